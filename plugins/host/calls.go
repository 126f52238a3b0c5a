package host

import (
	"context"
	"errors"
	"fmt"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"nybx/market"
	"nybx/plugins/internal/pb"
	"nybx/plugins/internal/wire"
)

const (
	// playTimeout bounds one batch of steps.
	playTimeout = time.Minute
	// maxTimeouts is how many calls in a row may go unanswered before a plugin counts as hung, heartbeats or not.
	maxTimeouts = 3
)

var errTimeout = errors.New("no answer in time")

// urgency tells whether a call waits for a drain to end.
type urgency bool

const (
	ordinary urgency = false
	// nested is a Display Book's leg to an away market. It cannot wait, since the drain may be waiting for it.
	nested urgency = true
)

// Watch implements Watch for both contracts.
func (s *slot[U]) Watch(ctx context.Context, publish func([]U) error) error {
	in, err := s.healthy(ctx)
	if err != nil {
		return err
	}
	ctx, standBy := context.WithCancel(ctx)
	defer standBy()
	if err := in.activate(ctx, s.legTimeout); err != nil {
		return err
	}
	return in.updates.Watch(ctx, func(updates []U) error {
		for i := range updates {
			*s.stream.seq(&updates[i]) += in.base
		}
		return publish(updates)
	})
}

func (s *slot[U]) healthy(ctx context.Context) (*instance[U], error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for s.current.ctx.Err() != nil {
		if err := s.wait(ctx); err != nil {
			return nil, err
		}
	}
	return s.current, nil
}

// call runs do against the plugin within a time limit, and counts it as in flight meanwhile.
func (s *slot[U]) call(ctx context.Context, limit time.Duration, u urgency, to address, do func(context.Context, *instance[U]) error) error {
	in, spec, err := s.enter(ctx, limit, u)
	if err != nil {
		return to.refuse(s.blame(spec, err))
	}
	defer s.leave()
	if err := to.admit(in.record.process); err != nil {
		return to.refuse(s.blame(spec, err))
	}
	ctx, cancel := withTimeout(ctx, limit)
	defer cancel()
	switch err = do(ctx, in); {
	case errors.Is(err, errTimeout):
		if in.timeouts.Add(1) >= maxTimeouts {
			in.fail(fmt.Errorf("it left %d calls in a row unanswered", maxTimeouts))
		}
	case ctx.Err() == nil:
		in.timeouts.Store(0)
	}
	if err != nil {
		return s.blame(spec, err)
	}
	return nil
}

// withTimeout shows no deadline, not even the caller's, since gRPC would pass it on: the plugin's
// clock could then end the call first, and its error would hide that the time ran out.
func withTimeout(ctx context.Context, limit time.Duration) (context.Context, func()) {
	ctx, cancel := context.WithCancelCause(ctx)
	timer := time.AfterFunc(limit, func() { cancel(errTimeout) })
	return noDeadline{ctx}, func() {
		timer.Stop()
		cancel(nil)
	}
}

// noDeadline ends with its Context, but does not say when that will be.
type noDeadline struct{ context.Context }

func (noDeadline) Deadline() (time.Time, bool) { return time.Time{}, false }

func (s *slot[U]) enter(ctx context.Context, limit time.Duration, u urgency) (*instance[U], Spec, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.draining && u == ordinary {
		ctx, cancel := context.WithTimeoutCause(ctx, limit, errors.New("it is still being swapped"))
		defer cancel()
		for s.draining {
			if err := s.wait(ctx); err != nil {
				return nil, s.spec, err
			}
		}
	}
	switch {
	case s.life.Err() != nil:
		return nil, s.spec, ErrClosed
	case s.current == nil:
		return nil, s.spec, errors.New("it has not started yet")
	case s.current.ctx.Err() != nil:
		return nil, s.spec, fmt.Errorf("it is down: %w", context.Cause(s.current.ctx))
	}
	s.calls++
	return s.current, s.spec, nil
}

func (s *slot[U]) leave() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.calls--; s.calls == 0 && s.draining {
		s.announce()
	}
}

// failed explains the error of a gRPC call made with ctx.
func (c *connection) failed(ctx context.Context, err error) error {
	if cause := context.Cause(ctx); cause != nil {
		return cause
	}
	why := c.explain(err)
	// These are gRPC's own: a message that is too large or unreadable, or a connection that
	// is lost or has used up its streams. With the socket unlinked, only a restart gives another.
	if code := status.Code(err); code == codes.Unavailable || code == codes.ResourceExhausted || code == codes.Internal {
		c.fail(why)
	}
	return why
}

// ask sends a leg or an inquiry, and checks the result against the leg. The result's Seq is still the plugin's.
func (in *instance[U]) ask(ctx context.Context, leg market.Leg, inquiry bool) (market.LegResult, error) {
	reply, err := in.venue.Send(ctx, wire.EncodeLeg(in.marked(leg), inquiry))
	if err != nil {
		return market.LegResult{}, in.failed(ctx, err)
	}
	result := wire.DecodeResult(reply)
	if err := leg.Check(result); err != nil {
		return market.LegResult{}, in.fault(fmt.Errorf("it sent a bad result: %w", err))
	}
	return result, nil
}

// send has the plugin itself trade a leg, or answer for one.
func (s *slot[U]) send(ctx context.Context, leg market.Leg, inquiry bool, u urgency, to address) (result market.LegResult, err error) {
	if err := checkLeg(leg); err != nil {
		return market.LegResult{}, err
	}
	err = s.call(ctx, s.legTimeout, u, to, func(ctx context.Context, in *instance[U]) (err error) {
		result, err = in.ask(ctx, leg, inquiry)
		if in.record.hear(err); err == nil {
			s.warnOfMark(in, leg, result)
			result.Seq, err = in.await(ctx, result.Seq)
		}
		return err
	})
	if err != nil {
		return market.LegResult{}, err
	}
	return result, nil
}

// play gives steps to a simulator, in as many messages as they need.
func play[U, S any](ctx context.Context, s *slot[U], codec wire.Codec[S], steps []S) (seq market.Seq, err error) {
	for first := true; first || len(steps) > 0; first = false {
		var refusal string
		err := s.call(ctx, playTimeout, ordinary, address{}, func(ctx context.Context, in *instance[U]) error {
			if !in.simulator {
				return ErrNotSimulator
			}
			var batch *pb.Batch
			batch, steps = codec.EncodeAs(in.packed.Load(), steps)
			reply, err := in.venue.Play(ctx, batch)
			if err != nil {
				return in.failed(ctx, err)
			}
			// The update is published already, so it has no more time to arrive than a leg's has.
			ctx, cancel := withTimeout(ctx, s.legTimeout)
			defer cancel()
			refusal = reply.GetError()
			seq, err = in.await(ctx, market.Seq(reply.GetSeq()))
			return err
		})
		if err != nil {
			return 0, err
		}
		if refusal != "" {
			return seq, errors.New(printable(refusal))
		}
	}
	return seq, nil
}
