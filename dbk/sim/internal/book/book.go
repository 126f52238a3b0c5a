// Package book is one symbol of the simulated Display Book: the NYSE Hybrid
// Market of SEC releases 34-50173, 34-50667 and 34-54820.
//
// Comments are written for a buyer. A seller mirrors them.
package book

import (
	"context"

	"nybx/dbk"
	"nybx/market"
)

// maxOrders is the most open orders, of all kinds together, that one symbol may hold.
const maxOrders = 10_000

var bothSides = [...]market.Side{market.Buy, market.Sell}

// Book is one symbol. A caller calls Advance, then at most one of Play, Execute and Replay, then Update.
type Book struct {
	symbol   market.Symbol
	settings settings
	away     awayMarkets

	now    market.Time
	day    day
	status dbk.Status
	pause  *pause
	points points

	// restrictions are only passed on. They bind the Facility, and the Hybrid Market knew neither.
	restrictions market.Restrictions

	lastSale market.Price
	tick     dbk.Tick
	// tickMoved is set while tick-restricted orders may be resting at a stale price.
	tickMoved bool
	// anyUnrouted is set while a resting order may be marked unrouted.
	anyUnrouted bool
	// electedAt is the price at which percentage orders are elected now, or zero.
	electedAt market.Price
	// openParts counts the parts of percentage orders. partVolume is their shares in the trade that is
	// being put together, and unelecting in the last print.
	openParts  int
	partVolume [market.Sell + 1]market.Shares
	unelecting market.Shares

	account   account
	algorithm algorithm
	agreed    *agreement
	// indicated is the price of the pre-opening indication that stands, or zero.
	indicated market.Price

	// byID holds every open order that a directive entered.
	byID  map[string]*order
	stamp uint64

	// Each open order is in one of these queues, except while it is being executed.
	resting   [market.Sell + 1]queue // best price first, then oldest
	stops     queue
	oddLots   queue
	percents  queue
	allOrNone queue
	onOpen    queue
	onClose   queue
	waiting   queue // market and Crowd orders that wait for a single-price trade
	ready     queue // elected and released orders, about to enter

	// auctions lists the resting orders that are quoted for price improvement, oldest first.
	auctions []*order
	// unmet lists the market orders that have found nothing to trade with, and perhaps some that are done.
	unmet    []*order
	replayed [market.Sell + 1]order

	prints  []market.Level
	reports []dbk.Report
	// level is room for the orders at the price that a sweep is looking at.
	level []*order
	// spare is unused room for the levels of the next updates.
	spare []market.Level
}

// settings last from day to day.
type settings struct {
	rules         *Rules
	lot           market.Lot
	lrp           market.Price
	previousClose market.Price
	// attended makes the specialist clear a locked market when an LRP's timer ends.
	attended bool
	// pilot lifts the tick test from short sales, as Regulation SHO's pilot did.
	pilot bool
	// endless does away with the closing bell and the end of the day.
	endless bool
	// etf makes the symbol an Investment Company Unit, whose stops a quote elects.
	etf bool
	// reentry holds the specialist to re-entry obligations.
	reentry bool
	// algorithm is the size of the specialist's algorithm, which is off at zero.
	algorithm market.Shares
	// indicateFrom is the least change of price that needs a pre-opening indication. With zero none does.
	indicateFrom market.Price
}

// New returns an unopened book. away may be nil.
func New(symbol market.Symbol, rules *Rules, away dbk.AwayMarkets) *Book {
	return &Book{
		symbol:   symbol,
		settings: settings{rules: rules},
		away:     awayMarkets{link: away},
		points:   rules.newPoints(0),
		byID:     map[string]*order{},
	}
}

func (b *Book) lot() market.Lot { return b.settings.lot }

// Advance sets the clock, and fires the timers that it passes. ctx serves until the next Advance.
func (b *Book) Advance(ctx context.Context, now market.Time) {
	b.away.begin(ctx)
	b.MoveClock(now)
}

// MoveClock is Advance for a caller that knows the away markets to be as they were at the last.
func (b *Book) MoveClock(now market.Time) {
	for due := b.Due(); due != 0 && due <= now; due = b.Due() {
		if b.now = due; due == b.day.end {
			b.endDay()
		}
		b.settle()
	}
	b.now = now
	b.beginDay()
}

// Due returns the time of the next timer, or zero.
func (b *Book) Due() market.Time {
	var first market.Time
	consider := func(t market.Time) {
		if t > b.now && (first == 0 || t < first) {
			first = t
		}
	}
	consider(b.day.end)
	consider(b.points.due())
	if b.pause != nil {
		consider(b.pause.until)
	}
	if len(b.auctions) > 0 {
		consider(b.auctions[0].auctionEnds)
	}
	if b.agreed != nil {
		consider(b.agreed.due)
	}
	consider(b.algorithm.due)
	consider(b.day.manualFrom)
	return first
}

// Play carries out a directive.
func (b *Book) Play(d Directive) {
	// The away markets may have moved since the last step, and freed a hidden order.
	b.settle()
	d.play(b)
	b.settle()
}

// Execute trades a Facility leg, which is an ISO IOC, and returns its fills.
func (b *Book) Execute(leg market.Leg) []market.Level {
	b.settle()
	if !b.automatic() || leg.Price <= 0 || leg.Side == 0 {
		return nil
	}
	o := &order{side: plainSide(leg.Side), left: b.lot().Round(leg.Shares), limit: leg.Price, life: immediate, iso: true}
	fills := b.execute(o)
	b.settle()
	return fills
}

// settle plays out all that follows from the last event. It ends, because each reaction
// trades shares, starts a pause, or takes an order out of a queue that only a sale or a timer refills.
func (b *Book) settle() {
	for more := true; more; {
		more = b.react()
	}
	b.revertPercents()
	b.reviewReentry()
	b.reviewIndication()
	b.scheduleAlgorithm()
}

// react does the most urgent thing that is left to do, and reports whether there was one.
func (b *Book) react() bool {
	b.points.advance(b.now)
	b.reportIfDue()
	b.endPauseIfDue()
	b.followSales()
	b.repriceTickOrders()
	b.routeUnrouted()
	if b.automatic() && b.uncross() {
		return true
	}
	if len(b.ready) > 0 {
		o := b.ready[0]
		o.leave()
		b.enter(o)
		return true
	}
	return b.automatic() && (b.releaseWaiting() || b.releaseUnmet() || b.tradePercents() || b.releaseAuctions() || b.fillAllOrNone() || b.electStopsByQuote()) || b.quoteIfDue()
}

// automatic reports whether automatic execution is on.
func (b *Book) automatic() bool {
	return b.status == dbk.Open && b.pause == nil && !b.atTheBell() && !b.settings.rules.highPriced(b)
}

func (b *Book) atTheBell() bool { return b.day.manualFrom != 0 && b.day.manualFrom <= b.now }

// report tells of an order. Legs and replayed quotes have no id, and are not the book's to tell of.
func (b *Book) report(o *order, r dbk.Report) {
	if r.Order = o.id; o.id != "" {
		b.reports = append(b.reports, r)
	}
}

func (b *Book) announce(r dbk.Report) { b.reports = append(b.reports, r) }

func (b *Book) reject(id, why string) { b.announce(dbk.Report{Kind: "reject", Order: id, Text: why}) }

// refuse rejects an act of the specialist's.
func (b *Book) refuse(why string) { b.reject("", why) }
