// Package version says which source this binary was built from.
package version

import (
	"cmp"
	"runtime/debug"
)

// commit is for a build in which Go cannot ask git, such as the Docker image's or one with -buildvcs=false:
//
//	go build -ldflags "-X nybx/internal/version.commit=$(git describe --always --dirty)" ./cmd/nybx
var commit string

// Build identifies a binary's source.
type Build struct {
	// Version is what Go stamped on the binary: a tag, a pseudo-version or "(devel)".
	Version string
	// Commit ends in "-dirty" if the source had uncommitted changes. It is "unknown" if the build recorded none.
	Commit string
}

// Current describes this binary.
func Current() Build {
	info, _ := debug.ReadBuildInfo()
	return describe(cmp.Or(info, new(debug.BuildInfo)), commit)
}

func describe(info *debug.BuildInfo, given string) Build {
	settings := map[string]string{}
	for _, s := range info.Settings {
		settings[s.Key] = s.Value
	}
	stamped := settings["vcs.revision"]
	if stamped != "" && settings["vcs.modified"] == "true" {
		stamped += "-dirty"
	}
	return Build{Version: cmp.Or(info.Main.Version, "(devel)"), Commit: cmp.Or(given, stamped, "unknown")}
}
