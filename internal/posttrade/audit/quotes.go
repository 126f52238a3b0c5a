package audit

import (
	"slices"
	"time"

	"nybx/internal/exchange/engine"
	"nybx/market"
	"nybx/mtv"
)

// writeOff is the Facility's leave to treat a market's quote as gone: a leg sent
// for it came back short or fell into doubt, and the market has not quoted since.
type writeOff struct {
	// limits are the keenest prices of such legs. Only a quote that one of them reaches can be gone.
	limits market.Quote
	// quote is the market's quote at the first round since. The leave ends when that changes.
	quote *market.Quote
	// last is when the latest such leg came back or fell into doubt.
	last market.Time
}

func (s *symbol) writeOff(l market.Leg, now market.Time) {
	w := s.writeOffs[l.Venue]
	if w == nil {
		w = &writeOff{}
		s.writeOffs[l.Venue] = w
	}
	if limit := w.limits.Side(l.Side); limit.Price == 0 || keener(l.Side, l.Price, limit.Price) {
		limit.Price = l.Price
	}
	w.quote, w.last = nil, now
}

// mayBeGone reports whether a round may ignore the side of a quote that takers on this side face.
func (s *symbol) mayBeGone(q market.VenueQuote, taker market.Side) bool {
	w := s.writeOffs[q.Venue]
	if w == nil {
		return false
	}
	limit := w.limits.Side(taker).Price
	return limit != 0 && Reaches(taker, limit, q.Side(taker.Opposite()).Price)
}

// market checks a round's snapshot against the published quotes, and works out the NBBO afresh.
func (s *symbol) market(r *engine.Round, now market.Time) (*Market, error) {
	if r.Lit == nil || len(r.Quotes) == 0 || r.Quotes[0].Venue != market.NYSE {
		return nil, broken(Stream, "the round has no snapshot of the market")
	}
	for _, q := range r.Quotes {
		switch w := s.writeOffs[q.Venue]; {
		case w == nil:
		case q.Venue != market.NYSE && s.rules.Hours != "" && now >= w.last.Add(time.Second):
			// An away quote is protected again after a second. Days stored in format 1, which name no rules, had no such limit.
			delete(s.writeOffs, q.Venue)
		case w.quote == nil:
			w.quote = &q.Quote
		case *w.quote != q.Quote:
			delete(s.writeOffs, q.Venue)
		}
	}
	rules := NewRules(s.rules.Lot, s.rules.Restrictions, r.Quotes)
	if err := rules.checkSnapshot(r); err != nil {
		return nil, err
	}
	bid, err := s.checkCounted(rules, &View{market.Sell, r.Lit.Bids}, r.Quotes, r.Lit.NBBO.Bid)
	if err != nil {
		return nil, err
	}
	offer, err := s.checkCounted(rules, &View{market.Buy, r.Lit.Offers}, r.Quotes, r.Lit.NBBO.Offer)
	if err != nil {
		return nil, err
	}
	m := NewMarket(rules, r.Lit.Bids, r.Lit.Offers, market.Quote{Bid: bid, Offer: offer})
	nbbo := market.NBBO{Bid: m.Bid, Offer: m.Offer}
	switch {
	case m.Crossed():
		return nil, broken(Crossed, "a round is played while the NBBO is %s", nbbo)
	case nbbo != r.Lit.NBBO:
		return nil, broken(Quotes, "the quotes make an NBBO of %s, but the round was planned on %s", nbbo, r.Lit.NBBO)
	}
	return m, nil
}

// checkSnapshot checks that a round was planned under the symbol's rules, with the Display Book inside the bands.
func (r Rules) checkSnapshot(round *engine.Round) error {
	if round.Lit.Lot.Shares() != r.Lot.Shares() || round.Lit.Restrictions != r.Restrictions {
		return broken(Bands, "the round is not planned on the symbol's round lot, bands and short-sale test")
	}
	for _, v := range [...]View{{market.Buy, round.Lit.Offers}, {market.Sell, round.Lit.Bids}} {
		shown := *round.Quotes[0].Side(v.Side.Opposite())
		for _, level := range append([]market.Level{shown, {Price: v.Slow}}, v.Book...) {
			if level.Price != 0 && r.beyondBands(v.Side, level.Price) {
				return broken(Bands, "a round is played while the Display Book has interest at %s, beyond the bands %s", level.Price, r.Bands)
			}
		}
	}
	return nil
}

// checkCounted checks that one side of a snapshot counts every published quote and no other.
// It returns that side of the Display Book's quote, unless it is gone.
func (s *symbol) checkCounted(rules Rules, v *View, quotes []market.VenueQuote, best market.Price) (displayed market.Level, err error) {
	counted := 0
	for _, q := range quotes {
		level := rules.Faced(q.Quote, v.Side)
		switch {
		case level.Shares == 0:
		case q.Venue == market.NYSE && v.shows(level):
			displayed = level
		case q.Venue == market.NYSE && v.Blocked(level.Price):
			// A slow quote is in no level, so only the snapshot's best price tells if it was taken for gone.
			if best == level.Price || !s.mayBeGone(q, v.Side) {
				displayed = level
			}
		case slices.Contains(v.Away, mtv.Protected{Venue: q.Venue, Level: level}):
			counted++
		case !s.mayBeGone(q, v.Side):
			return displayed, broken(Quotes, "the round ignores %s at %.16q, though no leg has found it gone", level, q.Venue)
		}
	}
	if counted != len(v.Away) {
		return displayed, broken(Quotes, "the round counts a protected quote that no market published")
	}
	return displayed, nil
}

func (v *View) shows(displayed market.Level) bool {
	return slices.ContainsFunc(v.Book, func(l market.Level) bool { return l.Price == displayed.Price && l.Shares >= displayed.Shares })
}
