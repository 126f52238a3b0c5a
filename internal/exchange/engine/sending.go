package engine

import (
	"errors"
	"slices"
	"time"

	"nybx/market"
)

// MaxLegAge is how long after it was planned a leg may still be sent. The quotes behind an older one mean nothing.
const MaxLegAge = 2 * time.Second

// ErrNotSent is a Broker's error for a leg that certainly has not reached its venue, and never will.
var ErrNotSent = errors.New("the leg was not sent")

// Custody names the plugin that a leg is for, which decides who may answer for it.
// Only the plugin host reads it. It is empty in a leg that was stored in format 1.
type Custody string

// OutLeg is what is stored of a leg that is out, besides its terms, which are with its order.
type OutLeg struct {
	ID      market.LegID `json:"id"`
	Custody Custody      `json:"custody,omitempty"`
	// After is the tape's last entry when the leg was planned. The leg's own prints come later.
	After Cursor `json:"after,omitzero"`
}

// legClock times legs. It adds up the forward steps of the times that the core is given, so it runs at the real
// rate even while the partition's time, which never goes back, waits for a clock that is behind it.
type legClock struct {
	last market.Time
	// elapsed starts above zero, which leaves zero to mean that no time is set.
	elapsed time.Duration
	// running is elapsed with each step cut to maxRunningStep.
	running time.Duration
}

// maxRunningStep is well above the gap between a live Engine's ticks. A longer step is a pause of the machine or a jump
// of its clock, after which a leg or an update that was on its way may still arrive.
const maxRunningStep = 5 * time.Second

func newLegClock(now market.Time) legClock { return legClock{last: now, elapsed: 1} }

func (k *legClock) advance(now market.Time) {
	step := max(0, now.Sub(k.last))
	k.last, k.elapsed, k.running = now, k.elapsed+step, k.running+min(step, maxRunningStep)
}

// plan takes in a leg that a Facility has routed. It is sent once the open batch is stored.
func (c *Core) plan(leg market.Leg, r *Record) {
	life := min(MaxLegAge, c.config.Calendar(c.counters.Day).Close.Sub(c.Now()))
	if r.Expiry != 0 {
		life = min(life, r.Expiry.Sub(c.Now()))
	}
	f := &flight{
		Leg: leg, order: r, custody: c.custodyAt(leg.Venue), after: c.counters.LastPrint,
		sendBy: c.clock.elapsed + life, watched: true,
	}
	c.flights = append(c.flights, f)
	c.saveOut(f.Symbol)
}

func (c *Core) custodyAt(venue market.Venue) Custody {
	if c.config.Custody == nil {
		return ""
	}
	return c.config.Custody(venue)
}

// saveOut adds a symbol's legs that are out to the open batch.
func (c *Core) saveOut(name market.Symbol) {
	s := c.symbols[name]
	s.Out, s.changed = nil, true
	for _, f := range c.flights {
		if f.Symbol == name {
			s.Out = append(s.Out, OutLeg{f.ID, f.custody, f.after})
		}
	}
	c.touchSymbol(s)
}

// restoreFlights gives the legs that a restart has found what their symbols kept of them.
func (c *Core) restoreFlights() {
	for _, f := range c.flights {
		for _, out := range c.symbols[f.Symbol].Out {
			if out.ID == f.ID {
				f.custody, f.after = out.Custody, out.After
			}
		}
	}
}

// release takes from a stored batch the legs that may not be sent any more, and starts timing the rest.
// A round's legs share one deadline, so none goes here without the others that keep it from trading through.
func (c *Core) release(now market.Time, b *Batch) {
	c.clock.advance(now)
	var late []market.LegID
	b.Legs = slices.DeleteFunc(b.Legs, func(leg market.Leg) bool {
		f := c.flight(leg.ID)
		if f == nil || c.clock.elapsed >= f.sendBy {
			late = append(late, leg.ID)
			return true
		}
		f.due = c.clock.elapsed + LegTimeout
		return false
	})
	for _, id := range late {
		c.NotSent(now, id)
	}
}

// Dispatch is how a leg is to be sent or queried.
type Dispatch struct {
	Custody Custody
	// Within is how much longer the leg may be sent, from the time that the core was last given.
	Within time.Duration
}

// Dispatch describes a leg that is out or settled.
func (c *Core) Dispatch(leg market.Leg) Dispatch {
	if f := c.flight(leg.ID); f != nil {
		return Dispatch{f.custody, f.sendBy - c.clock.elapsed}
	}
	if s, i := c.findSettled(leg.ID); s != nil {
		return Dispatch{Custody: s.Settled[i].Custody}
	}
	return Dispatch{}
}

// NotSent records that a leg certainly has not reached its venue. If its plugin has been replaced and there is
// still time, it goes into the next batch under its new custody. Otherwise it returns with nothing found missing.
func (c *Core) NotSent(now market.Time, id market.LegID) {
	c.Advance(now)
	f := c.flight(id)
	switch {
	case f == nil:
		c.checkSettled(market.LegResult{ID: id})
	case f.answer != nil:
	case !f.inDoubt && c.clock.elapsed < f.sendBy && c.custodyAt(f.Venue) != f.custody:
		f.custody, f.due = c.custodyAt(f.Venue), 0
		c.open.Legs = append(c.open.Legs, f.Leg)
		c.saveOut(f.Symbol)
	default:
		f.answer, f.unsent = &market.LegResult{ID: id}, true
		c.land(f)
	}
}
