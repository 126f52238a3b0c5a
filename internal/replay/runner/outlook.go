package runner

import (
	"context"
	"math"
	"slices"
	"strconv"

	"nybx/dbk"
	"nybx/internal/replay/taq"
	"nybx/market"
)

// A Display Book with orders of its own may trade on a quote, which cannot be undone. So a replay asks it for each
// symbol's outlook, and sends ahead only the quotes that it says are calm. docs/plugin-protocol.md has the form of the answer.

// outlook is what the Display Book has said of a symbol since it last did more than take a calm quote.
type outlook struct {
	// calm says that a quote which meets none of the book's own orders only replaces the last.
	calm bool
	// For each side, hidden is the prices of its hidden orders, best first, and displayed is the best of any other or zero.
	displayed [market.Sell + 1]market.Price
	hidden    [market.Sell + 1][]market.Price
	// lot is the least that an away market's quote must have to count.
	lot market.Lot

	// exposed is the best price among the orders that are not behind the shield.
	exposed [market.Sell + 1]market.Price
	shield  [market.Sell + 1]shield
	// requoted says that the book's latest step was a quote that is still calm. Only then does sending it again undo later ones.
	requoted bool
}

// meets reports whether a quote could trade with one of the book's own orders.
func (o *outlook) meets(quote market.Quote) bool {
	bid, offer := o.exposed[market.Buy], o.exposed[market.Sell]
	return quote.Offer.Price != 0 && quote.Offer.Price <= bid || offer != 0 && quote.Bid.Price >= offer
}

// outlooks is what a replay knows of all symbols' together.
type outlooks struct {
	// unasked is the symbols whose outlook is not known.
	unasked map[market.Symbol]bool
	// timer is the book's first in any symbol, if none is unasked. It is zero until the book has answered.
	timer market.Time
	// refused says that the book does not know the question.
	refused bool
}

func askOutlook(symbol market.Symbol) dbk.Step { return dbk.Step{Symbol: symbol, Directive: "outlook"} }

func (r *runner) wantsOutlooks() bool {
	return r.replay != nil && r.scripted && !r.LockStep && !r.replay.refused
}

// bookTimer returns a time before which the Display Book does nothing unprompted. It is zero if none is known.
func (r *runner) bookTimer() market.Time {
	if !r.wantsOutlooks() || len(r.replay.unasked) > 0 {
		return 0
	}
	return r.replay.timer
}

// isCalm reports whether a row of NYSE's would only replace the one before.
func (r *runner) isCalm(o *outlook, row *taq.Quote) bool {
	return o.calm && max(r.now, row.Time) < r.replay.timer && !o.meets(row.Quote)
}

func (r *runner) forgetOutlook(symbol market.Symbol) {
	if l := r.listings[symbol]; l != nil && r.replay != nil {
		l.outlook, r.replay.unasked[symbol] = outlook{}, true
	}
}

// learnOutlooks asks for those that are not known. A book that has failed, rather than refused, fails its next step too.
func (r *runner) learnOutlooks(ctx context.Context) {
	p := r.replay
	if !r.wantsOutlooks() || len(p.unasked) == 0 {
		return
	}
	var steps []dbk.Step
	for symbol := range p.unasked {
		steps = append(steps, askOutlook(symbol))
	}
	updates, err := r.book.play(ctx, steps...)
	r.takeOutlooks(updates)
	p.refused = err != nil || len(p.unasked) > 0
}

// playBook plays one step. The question goes with it where it can, which saves a round trip.
func (r *runner) playBook(ctx context.Context, step dbk.Step) ([]dbk.Update, error) {
	steps := []dbk.Step{step}
	if step.Symbol != "" && r.wantsOutlooks() && r.replay.timer != 0 {
		steps = append(steps, askOutlook(step.Symbol))
	}
	r.forgetOutlook(step.Symbol)
	updates, err := r.book.play(ctx, steps...)
	return r.takeOutlooks(updates), err
}

// takeOutlooks notes the answers among updates, and returns the others. Each of those ends its symbol's outlook.
func (r *runner) takeOutlooks(updates []dbk.Update) []dbk.Update {
	if r.replay == nil {
		return updates
	}
	return slices.DeleteFunc(updates, func(u dbk.Update) bool {
		l := r.listings[u.Symbol]
		o, timer, isAnswer := readOutlook(u.Reports)
		if l == nil || !isAnswer {
			r.forgetOutlook(u.Symbol)
			return false
		}
		l.outlook, r.replay.timer = o, timer
		delete(r.replay.unasked, u.Symbol)
		return true
	})
}

func readOutlook(reports []dbk.Report) (o outlook, timer market.Time, isAnswer bool) {
	if len(reports) == 0 || reports[0].Kind != "outlook" {
		return o, 0, false
	}
	nanoseconds, err := strconv.ParseInt(reports[0].Text, 10, 64)
	if timer = market.Time(nanoseconds); timer == 0 {
		timer = math.MaxInt64
	}
	for _, report := range reports[1:] {
		side := market.Buy
		if report.Text != side.String() {
			side = market.Sell
		}
		switch report.Kind {
		case "calm":
			o.calm, o.displayed[side], o.lot = true, report.Price, market.Lot(reports[0].Shares)
		case "hidden":
			o.hidden[side] = append(o.hidden[side], report.Price)
		}
	}
	return o, timer, err == nil
}
