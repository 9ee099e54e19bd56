// Package version names the build.
package version

import "runtime/debug"

// release is set by the linker when packages are built.
var release string

// String is the release, or else what the Go toolchain knows of the source.
func String() string {
	if info, ok := debug.ReadBuildInfo(); ok && release == "" && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	if release == "" {
		return "devel"
	}
	return release
}
