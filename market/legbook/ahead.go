package legbook

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"nybx/market"
)

// Trade is the write-ahead form of Once. For a new id it records the intent durably, calls trade with no
// lock held, and records the outcome. A repeat gets what Inquire would give, and never calls trade.
//
// trade returns the leg's final fills, or none if the leg was refused or certainly never left. If it returns
// an error, or the process dies first, the leg is unknown until Resolve is called. It is never "unfilled".
func (b *Book) Trade(ctx context.Context, leg market.Leg, trade func() ([]market.Level, error)) ([]market.Level, error) {
	var done chan struct{}
	err := b.locked(func() error {
		_, intended := b.intent(leg.ID)
		if _, known, err := b.answer(leg.ID); known || intended {
			return nil
		} else if err != nil {
			return err
		}
		today, err := b.rollOver()
		if err == nil {
			err = b.save(today, record{Intent: &leg})
		}
		if err == nil {
			done = make(chan struct{})
			b.trading[leg.ID] = done
		}
		return err
	})
	switch {
	case err != nil:
		return nil, err
	case done == nil:
		return b.Inquire(ctx, leg)
	}
	defer func() {
		b.mu.Lock()
		defer b.mu.Unlock()
		delete(b.trading, leg.ID)
		close(done)
	}()
	fills, err := trade()
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrUnknown, err)
	}
	if err := b.Resolve(leg.ID, fills); err != nil {
		return nil, err
	}
	return fills, nil
}

// Inquire returns a leg's fills, once any Trade of it in this process has returned. It records a new id as
// unfilled, so that a late copy cannot trade. For an intent with no outcome it returns ErrUnknown.
func (b *Book) Inquire(ctx context.Context, leg market.Leg) ([]market.Level, error) {
	b.mu.Lock()
	_, recorded := b.outcome(leg.ID)
	done := b.trading[leg.ID]
	b.mu.Unlock()
	if done != nil && !recorded {
		select {
		case <-done:
		case <-ctx.Done():
			return nil, fmt.Errorf("%w: %w", ErrUnknown, context.Cause(ctx))
		}
	}
	return b.Once(leg, nil)
}

// Resolve records the final fills of a leg that Trade began, as learned from its market. It may be called while
// Trade runs. The first outcome stands: a repeat does nothing, and other fills are an error, as are impossible ones.
func (b *Book) Resolve(id market.LegID, fills []market.Level) error {
	var refusal error
	fills = slices.Clone(fills)
	err := b.locked(func() error {
		leg, intended := b.intent(id)
		switch first, recorded := b.outcome(id); {
		case recorded && slices.Equal(first, fills):
		case recorded:
			refusal = fmt.Errorf("leg %q is recorded with the fills %v, not %v", id, first, fills)
		case !intended:
			refusal = fmt.Errorf("leg %.64q was never begun", id)
		default:
			if refusal = leg.Check(market.LegResult{ID: id, Fills: fills}); refusal == nil {
				return b.conclude(record{ID: id, Time: int64(leg.Time), Fills: fills, Intended: true})
			}
		}
		return nil
	})
	return cmp.Or(err, refusal)
}

// Unresolved returns the legs that have an intent and no outcome, oldest first. They
// include those that are being traded now, by this process or another that shares the record.
func (b *Book) Unresolved() ([]market.Leg, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if err := b.catchUp(); err != nil {
		return nil, fault(err)
	}
	var legs []market.Leg
	for _, d := range b.days {
		for id, leg := range d.intents {
			if _, recorded := b.outcome(id); !recorded {
				legs = append(legs, leg)
			}
		}
	}
	slices.SortFunc(legs, func(a, b market.Leg) int { return cmp.Or(cmp.Compare(a.Time, b.Time), cmp.Compare(a.ID, b.ID)) })
	return legs, nil
}

func (b *Book) intent(id market.LegID) (leg market.Leg, intended bool) {
	for _, d := range b.days {
		if leg, intended = d.intents[id]; intended {
			break
		}
	}
	return leg, intended
}
