package mtv

import (
	"fmt"
	"strings"

	"nybx/market"
)

// Explain says what holds back a working order, in a snapshot for which the last Plan found no round. If that Plan was
// Limited, it does not claim that none exists. The text reveals dark interest, so it is for scenarios and operators only.
func (p *Planner) Explain(s Snapshot, side market.Side, order Order) string {
	if s.Lit.NBBO.Crossed() {
		return "NBBO is crossed"
	}
	w := waiting{Order: order, words: buyerWords, side: market.Buy, lit: s.Lit}
	contra := s.Sells
	if side != market.Buy {
		w.words, w.side, contra = sellerWords, market.Sell, s.Buys
	}
	w.count(contra)
	reason := w.plainReason()
	if reason == "" {
		reason = w.searchedReason(p.limited)
	}
	if w.ownGroup > 0 && w.dark+w.book > 0 {
		reason += fmt.Sprintf("; %s more are in its own group", w.ownGroup)
	}
	return reason
}

// waiting is an order that does not trade, and the shares that its price meets.
type waiting struct {
	Order
	words
	side market.Side
	lit  *Lit
	// dark leaves out ownGroup. Of it, usable is at prices that are clear for its owners, and largest is the most in one order.
	dark, ownGroup, usable, largest market.Shares
	book, away                      market.Shares
	// anyEach and anyGroup say whether those terms may be part of what holds it back.
	anyEach, anyGroup bool
}

func (w *waiting) count(contra Queue) {
	facing, other := w.lit.Facing(w.side), w.side.Opposite()
	w.book, w.away = facing.Depth(w.side, w.Price), facing.Credit(w.side, w.Price)
	w.anyEach, w.anyGroup = w.Each, w.Group != 0
	contra.Rewind(w.Price)
	for e := new(Order); contra.Next(e) && w.side.Allows(w.Price, e.Price); {
		if w.Group != 0 && e.Group == w.Group {
			w.ownGroup += e.Left
			continue
		}
		w.dark, w.largest = w.dark+e.Left, max(w.largest, e.Left)
		w.anyEach, w.anyGroup = w.anyEach || e.Each, w.anyGroup || e.Group != 0
		price := darkPrice(w.lit.NBBO.Midpoint(), w.Price, e.Price)
		if w.lit.Facing(other).clear(other, price) && !facing.slowAt(w.side, price) {
			w.usable += e.Left
		}
	}
}

// plainReason returns a reason that takes no search to know, or nothing.
func (w *waiting) plainReason() string {
	facing, midpoint := w.lit.Facing(w.side), w.lit.NBBO.Midpoint()
	nearest := midpoint
	if !w.side.Allows(w.Price, midpoint) {
		nearest = w.Price
	}
	litFirst := midpoint != 0 && facing.reached(w.side, nearest)
	switch {
	case facing.slowAt(w.side, w.Price) && w.book+w.usable == 0:
		return fmt.Sprintf("the Display Book's %s at %s cannot execute automatically, and may not be passed", w.quote, facing.Slow)
	case w.dark+w.book == 0 && w.ownGroup > 0:
		return fmt.Sprintf("the only %ss in the Facility %s %s are in its own group", w.contra, w.within, w.Price)
	case w.dark+w.book == 0 && w.away > 0:
		return fmt.Sprintf("no %s %s %s but away markets, which are routed to only to avoid a trade-through", w.contra, w.within, w.Price)
	case w.dark+w.book == 0:
		return fmt.Sprintf("no %s %s %s", w.contra, w.within, w.Price)
	case w.Each && w.dark == 0:
		return fmt.Sprintf("MTV %s on each fill, so it trades only in the Facility, which has no %s for it", w.MTV, w.contra)
	case w.Each && w.largest < w.MTV:
		return fmt.Sprintf("MTV %s on each fill; the largest %s in the Facility has %s", w.MTV, w.contra, w.largest)
	case w.Each && litFirst:
		return fmt.Sprintf("MTV %s on each fill, so it cannot take the lit %s that comes first", w.MTV, w.quote)
	case w.counted() < w.MTV:
		return w.available()
	case w.Left < w.lit.Lot.Shares() && (w.dark == 0 || litFirst):
		return "an odd lot never leaves the Facility, and may not pass lit interest"
	case midpoint == 0:
		return fmt.Sprintf("no dark trades without a midpoint; the NBBO is %s", w.lit.NBBO)
	case w.usable == 0:
		return fmt.Sprintf("%s in the Facility, but a lit %s comes first for those %ss", w.dark, w.ownQuote, w.contra)
	}
	return ""
}

// searchedReason is for an order that only the search could rule out.
func (w *waiting) searchedReason(cutShort bool) string {
	var terms string
	if w.anyEach {
		terms = ", some of them on each fill"
	}
	if w.anyGroup {
		terms += ", with no group on both sides"
	}
	const unknown = "the search was cut short, so a round may exist that it did not find"
	switch {
	case cutShort && w.MTV > 0:
		return w.available() + "; " + unknown
	case cutShort:
		return fmt.Sprintf("%s in the Facility, but %s", w.dark, unknown)
	case w.MTV > 0:
		return w.available() + "; no set of orders meets every MTV" + terms
	}
	return fmt.Sprintf("%s in the Facility, but no set of orders meets the %ss' MTVs%s", w.dark, w.contra, terms)
}

// counted returns the shares that count toward the MTV.
func (w *waiting) counted() market.Shares {
	switch {
	case w.Each:
		return w.dark
	case w.Restricted:
		return w.dark + w.book
	}
	return w.dark + w.book + w.away
}

// words is how an explanation speaks to one side.
type words struct{ contra, within, quote, ownQuote string }

var (
	buyerWords  = words{"seller", "at or below", "offer", "bid"}
	sellerWords = words{"buyer", "at or above", "bid", "offer"}
)

// available sets the MTV against what counts toward it.
func (w *waiting) available() string {
	if w.Each {
		return fmt.Sprintf("MTV %s on each fill; %s in the Facility", w.MTV, w.dark)
	}
	var parts []string
	part := func(shares market.Shares, where string) {
		if shares > 0 {
			parts = append(parts, shares.String()+" "+where)
		}
	}
	part(w.dark, "in the Facility")
	part(w.book, "on the Display Book")
	if !w.Restricted {
		part(w.away, "away")
	}
	text := fmt.Sprintf("MTV %s; %s available: %s", w.MTV, w.counted(), strings.Join(parts, ", "))
	if w.Restricted && w.away > 0 {
		text += fmt.Sprintf(" (restricted, so %s away do not count)", w.away)
	}
	return text
}
