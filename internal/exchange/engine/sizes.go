package engine

import (
	"nybx/facility"
	"nybx/market"
)

// SetSizes replaces Config.Sizes. A symbol that is listed keeps its sizes for the rest of the day, since its orders were taken under them.
func (c *Core) SetSizes(sizes map[market.Symbol]facility.Sizes) { c.config.Sizes = sizes }

// Lots returns the lot in force in each listed symbol whose lot is not the usual one.
func (c *Core) Lots() map[market.Symbol]market.Lot {
	lots := map[market.Symbol]market.Lot{}
	for _, s := range c.listed {
		if s.sizes.Lot.Shares() != market.RoundLot {
			lots[s.Symbol] = s.sizes.Lot
		}
	}
	return lots
}

// resize gives a symbol a new Facility at the start of a day, if the config has changed its sizes.
// One that a leg in doubt has left with an order waits for another day.
func (c *Core) resize(s *symbol) {
	sizes := c.config.Sizes[s.Symbol]
	if sizes == s.sizes || s.frozen || len(s.facility.Orders()) > 0 || c.hasLegsOut(s) {
		return
	}
	s.sizes = sizes
	s.facility = facility.New(c.facilityConfig(s.Symbol))
	c.holdNew(s)
}

// holdNew puts on a new Facility the holds that stand.
func (c *Core) holdNew(s *symbol) {
	holds := c.holds
	if c.stopped(s) {
		holds |= facility.Halt
	}
	c.hold(s, holds, true)
}
