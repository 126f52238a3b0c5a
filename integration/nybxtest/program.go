package nybxtest

import (
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"sync"
)

func findProgram() (string, error) {
	if program := os.Getenv("NYBX_BINARY"); program != "" {
		return program, nil
	}
	program, err := buildOnce()
	if err != nil {
		return "", fmt.Errorf("cannot build nybx, and NYBX_BINARY names none: %w", err)
	}
	return program, nil
}

// testDir is read before any test can change directory out of its module.
var testDir, _ = os.Getwd()

// buildOnce builds in nybx's own module, so that the caller's needs none of its dependencies.
var buildOnce = sync.OnceValues(func() (string, error) {
	module, err := goCommand(testDir, "list", "-f", "{{.Module.Dir}}", reflect.TypeFor[Sandbox]().PkgPath())
	if err != nil {
		return "", err
	}
	cache, err := os.UserCacheDir()
	if err != nil {
		cache = os.TempDir()
	}
	dir := filepath.Join(cache, "nybx", fmt.Sprintf("nybxtest-%.4x", sha256.Sum256([]byte(module))))
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return "", err
	}
	// Other packages' tests may be running the program, so it is replaced in one step. Windows needs the extension.
	program, draft := filepath.Join(dir, "nybx.exe"), filepath.Join(dir, rand.Text()+".exe")
	defer os.Remove(draft)      //nolint:errcheck // It has usually been renamed.
	_ = os.Link(program, draft) // If that is up to date, Go does not link it again.
	if _, err := goCommand(module, "build", "-buildvcs=false", "-o", draft, "./cmd/nybx"); err != nil {
		return "", err
	}
	return program, os.Rename(draft, program)
})

func goCommand(dir string, args ...string) (string, error) {
	var complaints strings.Builder
	cmd := exec.Command("go", args...)
	cmd.Dir, cmd.Stderr = dir, &complaints
	output, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w\n%s", cmd, err, &complaints)
	}
	return strings.TrimSpace(string(output)), nil
}
