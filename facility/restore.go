package facility

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"

	"nybx/market"
)

// State is what a Facility needs to take up where another stopped.
type State struct {
	// Time is any time in the day on which the orders were entered.
	Time   market.Time
	Orders []Order
	// Sweeps holds, by taker, the legs that were out.
	Sweeps map[OrderID]Sweep
	// Requests names, by taker, the cancel or replace that is pending in its Sweep.
	Requests map[OrderID]RequestID
	// Invitations are the open ones. Meetings holds, by firm order, the latest meeting that an event has put it in.
	Invitations []Invitation
	Meetings    map[OrderID]MeetingID
	// Pegs is what PegHistory last returned.
	Pegs []byte
}

// Restore returns a Facility with the same queues in the same order. Its legs are in doubt and it has
// the holds NoBook and NoQuotes on. Its first input cancels back what has expired meanwhile.
func Restore(config Config, state State) (*Facility, error) {
	return new(Restorer).Restore(config, state)
}

// restoreState makes a working Facility of one that has only queued some orders.
func (f *Facility) restoreState(config Config, state State) (*Facility, error) {
	f.configure(config)
	f.holds = NoBook | NoQuotes
	var h history
	if state.Pegs != nil {
		if err := json.Unmarshal(state.Pegs, &h); err != nil {
			return nil, fmt.Errorf("peg history of %s: %w", config.Symbol, err)
		}
	}
	f.basis, f.lit.restrictions = h.basis, h.Restrictions
	f.hours.now = state.Time
	f.hours.set(f.config.Calendar)
	f.hours.next = state.Time // The first input checks the hours, even if they were already over.

	orders := slices.Clone(state.Orders)
	slices.SortFunc(orders, func(a, b Order) int { return cmp.Compare(a.Entered, b.Entered) })
	for _, saved := range orders {
		if err := f.restoreOrder(saved, state.Sweeps[saved.ID], state.Requests[saved.ID]); err != nil {
			return nil, fmt.Errorf("stored order %d in %s: %w", saved.ID, config.Symbol, err)
		}
	}
	f.restoreSeeker()
	for _, q := range f.queues {
		f.restoreQueue(q, &h)
	}
	f.restoreMeetings(state)
	return f, nil
}

// restoreSeeker holds the conditionals to the config's block size, and drops a seeker whose orders have all been removed.
func (f *Facility) restoreSeeker() {
	s := f.seeker
	if s == nil || len(s.copies) == 0 {
		f.seeker, f.queues = nil, f.queues[:2]
		return
	}
	var newest *order
	for id, c := range s.copies {
		if newest = newer(newest, c); c.Conditional {
			c.level.countMTV(c, -1)
			c.MTV = f.orders.find(id).meetingFloor(f.config.Sizes.BlockSize())
			c.level.countMTV(c, +1)
		}
	}
	s.arrived = newest.ID
}

// restoreQueue gives a queue's orders their working prices and time stamps.
func (f *Facility) restoreQueue(q *queue, h *history) {
	if newest := q.tidy(); newest != nil {
		f.ticks = max(f.ticks, newest.Entered)
	}
	for _, s := range q.subqueues {
		s.setPrice(s.priceOn(&f.basis))
		s.moves = h.movesOf(s)
		for _, m := range s.moves {
			f.ticks = max(f.ticks, m.Tick)
		}
	}
	q.findBest()
}

func (f *Facility) restoreOrder(saved Order, out Sweep, request RequestID) error {
	// The symbol's lot or block size may have grown since the order was accepted.
	if err := saved.CheckWith(0, Sizes{Lot: 1, Block: 1}); err != nil {
		return err
	}
	unsent := saved.Left()
	for _, leg := range out.Legs {
		unsent -= leg.Shares
	}
	if saved.Filled < 0 || saved.Left() <= 0 || unsent < 0 {
		return fmt.Errorf("its fills and legs do not fit its %s shares", saved.Shares)
	}
	if !f.orders.unused(saved.ID) {
		return errID
	}
	o := f.orders.add(saved.ID)
	o.Order = saved
	o.Fill(0)
	f.insert(o)
	if !o.Conditional {
		o.level.place(o)
	}
	if o.Conditional || o.Invite {
		c := f.seeker.copies[o.ID]
		c.level.place(c)
	}
	if len(out.Legs) > 0 {
		out.Legs = slices.Clone(out.Legs)
		o.sweep = &sweep{Sweep: out, taker: o, request: request}
		for _, leg := range out.Legs {
			o.sweep.inDoubt = append(o.sweep.inDoubt, leg.ID)
		}
		f.sweeps = append(f.sweeps, o.sweep)
		f.changed(o)
	}
	return nil
}
