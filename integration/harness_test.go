package integration

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"sync"
	"testing"
	"time"

	"nybx/internal/testkit/poll"
	"nybx/internal/testkit/testbin"
)

const (
	// harnessPassword is every user's.
	harnessPassword = "correct horse"
	// harnessPatience is generous, since tests share a loaded machine.
	harnessPatience = time.Minute
)

var waitUntil = poll.Until

// nodeProcess is a running nybx demo or nybx serve. It ends with its test, which shows its output if it failed.
type nodeProcess struct {
	t testing.TB
	// URL is like http://127.0.0.1:8080, FIX like 127.0.0.1:9878, and Metrics a whole URL. All last across a Restart.
	URL, FIX, Metrics string

	program string
	// scratch is its home and temporary directory.
	scratch   string
	args, env []string
	cmd       *exec.Cmd
	exited    chan struct{}

	mu     sync.Mutex
	output bytes.Buffer
}

// startDemo runs the quiet demo, with HTTP and FIX on free ports, and returns once it trades.
func startDemo(t testing.TB, flags ...string) *nodeProcess {
	t.Helper()
	args := []string{"demo", "--quiet-market", "--password", harnessPassword, "--http", "127.0.0.1:0", "--fix", "127.0.0.1:0"}
	p := startNode(t, append(args, flags...)...)
	p.AwaitReady()
	return p
}

// startNode runs nybx with these arguments, and returns once it has printed its addresses.
func startNode(t testing.TB, args ...string) *nodeProcess {
	t.Helper()
	return startNodeWith(t, nil, args...)
}

func startNodeWith(t testing.TB, env []string, args ...string) *nodeProcess {
	t.Helper()
	return startProgram(t, testbin.Nybx(t), env, args...)
}

// startProgram is startNodeWith for any nybx binary, such as a released one.
func startProgram(t testing.TB, program string, env []string, args ...string) *nodeProcess {
	t.Helper()
	poll.AvoidMidnight(t, 90*time.Second)
	scratch, err := os.MkdirTemp("", "nybx") //nolint:usetesting // A socket's path must be short, which t.TempDir's is not.
	if err != nil {
		t.Fatal(err)
	}
	p := &nodeProcess{t: t, program: program, args: args, scratch: scratch, env: append(env, "HOME="+scratch, "XDG_CACHE_HOME="+scratch, "TMPDIR="+scratch)}
	t.Cleanup(func() {
		p.Kill()
		_ = os.RemoveAll(scratch)
		if t.Failed() {
			t.Logf("nybx %q wrote:\n%s", args, p.Output())
		}
	})
	p.start()
	return p
}

var addressLine = regexp.MustCompile(`(?m)^  (HTTP|FIX|Metrics) +(\S+)\n`)

func (p *nodeProcess) start() {
	p.t.Helper()
	earlier := len(p.Output())
	cmd, exited := exec.Command(p.program, p.args...), make(chan struct{})
	cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), p.env...), p, p
	if err := cmd.Start(); err != nil {
		p.t.Fatal(err)
	}
	p.cmd, p.exited = cmd, exited
	go func() {
		defer close(exited)
		_ = cmd.Wait()
	}()
	addresses := map[string]string{}
	waitUntil(p.t, "nybx to print its addresses", func() bool {
		if p.Exited() {
			p.t.Fatalf("nybx ended at once: %v", cmd.ProcessState)
		}
		for _, line := range addressLine.FindAllStringSubmatch(p.Output()[earlier:], -1) {
			addresses[line[1]] = line[2]
		}
		return addresses["HTTP"] != ""
	})
	if p.URL == "" {
		p.URL, p.FIX, p.Metrics = addresses["HTTP"], addresses["FIX"], addresses["Metrics"]
		for flag, address := range map[string]string{"--http": p.URL, "--fix": p.FIX, "--metrics": p.Metrics} {
			if address != "" {
				p.args = append(p.args, flag, hostAndPort.FindString(address))
			}
		}
	}
}

var hostAndPort = regexp.MustCompile(`[^/]+:\d+`)

func (p *nodeProcess) Write(text []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.Write(text)
}

// Output returns all that every run has written.
func (p *nodeProcess) Output() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.String()
}

func (p *nodeProcess) Exited() bool {
	select {
	case <-p.exited:
		return true
	default:
		return false
	}
}

func (p *nodeProcess) Signal(signal os.Signal) {
	p.t.Helper()
	if err := p.cmd.Process.Signal(signal); err != nil {
		p.t.Fatal(err)
	}
}

// Kill is kill -9.
func (p *nodeProcess) Kill() {
	if p.cmd != nil {
		_ = p.cmd.Process.Kill()
		<-p.exited
	}
}

// Stop asks for a graceful stop, and fails the test unless the exit code is 0.
func (p *nodeProcess) Stop() {
	p.t.Helper()
	p.Signal(os.Interrupt)
	waitUntil(p.t, "nybx to stop", p.Exited)
	if !p.cmd.ProcessState.Success() {
		p.t.Fatalf("nybx stopped with %v", p.cmd.ProcessState)
	}
}

// Restart kills the process if it runs, and starts it again on the same ports. It may not be ready yet.
func (p *nodeProcess) Restart() {
	p.t.Helper()
	p.Kill()
	p.start()
}

// Ready asks /readyz.
func (p *nodeProcess) Ready() bool {
	status, _, _ := httpCall(http.MethodGet, p.URL+"/readyz", "", nil)
	return status == http.StatusOK
}

func (p *nodeProcess) AwaitReady() {
	p.t.Helper()
	waitUntil(p.t, "nybx to be ready", p.Ready)
}

var harnessClient = &http.Client{Timeout: harnessPatience, Transport: &http.Transport{MaxIdleConnsPerHost: 16}}

// httpCall sends body, unless it is nil, as JSON. It is safe in any goroutine.
func httpCall(method, url, token string, body any) (status int, answer []byte, err error) {
	return httpCallWith(harnessClient, method, url, token, body)
}

func httpCallWith(client *http.Client, method, url, token string, body any) (status int, answer []byte, err error) {
	var text []byte
	if body != nil {
		if text, err = json.Marshal(body); err != nil {
			return 0, nil, err
		}
	}
	request, err := http.NewRequest(method, url, bytes.NewReader(text))
	if err != nil {
		return 0, nil, err
	}
	request.Header.Set("Content-Type", "application/json")
	if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	response, err := client.Do(request)
	if err != nil {
		return 0, nil, err
	}
	defer response.Body.Close() //nolint:errcheck // It was only read.
	answer, err = io.ReadAll(response.Body)
	return response.StatusCode, answer, err
}

// loggedIn is a user with a bearer token.
type loggedIn struct {
	t          testing.TB
	URL, Token string
}

func (p *nodeProcess) Login(user string) loggedIn {
	p.t.Helper()
	var answer struct{ Token string }
	loggedIn{t: p.t, URL: p.URL}.Must(http.MethodPost, "/login", map[string]string{"user": user, "password": harnessPassword}, &answer)
	return loggedIn{p.t, p.URL, answer.Token}
}

// Call sends a request to a path under /api/v1, and returns its status and body.
func (u loggedIn) Call(method, path string, body any) (int, string) {
	u.t.Helper()
	status, answer, err := httpCall(method, u.URL+"/api/v1"+path, u.Token, body)
	if err != nil {
		u.t.Fatalf("%s %s: %v", method, path, err)
	}
	return status, string(answer)
}

// Must is Call for a request that has to succeed. It decodes the answer, unless into is nil.
func (u loggedIn) Must(method, path string, body, into any) {
	u.t.Helper()
	status, answer := u.Call(method, path, body)
	if status/100 != 2 {
		u.t.Fatalf("%s %s: %d %s", method, path, status, answer)
	}
	if into != nil {
		if err := json.Unmarshal([]byte(answer), into); err != nil {
			u.t.Fatalf("%s %s: %v in %s", method, path, err, answer)
		}
	}
}
