package host

import "nybx/market"

// marked returns a leg with a side that the plugin knows. One that knows only three could take an
// exempt sale for a long one, or drop it unfilled, whereas any short sale may be marked just short.
func (c *connection) marked(leg market.Leg) market.Leg {
	if leg.Side == market.SellShortExempt && !c.exempt.Load() {
		leg.Side = market.SellShort
	}
	return leg
}

// warnOfMark tells the operator that the price test may be what keeps a leg from filling at the plugin's own venue.
func (s *slot[U]) warnOfMark(in *instance[U], leg market.Leg, result market.LegResult) {
	if in.marked(leg) != leg && result.Filled() < leg.Shares {
		s.markWarning.Do(func() {
			s.logger.Warn("the plugin does not take the exempt mark, so a leg went as a plain short sale, and it was not filled in full",
				"name", in.record.plugin)
		})
	}
}
