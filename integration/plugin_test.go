package integration

import (
	"os/exec"
	"strings"
	"testing"

	"nybx/internal/testkit/testbin"
)

func TestPluginCommands(t *testing.T) {
	t.Parallel()
	nybx, example := testbin.Nybx(t), testbin.Build(t, "nybx/plugins/example")
	for _, c := range []struct {
		args string
		exit int
		want string
	}{
		{"plugin check NYBX plugin displaybook", 0, "11 passed, 0 failed, 0 skipped"},
		{"plugin check NYBX plugin displaybook --rules 2004", 0, "11 passed, 0 failed, 0 skipped"},
		{"plugin check NYBX plugin broker", 0, "14 passed, 0 failed, 0 skipped"},
		{"plugin check EXAMPLE", 3, "6 passed, 0 failed, 7 skipped\nPARTIAL: 7 of 13 checks did not run"},
		{"plugin check --allow-partial EXAMPLE", 0, "PARTIAL"},
		{"plugin check --trade EXAMPLE ABC", 0, "13 passed, 0 failed, 0 skipped"},
		{"plugin check --sha256 00 EXAMPLE", 1, "SHA-256"},
		{"plugin check NYBX version", 1, "FAIL  starts"},
		{"plugin check NYBX plugin displaybook --rules 1999", 1, "1999"},
		{"plugin check", 2, "nybx: requires at least 1 arg"},
		{"plugin check --fast EXAMPLE", 2, "nybx: unknown flag"},
		{"plugin new unwritten", 2, "give --role displaybook or --role broker"},
		{"plugin new unwritten --role tape", 2, `the role "tape" is not displaybook or broker`},
		{"plugin new testdata --role broker", 2, "testdata is not empty"},
		{"plugin tape", 2, `nybx: unknown command "tape"`},
		{"plugin broker", 2, "nybx: this is a venue plugin"},
		{"version", 0, "nybx "},
	} {
		t.Run(c.args, func(t *testing.T) {
			t.Parallel()
			args := strings.Fields(c.args)
			for i, arg := range args {
				args[i] = strings.NewReplacer("NYBX", nybx, "EXAMPLE", example).Replace(arg)
			}
			cmd := exec.CommandContext(t.Context(), nybx, args...)
			output, _ := cmd.CombinedOutput()
			if cmd.ProcessState.ExitCode() != c.exit || strings.Count(string(output), c.want) != 1 {
				t.Errorf("got %v, want exit %d and %q once in:\n%s", cmd.ProcessState, c.exit, c.want, output)
			}
		})
	}
}
