package facility

import (
	"container/heap"
	"fmt"

	"nybx/market"
)

type phase uint8

const (
	closed phase = iota
	entryOnly
	matching
)

// hours is where the clock stands in the day.
type hours struct {
	now     market.Time
	session market.Session
	phase   phase
	// next is when the phase or the date changes.
	next market.Time
}

func (h *hours) set(calendar market.Calendar) {
	date := h.now.Date()
	h.session = calendar(date)
	switch s := h.session; {
	case h.now >= s.Close:
		h.phase, h.next = closed, date.AddDays(1).At(0)
	case h.now >= s.Open:
		h.phase, h.next = matching, s.Close
	case h.now >= s.Entry:
		h.phase, h.next = entryOnly, s.Open
	default:
		h.phase, h.next = closed, s.Entry
	}
}

// refusal says why no order is taken while the phase is closed.
func (h *hours) refusal() error {
	if h.session.Close == 0 {
		return fmt.Errorf("%w: %s is not a trading day", ErrClosed, h.now.Date())
	}
	const clock = "15:04"
	return fmt.Errorf("%w: orders are taken from %s to %s New York time",
		ErrClosed, h.session.Entry.NewYork().Format(clock), h.session.Close.NewYork().Format(clock))
}

// Due returns the next time at which Advance has something to do.
func (f *Facility) Due() market.Time {
	due := min(f.hours.next, f.lit.due, f.lapseDue)
	if len(f.expiries) > 0 {
		return min(due, f.expiries[0].Expiry)
	}
	return due
}

func (f *Facility) checkClock() {
	if s := f.Search(); s != nil {
		s.outdate()
	}
	if f.hours.now >= f.Due() {
		f.passTime()
	}
	f.quietUntil = f.Due()
}

// passTime cancels back what has expired. A taker whose legs are out is cancelled when they return.
func (f *Facility) passTime() {
	now := f.hours.now
	for len(f.expiries) > 0 && f.expiries[0].Expiry <= now {
		if o := f.expiries[0]; o.sweep == nil {
			f.cancel(o, Expired, 0)
		} else {
			f.expiries.remove(o)
		}
	}
	f.lapse()
	if now >= f.lit.due {
		f.lit.protectAgain(now)
		f.unsettled = true
	}
	if now < f.hours.next {
		return
	}
	if now >= f.hours.session.Close {
		for _, o := range f.byEntry() {
			if o.sweep == nil {
				f.cancel(o, Expired, 0)
			} else {
				o.sweep.closed = true
			}
		}
	}
	f.hours.set(f.config.Calendar)
	f.unsettled = true
}

// expiries is a heap of the orders that have an expiry time, soonest first.
type expiries []*order

func (e *expiries) remove(o *order) {
	if o.expiryPlace != 0 {
		heap.Remove(e, int(o.expiryPlace-1))
	}
}

func (e expiries) Len() int { return len(e) }

func (e expiries) Less(i, j int) bool {
	return e[i].Expiry < e[j].Expiry || e[i].Expiry == e[j].Expiry && e[i].Entered < e[j].Entered
}

func (e expiries) Swap(i, j int) {
	e[i], e[j] = e[j], e[i]
	e[i].expiryPlace, e[j].expiryPlace = int32(i+1), int32(j+1)
}

func (e *expiries) Push(x any) {
	o := x.(*order)
	*e = append(*e, o)
	o.expiryPlace = int32(len(*e))
}

func (e *expiries) Pop() any {
	last := len(*e) - 1
	o := (*e)[last]
	o.expiryPlace, *e = 0, (*e)[:last]
	return o
}
