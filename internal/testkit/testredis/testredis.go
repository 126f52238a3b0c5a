// Package testredis gives tests real redis-server processes on loopback: single, replicated, behind Sentinels or as a Cluster.
package testredis

import (
	"context"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"nybx/internal/testkit/poll"
	"nybx/internal/testkit/testbin"
)

// patience bounds every wait. It is long because the machine may be busy.
const patience = time.Minute

// Server is one redis-server, which ends with its test. Call its methods from the test's goroutine.
type Server struct {
	// Addr is host:port, and URL is redis://host:port. Both last across a Restart.
	Addr, URL string
	// Dir holds the server's files.
	Dir string

	t       testing.TB
	port    int
	process *os.Process
	exited  chan struct{}
}

// Start runs a server that syncs its append-only file on every write. Each setting is a line of redis.conf.
func Start(t testing.TB, settings ...string) *Server {
	t.Helper()
	return start(t, func() []string {
		return append([]string{"appendonly yes", "appendfsync always", `save ""`, "repl-diskless-sync-delay 0"}, settings...)
	})
}

// start tries again if another process takes a port between its choice and its use.
func start(t testing.TB, settings func() []string) *Server {
	t.Helper()
	for tries := 1; ; tries++ {
		s := &Server{t: t, Dir: t.TempDir(), port: FreePort(t)}
		s.Addr = net.JoinHostPort("127.0.0.1", strconv.Itoa(s.port))
		s.URL = "redis://" + s.Addr
		lines := append([]string{"bind 127.0.0.1", "port " + strconv.Itoa(s.port), "dir " + strconv.Quote(s.Dir), "logfile redis.log"}, settings()...)
		if err := os.WriteFile(s.file("redis.conf"), []byte(strings.Join(lines, "\n")+"\n"), 0o600); err != nil {
			t.Fatal(err)
		}
		t.Cleanup(s.Kill)
		if s.launch() {
			return s
		}
		if tries == 5 {
			t.Fatalf("redis-server did not start:\n%s", s.read("redis.log"))
		}
	}
}

// FreePort returns a loopback port that was free just now.
func FreePort(t testing.TB) int {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = listener.Close() }()
	return listener.Addr().(*net.TCPAddr).Port
}

func (s *Server) file(name string) string { return filepath.Join(s.Dir, name) }

func (s *Server) read(name string) string {
	text, _ := os.ReadFile(s.file(name))
	return string(text)
}

// launch reports whether the server came up. It goes by the log, since the port might be another process's.
func (s *Server) launch() (up bool) {
	s.t.Helper()
	_ = os.Remove(s.file("redis.log"))
	cmd, ready := exec.Command(testbin.Need(s.t, "redis-server"), s.file("redis.conf")), "Ready to accept connections"
	if strings.Contains(s.read("redis.conf"), "sentinel monitor") {
		cmd.Args, ready = append(cmd.Args, "--sentinel"), "+monitor"
	}
	dieWithParent(cmd)
	if err := cmd.Start(); err != nil {
		s.t.Fatal(err)
	}
	exited := make(chan struct{})
	s.process, s.exited = cmd.Process, exited
	go func() {
		_ = cmd.Wait()
		close(exited)
	}()
	poll.Until(s.t, "redis-server to start", func() bool {
		select {
		case <-exited:
			return true
		default:
			up = strings.Contains(s.read("redis.log"), ready)
			return up
		}
	})
	return up
}

// Kill ends the server as kill -9 does, unless it has ended already.
func (s *Server) Kill() {
	if s.process != nil {
		_ = s.process.Kill()
		<-s.exited
	}
}

// Restart kills the server if it runs, and starts it again on the same port and files.
func (s *Server) Restart() {
	s.t.Helper()
	s.Kill()
	poll.Until(s.t, "redis-server to restart", s.launch)
}

// Signal sends the server a signal, such as SIGSTOP or SIGCONT.
func (s *Server) Signal(signal syscall.Signal) {
	s.t.Helper()
	if err := s.process.Signal(signal); err != nil {
		s.t.Fatal(err)
	}
}

// Do runs one command on a new connection.
func (s *Server) Do(args ...any) *redis.Cmd {
	client := redis.NewClient(&redis.Options{Addr: s.Addr, Protocol: 2, MaxRetries: -1, DialerRetries: 1, ReadTimeout: patience})
	defer func() { _ = client.Close() }()
	return client.Do(context.Background(), args...)
}

// Must is Do for a command that has to succeed.
func (s *Server) Must(args ...any) *redis.Cmd {
	s.t.Helper()
	cmd := s.Do(args...)
	if cmd.Err() != nil {
		s.t.Fatalf("%v: %v", args, cmd.Err())
	}
	return cmd
}

// says reports whether a command's reply holds some text.
func (s *Server) says(text string, args ...any) bool {
	return strings.Contains(s.Do(args...).String(), text)
}
