package testbin

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// EachRelease runs a parallel subtest with the nybx binary of each commit in .ci/releases, built from the git history.
// If a commit is not there, it skips the subtest, or fails it when CI=true.
func EachRelease(t *testing.T, test func(t *testing.T, nybx string)) {
	t.Helper()
	root := moduleRoot(t)
	list, err := os.ReadFile(filepath.Join(root, ".ci", "releases"))
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(list)) {
		if commit := strings.TrimSpace(line); commit != "" && commit[0] != '#' {
			t.Run(fmt.Sprintf("%.7s", commit), func(t *testing.T) {
				t.Parallel()
				if err := run(root, Need(t, "git"), "cat-file", "-e", commit+"^{commit}"); err != nil {
					lack(t, "commit "+commit+" in the git history")
				}
				test(t, buildOnce(t, commit, func() (string, error) { return buildRelease(root, commit) }))
			})
		}
	}
}

func moduleRoot(t *testing.T) string {
	t.Helper()
	cmd := exec.Command("go", "env", "GOMOD")
	cmd.Dir = packageDir
	path, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	return filepath.Dir(strings.TrimSpace(string(path)))
}

// buildRelease keeps the program in the user's cache, since a commit never changes.
func buildRelease(root, commit string) (string, error) {
	cache, err := os.UserCacheDir()
	if err != nil {
		cache = dir
	}
	program := executable(filepath.Join(cache, "nybx-tools", commit), "nybx")
	if _, err := os.Stat(program); err == nil {
		return program, nil
	}
	source := filepath.Join(dir, commit)
	if err := os.Mkdir(source, 0o700); err != nil {
		return "", err
	}
	if err := run(root, "git", "archive", "--output", filepath.Join(source, "source.tar"), commit); err != nil {
		return "", err
	}
	if err := run(source, "tar", "-xf", "source.tar"); err != nil {
		return "", err
	}
	// The rename keeps another run from starting a program that is half written.
	partial := fmt.Sprintf("%s.%d", program, os.Getpid())
	if err := run(source, "go", "build", "-buildvcs=false", NoDebugInfo, "-o", partial, "./cmd/nybx"); err != nil {
		return "", err
	}
	return program, os.Rename(partial, program)
}
