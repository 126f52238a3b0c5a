package host

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"nybx/market"
	"nybx/market/feed"
	"nybx/plugins/internal/pb"
	"nybx/plugins/internal/trace"
	"nybx/plugins/internal/wire"
)

// stream is what differs between the two roles' updates.
type stream[U any] struct {
	codec wire.Codec[U]
	seq   func(*U) *market.Seq
	// admit checks an update, and notes it in the listing.
	admit func(listed *listing, update *U, inSnapshot bool) (*entry, error)
	// strip clears what a snapshot must not repeat.
	strip func(*U)
	// blank returns an update about the same thing that shows nothing.
	blank func(*U) U
}

// instance is one run of a plugin, and the checked copy of its updates that watchers read.
type instance[U any] struct {
	connection
	stream  stream[U]
	updates *feed.Feed[*entry, U]
	// base is added to the feed's numbers. It is set once, when the instance takes up its role.
	base market.Seq

	// ready is closed at the end of the snapshot, and gone when nothing is left of the process.
	ready, gone chan struct{}
	heard       atomic.Bool
	// timeouts counts the calls in a row that got no answer.
	timeouts atomic.Int32

	mu     sync.Mutex
	listed *listing
	// newest is the last update published, and key its key.
	newest U
	key    *entry
	// reached is the plugin's own number for the last update received. moved is closed when it rises.
	reached market.Seq
	moved   chan struct{}
}

func newInstance[U any](life context.Context, s stream[U]) *instance[U] {
	in := &instance[U]{stream: s, listed: newListing(), ready: make(chan struct{}), gone: make(chan struct{}), moved: make(chan struct{})}
	in.ctx, in.fail = context.WithCancelCause(life)
	in.updates = feed.New(func(u *U, seq market.Seq) *entry {
		*s.seq(u) = seq
		return in.key
	}, s.strip)
	return in
}

// follow copies the plugin's updates into the feed until the plugin fails, and returns why.
func (in *instance[U]) follow() error {
	hooks := trace.From(in.ctx)
	updates, err := in.venue.Watch(in.ctx, new(pb.WatchRequest))
	for inSnapshot := true; err == nil; {
		var message *pb.Updates
		if message, err = updates.Recv(); err != nil {
			break
		}
		in.heard.Store(true)
		hooks.Heard(in.process.cmd.Process.Pid)
		in.monitor(message.GetMonitoring())
		if err := in.receive(message.GetBatch(), inSnapshot); err != nil {
			return fmt.Errorf("it sent a bad update: %w", err)
		}
		if inSnapshot && message.GetSnapshotEnds() {
			inSnapshot = false
			close(in.ready)
		}
	}
	if errors.Is(err, io.EOF) {
		return errors.New("it ended its updates")
	}
	return in.explain(err)
}

func (in *instance[U]) receive(batch *pb.Batch, inSnapshot bool) error {
	in.mu.Lock()
	defer in.mu.Unlock()
	// The slot reads a failed instance's last number under this lock, so nothing may follow it.
	if batch == nil || in.ctx.Err() != nil {
		return nil
	}
	close(in.moved)
	in.moved = make(chan struct{})
	return in.stream.codec.Decode(batch, func(u *U) error {
		seq := *in.stream.seq(u)
		if seq <= in.reached {
			return fmt.Errorf("its Seq %d does not rise from %d", seq, in.reached)
		}
		key, err := in.stream.admit(in.listed, u, inSnapshot)
		if err != nil {
			return err
		}
		in.reached, in.key, in.newest = seq, key, *u
		in.updates.Publish(*u)
		return nil
	})
}

// succeed numbers the instance on from one that has failed or been retired.
func (in *instance[U]) succeed(old *instance[U]) {
	old.mu.Lock()
	defer old.mu.Unlock()
	in.mu.Lock()
	defer in.mu.Unlock()
	in.base = old.seq()
	if in.key == nil && old.key != nil {
		// An empty snapshot would leave a watcher waiting for a number that the old instance handed out.
		blank := in.stream.blank(&old.newest)
		in.key, _ = in.stream.admit(in.listed, &blank, true)
		in.newest = blank
		in.updates.Publish(blank)
	}
}

// seq is the host's number for the newest update.
func (in *instance[U]) seq() market.Seq { return in.base + in.updates.Seq() }

// await waits for the update that the plugin numbered seq, and returns a host's number that covers it.
func (in *instance[U]) await(ctx context.Context, seq market.Seq) (market.Seq, error) {
	for {
		in.mu.Lock()
		reached, moved := in.reached, in.moved
		in.mu.Unlock()
		if reached >= seq {
			return in.seq(), nil
		}
		select {
		case <-moved:
		case <-in.ctx.Done():
			return 0, context.Cause(in.ctx)
		case <-ctx.Done():
			err := context.Cause(ctx)
			if errors.Is(err, errTimeout) {
				err = in.fault(fmt.Errorf("it named update %d, but has published only up to %d", seq, reached))
			}
			return 0, err
		}
	}
}

// fault ends the instance, and returns err.
func (in *instance[U]) fault(err error) error {
	in.fail(err)
	return err
}

// expectHeartbeats fails the instance when it falls silent. It counts ticks and
// does not read the clock, so that a pause of the host is not blamed on the plugin.
func (in *instance[U]) expectHeartbeats(staleAfter time.Duration) {
	const tick = wire.Heartbeat / 2
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	for silent := time.Duration(0); silent < staleAfter; {
		select {
		case <-in.ctx.Done():
			return
		case <-ticker.C:
			if silent += tick; in.heard.Swap(false) {
				silent = 0
			}
		}
	}
	in.fail(fmt.Errorf("it sent no heartbeat for %v", staleAfter))
}

// stop ends the instance and waits for its process to go.
func (in *instance[U]) stop(why error) {
	in.fail(why)
	<-in.gone
}
