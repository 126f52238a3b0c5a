package simmarket

import (
	"context"
	"errors"
	"fmt"
	"maps"

	"nybx/dbk"
	"nybx/market"
	"nybx/plugins/host"
)

// lots holds the round lot of each symbol that does not have the usual one.
type lots = map[market.Symbol]market.Lot

// FollowLots has the market trade in the lots that inForce returns. Call it before Run.
func (m *Market) FollowLots(inForce func() map[market.Symbol]market.Lot) { m.inForce = inForce }

// takeLots gives a scene the lots in force, and has the market put up afresh if they have changed.
func (m *Market) takeLots(ctx context.Context, book dbk.Simulator, s *scene) {
	if m.script == (idle{}) {
		return
	}
	if listed := m.listed.Swap(false); m.inForce != nil && (listed || s.newBook || s.repeat) {
		if next := m.inForce(); next != nil && !maps.Equal(next, m.lots) {
			m.lots, s.newBook = next, true
		}
	}
	if s.newBook {
		m.bookHasLots = m.tryLot(ctx, book, s)
	}
	if m.bookHasLots {
		s.lots = m.lots
	}
}

// tryLot reports whether the Display Book knows lots. An older simulator would refuse every step that came with one.
func (m *Market) tryLot(ctx context.Context, book dbk.Simulator, s *scene) bool {
	for symbol, lot := range m.lots {
		step := dbk.Step{Time: s.now, Symbol: symbol, Directive: fmt.Sprintf("symbol %s unopened endless lot=%d", symbol, lot)}
		_, err := book.Play(ctx, []dbk.Step{step})
		if err != nil && !errors.Is(err, host.ErrNotSimulator) && ctx.Err() == nil && !m.warned {
			m.warned = true
			m.log.Warn("the simulated Display Book did not take a round lot, so it is played lots of 100", "symbol", symbol, "error", err)
		}
		return err == nil
	}
	return m.bookHasLots
}

// lot returns the shares in a symbol's round lot.
func (s *scene) lot(symbol market.Symbol) market.Shares { return s.lots[symbol].Shares() }
