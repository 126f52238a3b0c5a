// Package testbin gives tests real programs: this module's own, built once a run, and those on the machine.
package testbin

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"sync"
	"testing"
)

const minParallel = 4

// NoDebugInfo is the build flag that spares the linker most of its work. Stack traces are unchanged.
const NoDebugInfo = "-ldflags=-s -w"

var (
	dir    string
	builds sync.Map // import path or commit to func() (string, error)
)

// Main runs a package's tests and removes what they built. Call it from TestMain.
func Main(m *testing.M) {
	var err error
	if dir, err = os.MkdirTemp("", "nybx-testbin"); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	// These tests mostly wait for other processes, so Go's default of one for each core leaves a small machine idle.
	// The command line is parsed later, and overrides this.
	_ = flag.Set("test.parallel", strconv.Itoa(max(minParallel, runtime.GOMAXPROCS(0))))
	code := m.Run()
	_ = os.RemoveAll(dir)
	os.Exit(code)
}

// Nybx returns the path of the nybx binary.
func Nybx(t testing.TB) string {
	t.Helper()
	return Build(t, "nybx/cmd/nybx")
}

// Build returns the path of the program with this import path. It has the race detector if the tests do.
func Build(t testing.TB, importPath string) string {
	t.Helper()
	return buildOnce(t, importPath, func() (string, error) { return build(importPath) })
}

func buildOnce(t testing.TB, key string, build func() (string, error)) string {
	t.Helper()
	if dir == "" {
		t.Fatal("TestMain must call testbin.Main")
	}
	once, _ := builds.LoadOrStore(key, sync.OnceValues(build))
	program, err := once.(func() (string, error))()
	if err != nil {
		t.Fatal(err)
	}
	return program
}

// packageDir is read before any test can change directory out of the module.
var packageDir, _ = os.Getwd()

func build(importPath string) (string, error) {
	program := executable(dir, path.Base(importPath))
	return program, run(packageDir, "go", "build", "-buildvcs=false", NoDebugInfo, fmt.Sprintf("-race=%t", racing()), "-o", program, importPath)
}

func executable(dir, name string) string {
	if runtime.GOOS == "windows" {
		name += ".exe"
	}
	return filepath.Join(dir, name)
}

func run(dir, program string, args ...string) error {
	cmd := exec.Command(program, args...)
	cmd.Dir = dir
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", cmd, err, output)
	}
	return nil
}

func racing() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}

func init() {
	// The race detector otherwise sleeps for a second whenever a program exits.
	if racing() && os.Getenv("GORACE") == "" {
		_ = os.Setenv("GORACE", "atexit_sleep_ms=0 halt_on_error=1")
	}
}

// Need returns the path of the first of these programs that is installed.
// If none is, it skips the test, or fails it when CI=true.
func Need(t testing.TB, names ...string) string {
	t.Helper()
	for _, name := range names {
		if program, err := exec.LookPath(name); err == nil {
			return program
		}
	}
	lack(t, fmt.Sprintf("one of %q", names))
	return ""
}

func lack(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatalf("this test needs %s, and CI=true forbids skipping it", what)
	}
	t.Skipf("this test needs %s", what)
}
