package version

import (
	"runtime/debug"
	"testing"
)

func TestABuildWithoutAVersionGivesItsCommit(t *testing.T) {
	info := &debug.BuildInfo{Main: debug.Module{Version: "(devel)"}, Settings: []debug.BuildSetting{
		{Key: "vcs.revision", Value: "0123456789abcdef"}, {Key: "vcs.modified", Value: "true"},
	}}
	if got := describe(info); got != "devel-0123456789ab+dirty" {
		t.Error(got)
	}
}
