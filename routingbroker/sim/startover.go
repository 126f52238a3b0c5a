package sim

import (
	"maps"
	"slices"

	"nybx/market"
)

// StartOver is plugins.Resetter's Reset, under a name that a plugin which embeds a Broker does not inherit it by.
// It fails if the Broker has a state directory.
func (b *Broker) StartOver() (market.Seq, error) {
	if err := b.legs.Forget(); err != nil {
		return 0, err
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, symbol := range slices.Sorted(maps.Keys(b.symbols)) {
		for _, m := range b.symbols[symbol] {
			if m.fading = false; m.Quote != (market.Quote{}) {
				m.Quote = market.Quote{}
				b.publish(symbol, m)
			}
		}
	}
	b.now = 0
	return b.updates.Seq(), nil
}
