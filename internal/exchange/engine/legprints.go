package engine

import (
	"math"
	"slices"
	"time"

	"nybx/dbk"
	"nybx/market"
)

// A leg's fills on the Display Book print N once. As a rule the print comes in one of the book's updates, but an update
// is lost with the plugin or the epoch that held it, and does not say whose trade it was. So the prints that could be
// an out leg's are noted, in the batch that holds them. When the leg returns it claims them by price, and the engine
// prints what is missing in the batch that holds the fills. If that print then comes in an update, it is passed over.

const (
	// printWindow is how long a leg's print is looked for once updates have been lost, in the leg clock's running time.
	// A later print is taken for someone else's, since the leg's own may be among the lost.
	printWindow = time.Minute
	// maxUnclaimed bounds a symbol's notes, of which there is about one for each price.
	maxUnclaimed = 1024
)

// Unclaimed is shares printed N at one price, from Seq on, that may be those of a leg that is out.
type Unclaimed struct {
	Seq Cursor `json:"seq"`
	market.Level
}

// printedAhead is a leg's fill that the engine has printed, and that an update up to through may yet hold.
type printedAhead struct {
	leg market.LegID
	market.Level
	through market.Seq
	// until is when, in the leg clock's running time, it is given up on.
	until time.Duration
}

// anyUpdate stands for the update that holds a leg's prints when that is not known.
const anyUpdate market.Seq = math.MaxUint64

// takePrints puts an update's trades on the tape.
func (c *Core) takePrints(s *symbol, u *dbk.Update) {
	for _, p := range u.Prints {
		for i := range s.ahead {
			if ahead := &s.ahead[i]; ahead.Price == p.Price && u.Seq <= ahead.through && c.clock.running < ahead.until {
				takeShares(&ahead.Shares, &p.Shares)
			}
		}
		if p.Shares > 0 {
			c.printRegular(s, p)
			c.noteUnclaimed(s, p)
		}
	}
	s.ahead = slices.DeleteFunc(s.ahead, func(a printedAhead) bool {
		return a.Shares == 0 || a.through <= u.Seq || a.until <= c.clock.running
	})
}

// takeShares takes from both counts as many shares as both have.
func takeShares(a, b *market.Shares) {
	both := min(*a, *b)
	*a, *b = *a-both, *b-both
}

func (c *Core) printRegular(s *symbol, p market.Level) {
	c.print(s, &Trade{TapeEntry: TapeEntry{Print: market.Print{
		Time: c.Now(), Symbol: s.Symbol, Market: market.Regular, Shares: p.Shares, Price: p.Price,
	}}})
}

func (f *flight) onBook(s *symbol) bool { return f.Venue == market.NYSE && f.Symbol == s.Symbol }

// mayPrint reports whether an update still to come may hold a leg's prints.
func (c *Core) mayPrint(f *flight) bool { return f.watched || c.clock.running-f.lostAt <= printWindow }

// noteUnclaimed notes the tape's last print, if it could be a leg's.
func (c *Core) noteUnclaimed(s *symbol, p market.Level) {
	var possible bool
	var newest Cursor
	for _, f := range c.flights {
		if f.onBook(s) {
			newest = max(newest, f.after)
			possible = possible || f.due != 0 && f.Side.Allows(f.Price, p.Price) && c.mayPrint(f)
		}
	}
	if !possible {
		return
	}
	// It is copied, since a sealed batch may share it.
	s.Unclaimed = slices.Clone(s.Unclaimed)
	if i := slices.IndexFunc(s.Unclaimed, func(u Unclaimed) bool { return u.Price == p.Price && u.Seq > newest }); i >= 0 {
		s.Unclaimed[i].Shares += p.Shares
	} else if len(s.Unclaimed) < maxUnclaimed {
		s.Unclaimed = append(s.Unclaimed, Unclaimed{c.counters.LastPrint, p})
	}
}

// printFills makes sure that the fills of a leg which is returning from the Display Book are on the tape.
func (c *Core) printFills(f *flight) {
	s := c.symbols[f.Symbol]
	if f.Venue != market.NYSE || f.printed {
		return
	}
	f.printed, s.Unclaimed = true, slices.Clone(s.Unclaimed)
	for _, missing := range f.answer.Fills {
		for i := range s.Unclaimed {
			if u := &s.Unclaimed[i]; u.Price == missing.Price && u.Seq > f.after {
				takeShares(&u.Shares, &missing.Shares)
			}
		}
		if missing.Shares == 0 {
			continue
		}
		c.printRegular(s, missing)
		through := f.answer.Seq
		if f.watched {
			through = anyUpdate // Nothing has been lost, so this book prints late.
		}
		if through != anyUpdate || c.mayPrint(f) {
			s.ahead = append(s.ahead, printedAhead{f.ID, missing, through, c.clock.running + printWindow})
		}
	}
}

// dropUnclaimed forgets the prints that no leg still out could claim.
func (c *Core) dropUnclaimed(s *symbol) {
	var kept []Unclaimed
	for _, u := range s.Unclaimed {
		if u.Shares > 0 && c.firstFlight(func(f *flight) bool { return f.onBook(s) && u.Seq > f.after }) != nil {
			kept = append(kept, u)
		}
	}
	s.Unclaimed = kept
}

// limitPrintedAhead takes in a venue's answer for a settled leg. No later update can hold that leg's prints.
func (s *symbol) limitPrintedAhead(result market.LegResult) {
	for i := range s.ahead {
		if ahead := &s.ahead[i]; ahead.leg == result.ID {
			ahead.Shares, ahead.through = min(ahead.Shares, byPrice(result.Fills)[ahead.Price]), result.Seq
		}
	}
}

// losePrints notes that updates of the Display Book have been lost, with whatever prints they held.
func (c *Core) losePrints() {
	for _, f := range c.flights {
		if f.watched {
			f.watched, f.lostAt = false, c.clock.running
		}
	}
	for _, s := range c.listed {
		s.ahead = slices.DeleteFunc(s.ahead, func(a printedAhead) bool { return a.through == anyUpdate })
	}
}
