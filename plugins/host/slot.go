package host

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"
	"golang.org/x/time/rate"

	"nybx/plugins/internal/pb"
)

// The wait before a restart doubles from minBackoff to maxBackoff, and starts over after a run of steadyAfter.
const (
	minBackoff  = 100 * time.Millisecond
	maxBackoff  = 10 * time.Second
	steadyAfter = 30 * time.Second
)

// slot keeps one role filled with a healthy plugin.
type slot[U any] struct {
	role   Role
	life   context.Context
	config Config
	logger hclog.Logger
	stream stream[U]
	// legTimeout bounds a leg or an inquiry.
	legTimeout time.Duration
	// peer returns the other venue, as one instance may use it.
	peer func(*instance[U]) pb.PeerServer
	// markWarning spaces out the warnings of warnOfMark.
	markWarning rate.Sometimes

	mu   sync.Mutex
	spec Spec
	// current is the last instance to fill the role. It may have failed.
	current              *instance[U]
	generation, restarts int
	// lastError is why lastFailed failed, or why the latest try at replacing it did.
	lastError  error
	lastFailed *instance[U]
	calls      int
	draining   bool
	// changed is closed when current changes, a drain ends, or a drain's last call returns.
	changed chan struct{}
}

func (s *slot[U]) announce() {
	close(s.changed)
	s.changed = make(chan struct{})
}

// wait lets go of the lock until something changes, or returns why it will not wait.
func (s *slot[U]) wait(ctx context.Context) error {
	changed := s.changed
	s.mu.Unlock()
	defer s.mu.Lock()
	select {
	case <-changed:
		return nil
	case <-s.life.Done():
		return ErrClosed
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (spec Spec) name() string { return cmp.Or(spec.Name, filepath.Base(spec.Path)) }

// blame says which plugin an error is about.
func (s *slot[U]) blame(spec Spec, err error) error {
	return fmt.Errorf("%s plugin %q: %w", s.role, spec.name(), err)
}

// launch starts a plugin and waits for its snapshot.
func (s *slot[U]) launch(ctx context.Context, spec Spec) (*instance[U], error) {
	if s.life.Err() != nil {
		return nil, ErrClosed
	}
	request := &pb.OpenRequest{Role: string(s.role)}
	if s.config.StateDir != "" {
		request.StateDir = filepath.Join(s.config.StateDir, string(s.role))
		if err := os.MkdirAll(request.StateDir, 0o700); err != nil {
			return nil, err
		}
	}
	in := newInstance(s.life, s.stream)
	in.record = newRecord(request.StateDir, spec)
	go func() {
		defer close(in.gone)
		err := in.open(spec, request, s.peer(in), s.logger.With("name", spec.name()))
		if err == nil && request.StateDir != "" {
			// The first stamp comes before the snapshot, so that every leg has one.
			stamped, kept := make(chan struct{}), make(chan struct{})
			defer func() { <-kept }()
			go func() {
				defer close(kept)
				in.fail(in.record.keep(in.ctx, stamped))
			}()
			select {
			case <-stamped:
			case <-in.ctx.Done():
			}
		}
		if err == nil {
			err = in.follow()
		}
		in.fail(err)
		in.updates.End(s.blame(spec, context.Cause(in.ctx)))
		in.release()
	}()
	select {
	case <-in.ready:
		go in.expectHeartbeats(s.config.StaleAfter)
		return in, nil
	case <-in.ctx.Done():
	case <-ctx.Done():
		in.fail(context.Cause(ctx))
	case <-time.After(s.config.StartTimeout):
		in.fail(fmt.Errorf("it did not start and give a snapshot within %v", s.config.StartTimeout))
	}
	<-in.gone
	return nil, context.Cause(in.ctx)
}

// install gives the role to an instance. The lock is held.
func (s *slot[U]) install(in *instance[U], spec Spec) {
	if s.current != nil {
		s.current.fail(ErrSwapped)
		in.succeed(s.current)
	}
	s.current, s.spec = in, spec
	s.generation++
	s.announce()
	s.logger.Info("plugin running", "name", spec.name(), "pid", in.process.cmd.Process.Pid, "generation", s.generation)
}

func (s *slot[U]) start(ctx context.Context) error {
	_, spec := s.occupant()
	in, err := s.launch(ctx, spec)
	if err != nil {
		return s.blame(spec, err)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.install(in, spec)
	return nil
}

func (s *slot[U]) occupant() (*instance[U], Spec) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.current, s.spec
}

// supervise restarts the plugin whenever it fails, until the host is closed.
func (s *slot[U]) supervise() {
	backoff := minBackoff
	for {
		in, spec := s.occupant()
		since := time.Now()
		// Waiting for the process to go means that it has let go of its record of legs.
		<-in.gone
		err := context.Cause(in.ctx)
		if time.Since(since) > steadyAfter || errors.Is(err, ErrSwapped) {
			backoff = minBackoff
		}
		for err != nil && s.backOff(in, err, backoff) {
			backoff = min(2*backoff, maxBackoff)
			err = s.restart(in, spec)
		}
		if next, _ := s.occupant(); next == in {
			return
		}
	}
}

// backOff notes a failure and waits. It reports whether the failed instance still needs replacing.
func (s *slot[U]) backOff(failed *instance[U], why error, backoff time.Duration) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	needed := func() bool { return s.current == failed && s.life.Err() == nil }
	if !needed() {
		return false
	}
	s.lastError, s.lastFailed = why, failed
	s.logger.Error("plugin failed", "name", s.spec.name(), "error", why, "restart_in", backoff)
	ctx, cancel := context.WithTimeout(s.life, backoff)
	defer cancel()
	for needed() && ctx.Err() == nil {
		_ = s.wait(ctx)
	}
	return needed()
}

func (s *slot[U]) restart(failed *instance[U], spec Spec) error {
	in, err := s.launch(s.life, spec)
	if err != nil {
		return err
	}
	s.mu.Lock()
	needed := s.current == failed
	if needed {
		s.restarts++
		s.install(in, spec)
	}
	s.mu.Unlock()
	if !needed {
		in.stop(ErrSwapped)
	}
	return nil
}

func (s *slot[U]) swap(ctx context.Context, spec Spec) error {
	in, err := s.launch(ctx, spec)
	if err != nil {
		return s.blame(spec, err)
	}
	old, err := s.drainAndInstall(ctx, in, spec)
	if err != nil {
		in.stop(err)
		return s.blame(spec, err)
	}
	<-old.gone
	return nil
}

func (s *slot[U]) drainAndInstall(ctx context.Context, in *instance[U], spec Spec) (old *instance[U], err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for s.draining = true; s.calls > 0 && err == nil; {
		err = s.wait(ctx)
	}
	s.draining = false
	s.announce()
	if err = cmp.Or(err, context.Cause(in.ctx)); err != nil {
		return nil, err
	}
	old = s.current
	s.install(in, spec)
	return old, nil
}

func (s *slot[U]) health() Health {
	s.mu.Lock()
	defer s.mu.Unlock()
	in, lastError := s.current, s.lastError
	h := Health{Role: s.role, Name: s.spec.name(), State: Running, Simulator: in.simulator, Generation: s.generation, Restarts: s.restarts}
	switch {
	case s.life.Err() != nil:
		h.State = Stopped
	case in.ctx.Err() != nil:
		if h.State = Restarting; s.lastFailed != in {
			lastError = context.Cause(in.ctx)
		}
	case s.draining:
		h.State = Draining
		fallthrough
	default:
		h.PID = in.process.cmd.Process.Pid
	}
	if lastError != nil {
		h.LastError = lastError.Error()
	}
	if err := in.record.fault(); err != nil {
		h.RecordError = err.Error()
	}
	return h
}
