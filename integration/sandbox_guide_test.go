package integration

import (
	"flag"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"nybx/internal/testkit/fixtest"
	"nybx/internal/testkit/testbin"
)

var sandboxRuns = flag.Int("sandbox-runs", 1, "how many times the QuickFIX client's test must give the same reports")

// guideExamples holds the file from which the guide takes each language's examples.
var guideExamples = map[string]string{
	"go": "nybxtest/guide_test.go", "python": "../docs/sandbox/test_trading.py", "cpp": "../docs/sandbox/client.cpp",
}

func readText(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// runWithNybx returns the output of a command that has nybx on its PATH, and must succeed.
func runWithNybx(t *testing.T, cmd *exec.Cmd, env ...string) string {
	t.Helper()
	cmd.Env = append(append(cmd.Environ(), "PATH="+filepath.Dir(testbin.Nybx(t))+string(os.PathListSeparator)+os.Getenv("PATH")), env...)
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, output)
	}
	return string(output)
}

func TestSandboxGuideShowsWhatIsRun(t *testing.T) {
	t.Parallel()
	blocks := map[string][]string{}
	for _, block := range regexp.MustCompile("(?ms)^```(\\w+)\n(.*?)^```").FindAllStringSubmatch(readText(t, "../docs/sandbox.md"), -1) {
		blocks[block[1]] = append(blocks[block[1]], block[2])
	}
	for language, path := range guideExamples {
		if len(blocks[language]) == 0 {
			t.Errorf("the guide has no %s", language)
		}
		for _, block := range blocks[language] {
			if !strings.Contains(readText(t, path), block) {
				t.Errorf("%s does not have:\n%s", path, block)
			}
		}
	}
	x := startSandbox(t)
	output := runWithNybx(t, exec.Command(testbin.Need(t, "sh"), "-ec", strings.Join(blocks["sh"], "")),
		"NYBX_SERVER="+x.URL, "NYBX_PASSWORD="+x.Password)
	if shown := strings.Join(blocks["jsonl"], ""); shown == "" || !strings.Contains(output, shown) {
		t.Errorf("the guide's commands print:\n%s\nand it shows:\n%s", output, shown)
	}
}

func TestSandboxGuideQuickFIXClient(t *testing.T) {
	t.Parallel()
	client := filepath.Join(t.TempDir(), "client")
	runWithNybx(t, exec.Command(needLibquickfix(t), "-std=c++14", "-w", guideExamples["cpp"], "-lquickfix", "-pthread", "-o", client))
	run := func(t *testing.T) string {
		x := startSandbox(t)
		host, port, _ := net.SplitHostPort(x.FIX)
		return runWithNybx(t, exec.Command(client, host, port, fixtest.Dictionary(fixtest.V44)), "NYBX_SERVER="+x.URL, "NYBX_PASSWORD="+x.Password)
	}
	want := run(t)
	if reports := strings.Count(want, "35=8 "); reports != 10 {
		t.Errorf("the client got %d execution reports:\n%s", reports, want)
	}
	for i := 2; i <= *sandboxRuns; i++ {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			t.Parallel()
			if got := run(t); got != want {
				t.Errorf("the client printed:\n%s\nand at first:\n%s", got, want)
			}
		})
	}
}

func TestSandboxGuidePytest(t *testing.T) {
	t.Parallel()
	pytest := exec.Command(testbin.Need(t, "pytest-3", "pytest"), "-q", "-p", "no:cacheprovider", guideExamples["python"])
	if output := runWithNybx(t, pytest, "PYTHONDONTWRITEBYTECODE=1"); !strings.Contains(output, "2 passed") {
		t.Error(output)
	}
}

// The module names no binary and has no go.sum, so the kit must build nybx itself and need nothing but Go's library.
func TestSandboxGuideFromAModuleOutsideTheCheckout(t *testing.T) {
	t.Parallel()
	checkout, err := filepath.Abs("..")
	if err != nil {
		t.Fatal(err)
	}
	module := filepath.Dir(writeTemp(t, "trading_test.go", readText(t, guideExamples["go"])))
	var output string
	for _, args := range [][]string{
		{"mod", "init", "example.com/trading"},
		{"mod", "edit", "-require=nybx@v0.0.0", "-replace=nybx=" + checkout},
		{"test", "-vet=off", "-v", "."},
	} {
		cmd := exec.Command("go", args...)
		cmd.Dir = module
		output = runWithNybx(t, cmd, "NYBX_BINARY=", "GOWORK=off")
	}
	if !strings.Contains(output, "--- PASS: TestACancelThatComesTooLate") {
		t.Error(output)
	}
}
