package simulation

import (
	"fmt"
	"slices"
	"time"

	"nybx/facility"
	"nybx/market"
)

// plan is the setting of one seed.
type plan struct {
	setting  string
	calendar market.Calendar
	start    market.Time
	// nightAt, if set, is when the clock jumps to the next morning.
	nightAt time.Duration
	symbols []market.Symbol
	// centre is the price about which the market moves, and rules is the Display Book's rule set.
	centre market.Price
	rules  string
	// mtvOdds and pegOdds are the one in how many orders that have an MTV and a peg.
	mtvOdds, pegOdds int
	// today is whether the seed uses the terms and market rules that came after the filing, such as this lot.
	today, conditionals bool
	lot                 market.Lot
	faults              map[Happening]bool
}

var (
	firstDay = market.Date{Year: 2026, Month: time.March, Day: 6} // A Friday; the clocks change over its weekend.
	nextOpen = firstDay.AddDays(3).At(9*time.Hour + 30*time.Minute)
)

func newPlan(options Options) plan {
	d := newDice(options.Seed, "plan")
	p := plan{
		calendar: market.NYSEHours, symbols: []market.Symbol{"XYZ", "ABC"}[:pick(d, 1, 1, 2)],
		centre: pick(d, 20*market.Dollar, 20*market.Dollar, 20*market.Dollar, market.Dollar, 50*market.Cent),
		rules:  pick(d, "2006", "2006", "2004"), mtvOdds: pick(d, 1, 2, 2, 5), pegOdds: pick(d, 2, 4, 20),
		faults: map[Happening]bool{},
	}
	lead := d.between(stormLength/4, stormLength*3/4)
	switch session := market.NYSEHours(firstDay); d.IntN(8) {
	case 0:
		p.setting, p.start = "the open", session.Open.Add(-lead/2)
	case 1:
		p.setting, p.start = "the close", session.Close.Add(-lead)
	case 2:
		p.setting, p.start, p.nightAt = "a weekend", session.Open.Add(time.Hour), lead
	case 3:
		p.setting, p.start, p.calendar = "midnight in a market that never closes", firstDay.AddDays(1).At(0).Add(-lead), market.AnyHour
	default:
		p.setting, p.start = "midday", session.Open.Add(3*time.Hour)
	}
	p.today = d.oneIn(2)
	p.conditionals = p.today && d.oneIn(2)
	// In a smaller lot, the secrecy runs' hidden orders would be past the size that the search is exact for.
	if p.today && !options.Steady {
		p.lot = pick[market.Lot](d, 0, 0, 40, 10, 1)
	}
	odds := pick(d, 1, 2, 3, 6, 20)
	for _, fault := range faults {
		p.faults[fault] = d.oneIn(odds) && (!options.Steady || slices.Contains(steadyFaults, fault))
	}
	return p
}

func (p *plan) String() string {
	chosen := slices.DeleteFunc(slices.Clone(faults), func(fault Happening) bool { return !p.faults[fault] })
	return fmt.Sprintf("%s; %s near %s in lots of %s under the %s rules; faults: %q", p.setting, p.symbols, p.centre, p.lot.Shares(), p.rules, chosen)
}

// blockSize suits the sizes that the traders draw.
const blockSize = 300

func (p *plan) sizes() map[market.Symbol]facility.Sizes {
	sizes := map[market.Symbol]facility.Sizes{}
	for _, symbol := range p.symbols {
		sizes[symbol] = facility.Sizes{Lot: p.lot, Block: blockSize}
	}
	return sizes
}

// price returns the price some steps of the grid above the centre, or below it.
func (p *plan) price(steps int) market.Price {
	if p.centre < market.Dollar || p.centre == market.Dollar && steps < 0 {
		return p.centre + market.Price(steps)*market.Mill
	}
	return p.centre + market.Price(steps)*market.Cent
}

// scheduleFaults arranges the faults that wait for no commit, leg or update.
func (w *world) scheduleFaults() {
	if w.plan.nightAt != 0 {
		w.after(w.plan.nightAt, func() {
			w.tracef("the weekend passes")
			w.night = nextOpen.Sub(w.now())
			w.venues.refill()
		})
	}
	d := newDice(w.Seed, "faults")
	w.during(d, time.Second, func() {
		switch n := w.leader; {
		case w.strikes(d, bookRestart, 12):
			w.venues.restartBook()
		case w.strikes(d, brokerRestart, 12):
			w.venues.restartBroker()
		case w.strikes(d, recordReplaced, 8):
			w.venues.replaceRecord(d)
		case w.strikes(d, storeUnavailable, 15):
			w.storage.unavailableUntil = w.elapsed + d.between(0, 2*time.Second)
		case w.strikes(d, storeFull, 25):
			w.storage.fullUntil = w.elapsed + d.between(0, 2*leaseLength)
		case !w.storage.unconfirmed && w.strikes(d, replicasShort, 25):
			w.storage.withholdConfirmation(d.between(0, 2*leaseLength), false)
		case !w.storage.unconfirmed && w.strikes(d, storeFailover, 15):
			w.storage.withholdConfirmation(d.between(0, 2*leaseLength), true)
		case n == nil || n.ended || n.frozen():
		case w.strikes(d, handover, 8):
			n.stop()
		case w.strikes(d, crashAnyTime, 20):
			n.crash()
		case w.strikes(d, freeze, 20):
			n.frozenUntil = w.elapsed + d.between(0, 2*leaseLength)
		case w.strikes(d, cutOff, 20):
			n.cutOffUntil = w.elapsed + d.between(0, 2*leaseLength)
		case w.strikes(d, leaseLost, 15):
			w.advanceLeases(leaseLength)
		case w.strikes(d, clockBack, 10):
			n.skew -= d.between(0, 3*time.Second)
		case w.strikes(d, clockForward, 20):
			n.skew += pick(d, time.Minute, 7*time.Hour, 400*24*time.Hour)
		}
	})
}
