package host

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin/runner"
)

// inherited is all that a plugin sees of the host's environment. The last two serve Go's own test tools.
var inherited = []string{"PATH", "TMPDIR", "TZ", "SYSTEMROOT", "GORACE", "GOCOVERDIR"}

// process runs a plugin for go-plugin, whose own runner would share the host's
// standard input and terminal, and has no way to end a child whose host has died.
type process struct {
	ctx context.Context
	cmd *exec.Cmd
	// lifeline is the child's standard input. The child exits when it closes.
	lifeline       io.Closer
	stdout, stderr *os.File
	socketDir      string

	// exited is closed once status is set.
	exited chan struct{}
	status error
}

// Check reports whether the program can be found and has its checksum, without starting it.
func (spec Spec) Check() error {
	_, err := spec.find()
	return err
}

func (spec Spec) find() (path string, err error) {
	if path, err = exec.LookPath(spec.Path); err != nil {
		return "", err
	}
	return path, checkSum(path, spec.SHA256)
}

// newProcess finds and checks a program. Once started, it is stopped when ctx ends.
func newProcess(ctx context.Context, spec Spec) (*process, error) {
	path, err := spec.find()
	if err != nil {
		return nil, err
	}
	cmd := exec.Command(path, spec.Args...)
	cmd.SysProcAttr = detached()
	for _, name := range inherited {
		if value, set := os.LookupEnv(name); set {
			cmd.Env = append(cmd.Env, name+"="+value)
		}
	}
	return &process{ctx: ctx, cmd: cmd, exited: make(chan struct{})}, nil
}

func checkSum(path, want string) error {
	if want == "" {
		return nil
	}
	got, err := sumOf(path)
	if err == nil && !strings.EqualFold(got, want) {
		err = fmt.Errorf("the SHA-256 of %s is %s, not %.64s", path, got, want)
	}
	return err
}

func sumOf(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close() //nolint:errcheck // It was only read.
	hash := sha256.New()
	_, err = io.Copy(hash, file)
	return hex.EncodeToString(hash.Sum(nil)), err
}

// runner is go-plugin's RunnerFunc. The template holds the handshake's variables.
func (p *process) runner(_ hclog.Logger, template *exec.Cmd, socketDir string) (runner.Runner, error) {
	p.cmd.Env, p.socketDir = append(p.cmd.Env, template.Env...), socketDir
	return p, nil
}

func (p *process) Start(context.Context) (err error) {
	var childOut, childErr *os.File
	if p.stdout, childOut, err = os.Pipe(); err == nil {
		p.stderr, childErr, err = os.Pipe()
	}
	if err == nil {
		p.lifeline, err = p.cmd.StdinPipe()
	}
	if err == nil {
		p.cmd.Stdout, p.cmd.Stderr = childOut, childErr
		started := make(chan error)
		go p.run(started)
		err = <-started
	}
	_, _ = childOut.Close(), childErr.Close()
	if err != nil {
		p.closePipes()
	}
	return err
}

func (p *process) run(started chan<- error) {
	// Linux sends the parent-death signal when the thread that started the child ends, so this one must last.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	err := p.cmd.Start()
	if started <- err; err != nil {
		return
	}
	leave := context.AfterFunc(p.ctx, p.stop)
	p.status = p.cmd.Wait()
	leave()
	kill(p.cmd.Process) // Its own children, if it left any.
	close(p.exited)
	// A child that left the group may hold the pipes open, and go-plugin reads them to the end.
	time.AfterFunc(time.Second, p.closePipes)
}

// stop asks the process to exit, and kills it if it does not.
func (p *process) stop() {
	const grace = 500 * time.Millisecond
	_ = p.lifeline.Close()
	select {
	case <-p.exited:
	case <-time.After(grace):
		kill(p.cmd.Process)
	}
}

func (p *process) closePipes() { _, _ = p.stdout.Close(), p.stderr.Close() }

func (p *process) started() bool { return p.cmd.Process != nil }

func (p *process) Wait(context.Context) error {
	<-p.exited
	return p.status
}

func (p *process) Kill(context.Context) error {
	select {
	case <-p.exited:
	default:
		kill(p.cmd.Process)
	}
	return nil
}

func (p *process) ID() string {
	if !p.started() {
		return ""
	}
	return strconv.Itoa(p.cmd.Process.Pid)
}

func (p *process) Name() string                    { return p.cmd.Path }
func (p *process) Stdout() io.ReadCloser           { return p.stdout }
func (p *process) Stderr() io.ReadCloser           { return p.stderr }
func (p *process) Diagnose(context.Context) string { return "" }

// PluginToHost refuses an address that go-plugin would not have chosen, so a plugin cannot point the host elsewhere.
func (p *process) PluginToHost(network, address string) (string, string, error) {
	if !isLocal(network, address, p.socketDir) {
		return "", "", errors.New("it offers an address that is not its own local socket")
	}
	return network, address, nil
}

func (p *process) HostToPlugin(network, address string) (string, string, error) {
	return network, address, nil
}
