package sim

import (
	"maps"
	"slices"

	"nybx/market"
)

// StartOver forgets every market, the clock and every leg, as plugins.Resetter asks. It fails if the Broker has a state directory.
// It is not named Reset, or a plugin that embeds a Broker would be taken for a Resetter and keep its own state.
func (b *Broker) StartOver() (market.Seq, error) {
	if err := b.legs.Forget(); err != nil {
		return 0, err
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, symbol := range slices.Sorted(maps.Keys(b.symbols)) {
		for _, m := range b.symbols[symbol] {
			if m.Quote != (market.Quote{}) {
				m.Quote = market.Quote{}
				b.publish(symbol, m)
			}
		}
	}
	clear(b.symbols)
	b.updates.Forget(func(*awayMarket) bool { return true })
	b.now = 0
	return b.updates.Seq(), nil
}
