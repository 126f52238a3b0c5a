//go:build unix

package integration

import (
	"bufio"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"nybx/internal/testkit/testbin"
)

// pluginParent is a nybx process that has both plugins running.
type pluginParent struct {
	cmd      *exec.Cmd
	stderr   *bufio.Reader
	children []int
	tempDir  string
}

func startPluginParent(t *testing.T) *pluginParent {
	t.Helper()
	nybx := testbin.Nybx(t)
	tempDir, err := os.MkdirTemp("/tmp", "nybx") //nolint:usetesting // t.TempDir is too long for a socket's path.
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(tempDir) })
	p := &pluginParent{cmd: exec.CommandContext(t.Context(), nybx, "plugin", "check", "-v", nybx, "plugin", "displaybook"), tempDir: tempDir}
	p.cmd.Env, p.cmd.SysProcAttr = append(os.Environ(), "TMPDIR="+tempDir), &syscall.SysProcAttr{Setpgid: true}
	stderr, err := p.cmd.StderrPipe()
	if err == nil {
		err = p.cmd.Start()
	}
	running := regexp.MustCompile(`plugin running: .*pid=(\d+)`)
	for p.stderr = bufio.NewReader(stderr); err == nil && len(p.children) < 2; {
		var line string
		if line, err = p.stderr.ReadString('\n'); running.MatchString(line) {
			pid, _ := strconv.Atoi(running.FindStringSubmatch(line)[1])
			p.children = append(p.children, pid)
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func (p *pluginParent) expectNothingLeft(t *testing.T) {
	t.Helper()
	ps, deadline := testbin.Need(t, "ps"), time.Now().Add(time.Minute)
	for _, pid := range p.children {
		for {
			// An orphan stays a zombie where nothing reaps it, as in many containers.
			state, _ := exec.Command(ps, "-o", "stat=", "-p", strconv.Itoa(pid)).Output()
			if text := strings.TrimSpace(string(state)); text == "" || text[0] == 'Z' {
				break
			}
			if time.Now().After(deadline) {
				_ = syscall.Kill(pid, syscall.SIGKILL)
				t.Fatalf("plugin %d outlived its parent", pid)
			}
			time.Sleep(20 * time.Millisecond)
		}
	}
	entries, _ := os.ReadDir(p.tempDir)
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), "plugin") {
			t.Errorf("%s was left behind", entry.Name())
		}
	}
}

func TestNoPluginOutlivesAKilledParent(t *testing.T) {
	t.Parallel()
	p := startPluginParent(t)
	// A stopped plugin cannot even notice that its parent has gone.
	if err := syscall.Kill(p.children[0], syscall.SIGSTOP); err != nil {
		t.Error(err)
	}
	if err := p.cmd.Process.Kill(); err != nil {
		t.Error(err)
	}
	_ = p.cmd.Wait()
	p.expectNothingLeft(t)
}

func TestCtrlCStopsThePluginsWithoutNoise(t *testing.T) {
	t.Parallel()
	p := startPluginParent(t)
	// A terminal signals the whole foreground group.
	if err := syscall.Kill(-p.cmd.Process.Pid, syscall.SIGINT); err != nil {
		t.Error(err)
	}
	rest, _ := io.ReadAll(p.stderr)
	_ = p.cmd.Wait()
	if text := regexp.MustCompile(`(?m)^.*\[DEBUG\].*\n`).ReplaceAllString(string(rest), ""); text != "nybx: interrupted\n" {
		t.Errorf("after Ctrl-C it wrote %q", text)
	}
	p.expectNothingLeft(t)
}
