package facility

import (
	"math"

	"nybx/mtv"
)

// groups numbers the self-trade prevention groups that have open orders, since the planner compares numbers.
type groups struct {
	byName map[string]*group
	last   mtv.Group
}

type group struct {
	number mtv.Group
	// open counts the group's buys and its sells.
	open [2]int
}

func (all *groups) join(o *order) {
	g := all.byName[o.Group]
	if g == nil {
		if all.byName == nil {
			all.byName = map[string]*group{}
		}
		all.last = all.last%math.MaxUint32 + 1
		g = &group{number: all.last}
		all.byName[o.Group] = g
	}
	g.open[index(o.Side)]++
	o.group = g.number
}

func (all *groups) leave(o *order) {
	g := all.byName[o.Group]
	g.open[index(o.Side)]--
	o.group = 0
	if g.open == [2]int{} {
		delete(all.byName, o.Group)
	}
}

// preventSelfTrade makes the cancels that an arriving order's mode asks for, if it meets contra orders of its group.
func (f *Facility) preventSelfTrade(o *order) {
	met := f.ownContras(o)
	if len(met) == 0 {
		return
	}
	for _, other := range met {
		switch {
		case o.STP == STPNewest:
		case other.sweep == nil:
			f.cancelFor(other, SelfTrade)
		case !other.sweep.SelfTrade:
			other.sweep.SelfTrade = true
			f.emitState(CancelPending, other, 0).Cause = SelfTrade
		}
	}
	if o.STP != STPOldest {
		f.cancelFor(o, SelfTrade)
	}
}

// ownContras returns the open contra orders of an order's group whose working prices it meets, whatever their MTVs.
func (f *Facility) ownContras(o *order) (met []*order) {
	contra, price := f.queue(o.Side.Opposite()), o.workingPrice()
	if price == 0 || f.groups.byName[o.Group].open[index(contra.side)] == 0 {
		return nil
	}
	contra.Rewind(price)
	for next := new(mtv.Order); contra.Next(next); {
		if next.Group == o.group {
			met = append(met, f.orders.find(next.ID))
		}
	}
	// The walk passes over takers whose legs are out.
	for _, s := range f.sweeps {
		if t := s.taker; t.group == o.group && t.level.subqueue.side == contra.side && reaches(contra.side, t.workingPrice(), price) {
			met = append(met, t)
		}
	}
	return met
}
