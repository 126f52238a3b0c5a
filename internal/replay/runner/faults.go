package runner

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"nybx/internal/exchange/engine"
	"nybx/internal/replay/scenario"
	"nybx/internal/replay/transcript"
	"nybx/market"
)

// faults is what a scenario has arranged to go wrong.
type faults struct {
	// holds and losses each wait for one leg. One with no venue takes a leg to any.
	holds, losses []quoter
	// withheld are the legs that a hold has taken.
	withheld []market.Leg
	// out is the legs that have not returned, as a transcript shows them.
	out map[market.LegID]transcript.Leg
	// trades are the dark trades that stand, oldest first.
	trades []*engine.Trade
	// bookOff and awayOff are set while that market data does not reach the Facility.
	bookOff, awayOff bool
}

func (q quoter) covers(leg market.Leg) bool {
	return q.symbol == leg.Symbol && (q.venue == "" || q.venue == leg.Venue)
}

// catches reports whether one of the waiting faults takes a leg, and is then used up.
func catches(waiting *[]quoter, leg market.Leg) bool {
	i := slices.IndexFunc(*waiting, func(q quoter) bool { return q.covers(leg) })
	if i >= 0 {
		*waiting = slices.Delete(*waiting, i, i+1)
	}
	return i >= 0
}

func (r *runner) echo(symbol market.Symbol, words ...string) {
	r.Out.Write(r.now, symbol, transcript.Directive(strings.TrimSpace(strings.Join(words, " "))))
}

// withhold returns the legs that no hold takes.
func (r *runner) withhold(legs []market.Leg) []market.Leg {
	return slices.DeleteFunc(legs, func(leg market.Leg) bool {
		held := catches(&r.holds, leg)
		if held {
			r.withheld = append(r.withheld, leg)
			r.Out.Write(r.now, leg.Symbol, transcript.Held(r.out[leg.ID]))
		}
		return held
	})
}

func (r *runner) isWithheld(id market.LegID) bool {
	return slices.ContainsFunc(r.withheld, func(leg market.Leg) bool { return leg.ID == id })
}

// loses reports whether a leg's answer is to be lost.
func (r *runner) loses(leg market.Leg) bool {
	lost := catches(&r.losses, leg)
	if lost {
		r.Out.Write(r.now, leg.Symbol, transcript.Lost(r.out[leg.ID]))
	}
	return lost
}

func (r *runner) release(ctx context.Context, which quoter) error {
	var released []market.Leg
	r.withheld = slices.DeleteFunc(r.withheld, func(leg market.Leg) bool {
		if which.covers(leg) {
			released = append(released, leg)
		}
		return which.covers(leg)
	})
	if len(released) == 0 {
		return fmt.Errorf("no such leg in %s is held: `hold` must come before the round that routes it", which.symbol)
	}
	r.echo(which.symbol, "release", string(which.venue))
	if err := r.deliver(ctx, released); err != nil {
		return err
	}
	return r.settle(ctx)
}

// query asks the venues about the legs in doubt. A held leg's query is held up with it.
func (r *runner) query(ctx context.Context) error {
	for _, leg := range r.core.Inquiries(r.now) {
		if r.isWithheld(leg.ID) {
			continue
		}
		result, err := r.Broker.Inquire(ctx, leg)
		if err == nil {
			result.Seq = 0 // The update that reflects it has been passed on already.
			err = r.core.Return(r.now, result)
		}
		if err != nil {
			r.Note(fmt.Sprintf("a leg to %s stays in doubt: %v", leg.Venue, err))
		}
	}
	r.drain()
	return r.settle(ctx)
}

// noteTrade follows the tape's dark trades and their corrections.
func (r *runner) noteTrade(trade *engine.Trade) {
	if trade.Busts == 0 {
		r.trades = append(r.trades, trade)
	} else {
		r.trades = slices.DeleteFunc(r.trades, func(t *engine.Trade) bool { return t.Seq == trade.Busts })
	}
}

func (r *runner) bust(symbol market.Symbol, order string) error {
	named := func(p *engine.Party) bool { return order == "" || strings.EqualFold(string(p.ClientID), order) }
	for _, trade := range slices.Backward(r.trades) {
		if trade.Symbol == symbol && (named(trade.Buyer) || named(trade.Seller)) {
			err := r.core.BustKnown(r.now, r.trader, trade.Seq, trade, "a scenario's bust")
			r.drain()
			return err
		}
	}
	if order != "" {
		return fmt.Errorf("order %.64q has no dark trade in %s to bust", order, symbol)
	}
	return fmt.Errorf("%s has no dark trade to bust", symbol)
}

func (r *runner) feed(ctx context.Context, feed scenario.Feed) error {
	state, source := "off", ""
	if feed.On {
		state = "on"
	}
	if !feed.Away {
		source = "book"
	} else if !feed.Book {
		source = "away"
	}
	r.echo("", "feed", state, source)
	book, away := feed.Book && r.bookOff == feed.On, feed.Away && r.awayOff == feed.On
	r.bookOff, r.awayOff = r.bookOff != book, r.awayOff != away
	return r.refresh(ctx, book, away)
}

// refresh gives the Facility a venue's whole market in place of all that it had, or nothing if that feed is off.
func (r *runner) refresh(ctx context.Context, book, away bool) error {
	// Both go first, so that no round is planned on one new market and one old.
	if book {
		r.core.BookLost(r.now)
	}
	if away {
		r.core.QuotesLost(r.now)
	}
	var bookErr, awayErr error
	if book && !r.bookOff {
		bookErr = r.takeBookSnapshot(ctx)
	}
	if away && !r.awayOff {
		awayErr = r.takeQuoteSnapshot(ctx)
	}
	r.drain()
	return errors.Join(bookErr, awayErr, r.settle(ctx))
}
