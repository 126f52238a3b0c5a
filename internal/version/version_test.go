package version

import (
	"runtime/debug"
	"testing"
)

func TestDescribe(t *testing.T) {
	stamp := func(modified string) debug.BuildInfo {
		return debug.BuildInfo{
			Main:     debug.Module{Version: "v1.2.0"},
			Settings: []debug.BuildSetting{{Key: "vcs.modified", Value: modified}, {Key: "vcs.revision", Value: "abc123"}},
		}
	}
	for name, c := range map[string]struct {
		info  debug.BuildInfo
		given string
		want  Build
	}{
		"a clean checkout":        {stamp("false"), "", Build{"v1.2.0", "abc123"}},
		"uncommitted changes":     {stamp("true"), "", Build{"v1.2.0", "abc123-dirty"}},
		"no git":                  {debug.BuildInfo{}, "", Build{"(devel)", "unknown"}},
		"no git, and a given one": {debug.BuildInfo{}, "def456", Build{"(devel)", "def456"}},
		"a given one beats Go's":  {stamp("true"), "def456", Build{"v1.2.0", "def456"}},
	} {
		if got := describe(&c.info, c.given); got != c.want {
			t.Errorf("%s: got %+v, want %+v", name, got, c.want)
		}
	}
}
