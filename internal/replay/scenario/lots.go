package scenario

import "nybx/market"

// Lots returns the round lot of each symbol whose symbol line gives one.
func (s *Scenario) Lots() map[market.Symbol]market.Lot {
	lots := map[market.Symbol]market.Lot{}
	for _, line := range s.Lines {
		if selection, is := line.Action.(Select); is && selection.Sizes.Lot != 0 {
			lots[line.Symbol] = selection.Sizes.Lot
		}
	}
	return lots
}
