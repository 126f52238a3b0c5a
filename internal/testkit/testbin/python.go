package testbin

import (
	"os/exec"
	"strings"
	"testing"
)

// NeedPython returns Debian's Python, which is the one that sees Debian's modules. It is Need for those modules too.
func NeedPython(t testing.TB, modules ...string) string {
	t.Helper()
	python, list := Need(t, "/usr/bin/python3"), strings.Join(modules, ", ")
	if exec.Command(python, "-c", "import "+list).Run() != nil {
		lack(t, "the Python modules "+list)
	}
	return python
}
