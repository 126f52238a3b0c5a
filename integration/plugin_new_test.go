package integration

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"nybx/internal/testkit/testbin"
)

func TestANewPluginBuildsAloneAndPassesTheCheck(t *testing.T) {
	t.Parallel()
	for _, role := range []string{"displaybook", "broker"} {
		t.Run(role, func(t *testing.T) {
			t.Parallel()
			dir := filepath.Join(t.TempDir(), "My Venue (2)")
			if advice := mustRunNybx(t, "", "plugin", "new", dir, "--role", role); !strings.Contains(advice, "nybx plugin check ./my-venue-2-plugin") {
				t.Errorf("the advice is %q", advice)
			}
			program := filepath.Join(t.TempDir(), "venue.exe")
			build := exec.Command("go", "build", "-buildvcs=false", testbin.NoDebugInfo, "-o", program, ".")
			// The modules that it needs are in the cache, because nybx needs the same ones.
			build.Dir, build.Env = dir, append(os.Environ(), "GOPROXY=off", "GOWORK=off")
			if output, err := build.CombinedOutput(); err != nil {
				t.Fatalf("%v: %s", err, output)
			}
			if verdict := mustRunNybx(t, "", "plugin", "check", program); !strings.Contains(verdict, "starts as a "+role) {
				t.Error(verdict)
			}
		})
	}
}
