package host

import (
	"context"
	"errors"
	"slices"

	"nybx/market"
	"nybx/plugins/internal/pb"
	"nybx/routingbroker"
)

// Reset returns both venues to how they started: no market, no clock and no leg on record. A plugins.Resetter does
// that in the same process, and any other plugin is started afresh, which ends its watches.
// It is for venues with no StateDir, and no call may be in flight.
func (v *Venues) Reset(ctx context.Context) error {
	if v.book.config.StateDir != "" {
		return errors.New("venues that keep a record of legs cannot be reset")
	}
	if err := reset(ctx, v, v.book.slot); err != nil {
		return err
	}
	if err := reset(ctx, v, v.broker.slot); err != nil {
		return err
	}
	in, _ := v.broker.occupant()
	forgetEmptyMarkets(in)
	return nil
}

// forgetEmptyMarkets keeps the away markets that show nothing from counting toward the limits on names.
func forgetEmptyMarkets(in *instance[routingbroker.Update]) {
	in.mu.Lock()
	defer in.mu.Unlock()
	empty := func(e *entry) bool { return e.Quote == market.Quote{} }
	in.updates.Forget(empty)
	for symbol, entries := range in.listed.symbols {
		if in.listed.symbols[symbol] = slices.DeleteFunc(entries, empty); len(in.listed.symbols[symbol]) == 0 {
			delete(in.listed.symbols, symbol)
		}
	}
}

func reset[U any](ctx context.Context, v *Venues, s *slot[U]) error {
	if in, spec := s.occupant(); !in.resetter || in.ctx.Err() != nil {
		return v.Swap(ctx, s.role, spec)
	}
	return s.call(ctx, playTimeout, ordinary, address{}, func(ctx context.Context, in *instance[U]) error {
		reply, err := in.venue.Play(ctx, &pb.Batch{StartOver: true})
		if err != nil {
			return in.failed(ctx, err)
		}
		if refusal := reply.GetError(); refusal != "" {
			return errors.New(printable(refusal))
		}
		_, err = in.await(ctx, market.Seq(reply.GetSeq()))
		return err
	})
}
