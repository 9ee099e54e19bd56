// Package version names the build.
package version

import (
	"cmp"
	"fmt"
	"runtime/debug"
)

// release is set by the linker when packages are built.
var release string

// String is the release, or else the commit that the Go toolchain recorded. It records none under -buildvcs=false, or
// outside a clone.
func String() string {
	info, ok := debug.ReadBuildInfo()
	if release != "" || !ok {
		return cmp.Or(release, "devel")
	}
	return describe(info)
}

func describe(info *debug.BuildInfo) string {
	if v := info.Main.Version; v != "" && v != "(devel)" { // a tag, or one that ends in the commit
		return v
	}
	settings := map[string]string{}
	for _, s := range info.Settings {
		settings[s.Key] = s.Value
	}
	commit := settings["vcs.revision"]
	switch {
	case commit == "":
		return "devel"
	case settings["vcs.modified"] == "true":
		return fmt.Sprintf("devel-%.12s+dirty", commit)
	}
	return fmt.Sprintf("devel-%.12s", commit)
}
