// Package host runs the Display Book and the Routing Broker as child processes. It restarts one
// that dies, hangs or sends nonsense, swaps either on request, and passes on only what it has checked.
//
// The host numbers the updates itself, so Seq keeps rising across restarts and swaps. A call returns
// only when the update that it names has been queued for every watcher.
package host

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"

	"nybx/dbk"
	"nybx/plugins/internal/trace"
	"nybx/plugins/internal/wire"
	"nybx/routingbroker"
)

// Role is one of the two places that a plugin can fill.
type Role string

// The roles.
const (
	DisplayBook   Role = wire.DisplayBook
	RoutingBroker Role = wire.RoutingBroker
)

// Errors that callers may test for with errors.Is.
var (
	// ErrClosed comes from every call after Close. It is the one error after which Watch should not be called again.
	ErrClosed = errors.New("the plugins are shut down")
	// ErrNotSimulator comes from Play.
	ErrNotSimulator = errors.New("it is not a simulator, so it cannot be played a scenario or quotes")
	// ErrSwapped ends a Watch of a healthy plugin that another has replaced.
	ErrSwapped = errors.New("it was swapped for another")
	// ErrWrongRole comes from Start and Swap.
	ErrWrongRole = errors.New("it serves the other role")
)

// Spec says how to start a plugin.
type Spec struct {
	// Name is for logs and Health. It defaults to the program's file name.
	Name string
	Path string
	Args []string
	// SHA256, in hex, is checked against the program at every start. It is optional.
	SHA256 string
}

// Builtin returns the Spec of a simulated venue, which is this very program run as "nybx plugin ROLE ARGS".
func Builtin(role Role, args ...string) (Spec, error) {
	path, err := os.Executable()
	if err != nil {
		return Spec{}, fmt.Errorf("finding the built-in plugins: %w", err)
	}
	return Spec{Name: "builtin", Path: path, Args: append([]string{"plugin", string(role)}, args...)}, nil
}

// Config says what to run. Only the two Specs are required.
type Config struct {
	DisplayBook, RoutingBroker Spec
	// StateDir holds a directory for each role's record of legs. Without
	// it, a built-in venue that restarts knows nothing of its earlier legs.
	StateDir string
	Logger   hclog.Logger

	// StartTimeout is how long a plugin has to give its snapshot. The default is 30 s.
	StartTimeout time.Duration
	// StaleAfter is how long a plugin may send neither update nor heartbeat. The default is 3 s, and the least 500 ms.
	StaleAfter time.Duration
	// LegTimeout is how long a leg or an inquiry may take. The default is 10 s.
	LegTimeout time.Duration
}

// State tells whether a role's plugin can be used.
type State string

// The states.
const (
	Running State = "running"
	// Draining is a swap's wait for the calls in flight. New calls wait for the new plugin.
	Draining   State = "draining"
	Restarting State = "restarting"
	Stopped    State = "stopped"
)

// Health describes one role's plugin.
type Health struct {
	Role  Role   `json:"role"`
	Name  string `json:"name"`
	State State  `json:"state"`
	// PID is zero while no process fills the role.
	PID       int  `json:"pid,omitzero"`
	Simulator bool `json:"simulator"`
	// Generation counts the processes that have filled the role, and Restarts those that followed a fault.
	Generation int    `json:"generation"`
	Restarts   int    `json:"restarts"`
	LastError  string `json:"last_error,omitzero"`
	// RecordError is why the record of legs cannot be written, as on a full disk.
	RecordError string `json:"record_error,omitzero"`
}

// Venues is a running pair of plugins. Its methods may be called at the same time.
type Venues struct {
	book   *book
	broker *broker

	close       context.CancelCauseFunc
	supervisors sync.WaitGroup
	// swapping allows one swap at a time, because a drain needs the other venue to be answering.
	swapping chan struct{}
}

// Start runs both plugins and returns when both have given a snapshot. ctx bounds only that wait.
func Start(ctx context.Context, config Config) (*Venues, error) {
	if config.Logger == nil {
		config.Logger = hclog.NewNullLogger()
	}
	if min(config.StartTimeout, config.StaleAfter, config.LegTimeout) < 0 {
		return nil, errors.New("a plugin timeout is negative")
	}
	config.StartTimeout = cmp.Or(config.StartTimeout, 30*time.Second)
	config.StaleAfter = max(cmp.Or(config.StaleAfter, 3*time.Second), 2*wire.Heartbeat)
	config.LegTimeout = cmp.Or(config.LegTimeout, 10*time.Second)

	life, end := context.WithCancelCause(trace.With(context.Background(), trace.From(ctx)))
	v := &Venues{close: end, swapping: make(chan struct{}, 1)}
	v.book, v.broker = newVenues(life, config)

	ctx, abandon := context.WithCancelCause(ctx)
	defer abandon(nil)
	var starting sync.WaitGroup
	for _, s := range []supervised{v.book, v.broker} {
		starting.Go(func() {
			if err := s.start(ctx); err != nil {
				abandon(err)
				return
			}
			v.supervisors.Go(s.supervise)
		})
	}
	starting.Wait()
	if err := context.Cause(ctx); err != nil {
		v.Close()
		return nil, err
	}
	return v, nil
}

// supervised is a slot, whatever its type of update.
type supervised interface {
	start(context.Context) error
	supervise()
	swap(context.Context, Spec) error
}

// Book returns the Display Book, whichever process fills that role.
//
// Watch returns an error when the plugin fails or is swapped, after the last of its updates. Called again,
// it waits for a healthy plugin, whose snapshot replaces all that came before. A snapshot always reaches
// every Seq handed out so far: if need be, it holds one empty update to carry the number.
// Other calls fail at once while the plugin is down. A plugins.Exclusive is active only while it is watched.
func (v *Venues) Book() dbk.Simulator { return v.book }

// Broker returns the Routing Broker, on the same terms as Book. Its Route and Inquire go to
// whichever plugin runs, so a caller whose legs may outlast a plugin uses Send and Query.
func (v *Venues) Broker() routingbroker.Simulator { return v.broker }

// Health describes the Display Book and then the Routing Broker.
func (v *Venues) Health() []Health { return []Health{v.book.health(), v.broker.health()} }

// Swap replaces a role's plugin, even one that is down. It starts the new one, checks its snapshot,
// waits for the calls in flight, and only then stops the old one. After an error nothing has changed.
func (v *Venues) Swap(ctx context.Context, role Role, spec Spec) error {
	s, known := map[Role]supervised{DisplayBook: v.book, RoutingBroker: v.broker}[role]
	if !known {
		return fmt.Errorf("role %.24q is not %s or %s", role, DisplayBook, RoutingBroker)
	}
	select {
	case v.swapping <- struct{}{}:
		defer func() { <-v.swapping }()
		return s.swap(ctx, spec)
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Close stops both plugins, and returns when their processes have gone. Calls in flight fail.
func (v *Venues) Close() {
	v.close(ErrClosed)
	v.swapping <- struct{}{}
	<-v.swapping
	v.supervisors.Wait()
}
