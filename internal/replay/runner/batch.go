package runner

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"nybx/dbk"
	"nybx/internal/replay/taq"
	"nybx/market"
	"nybx/routingbroker"
)

// lead is how far the venues have run ahead of the Facility: they take one batch of rows while it is
// given the updates of the batch before, one by one.
//
// When the Facility trades, the markets that its legs go to are first given back the quotes that it saw.
// The updates that it has yet to see still hold after the trade, since each replaces all that one market shows.
// The venues take the rows whole, so what has been taken from a quote is taken off its update.
type lead struct {
	// sent is the batch that the venues are taking, if there is one.
	sent *batch
	// rewound is the markets that show something other than the Facility last saw. It is nil while the venues are not ahead.
	rewound map[quoter]bool
	// away is room for the updates of one change.
	away []routingbroker.Update
	// steps is room for one call at a time.
	steps steps
}

// batch is rows and, once done is closed, the venues' update for each.
type batch struct {
	rows   []taq.Quote
	done   chan struct{}
	books  blocks[dbk.Update]
	quotes blocks[routingbroker.Update]
	err    error
}

func (b *batch) wait() error {
	if b == nil {
		return nil
	}
	<-b.done
	return b.err
}

type steps struct {
	book   []dbk.Step
	broker []routingbroker.Step
}

// quoter is one market in one symbol.
type quoter struct {
	symbol market.Symbol
	venue  market.Venue
}

// sendBatch starts the venues on the next rows up to last. It returns nil if there is none that they may take ahead.
func (r *runner) sendBatch(ctx context.Context, last market.Time) *batch {
	p := r.replay
	if r.LockStep || p.fill(ctx) != nil {
		return nil // The next fill gives the error again.
	}
	n := 0
	for ; n < len(p.rows); n++ {
		// A Display Book with orders of its own could trade on a quote, and neither that nor a change of status can be undone.
		if row := &p.rows[n]; row.Time > last || row.Restrictions != nil || row.Venue == market.NYSE && (r.scripted || r.statusChange(row) != "") {
			break
		}
	}
	for n > 0 && p.rows[n-1].More {
		n--
	}
	if n == 0 {
		return nil
	}
	// The venues' clocks stay where they are, since a clock cannot be stepped back.
	b, now := &batch{rows: p.rows[:n], done: make(chan struct{})}, r.now
	p.rows = p.rows[n:]
	go func() {
		defer close(b.done)
		for i := range b.rows {
			if row := &b.rows[i]; row.Venue == market.NYSE {
				p.steps.book = append(p.steps.book, bookStep(row, row.Quote, now))
			} else {
				p.steps.broker = append(p.steps.broker, routingbroker.Step{Time: now, Symbol: row.Symbol, VenueQuote: row.VenueQuote})
			}
		}
		b.books, b.quotes, b.err = r.playSteps(ctx)
	}()
	return b
}

// runAhead plays batches from first on, and ends with the venues showing what the Facility last saw.
func (r *runner) runAhead(ctx context.Context, first *batch, last market.Time) error {
	p := r.replay
	p.sent, p.rewound = first, map[quoter]bool{}
	defer func() { p.rewound = nil }()
	for p.sent != nil {
		b := p.sent
		if err := b.wait(); err != nil {
			return err
		}
		// What a Display Book with orders of its own does in a trade may end the batch.
		if p.sent = nil; !r.scripted {
			p.sent = r.sendBatch(ctx, last)
		}
		if err := r.follow(ctx, b); err != nil {
			_ = p.sent.wait()
			return err
		}
	}
	return r.restate(ctx, p.rewound)
}

// follow gives the Facility a batch's updates, and carries out its trades.
func (r *runner) follow(ctx context.Context, b *batch) error {
	p := r.replay
	var l *listing
	for i := range b.rows {
		row := &b.rows[i]
		if l == nil || l.symbol != row.Symbol {
			l = r.listings[row.Symbol]
		}
		r.now = max(r.now, row.Time)
		left := r.takeRow(l, row)
		if left != row.Quote {
			p.rewound[quoter{l.symbol, row.Venue}] = true
		}
		var books []dbk.Update
		if row.Venue == market.NYSE {
			books = b.books.next()
			// The update may have been made before a trade that the Facility has seen.
			l.shown, books[0].LastSale = bookStep(row, left, row.Time), l.lastSale
			reduce(&books[0], row.Quote, left, l.lot)
			r.writeBooks(books)
		} else if p.away = append(p.away, b.quotes.next()...); left != row.Quote {
			p.away[len(p.away)-1].Quote = left
		}
		if row.More {
			continue
		}
		r.absorb(books, p.away)
		p.away = p.away[:0]
		if len(r.legs) > 0 && r.scripted {
			p.rows = b.rows[i+1 : len(b.rows)+len(p.rows)]
			return r.abandon(ctx, b.rows[i+1:])
		}
		if err := r.settle(ctx); err != nil {
			return err
		}
	}
	return r.Out.Flush()
}

// abandon undoes all the rows ahead before a trade, since a Display Book with orders of its own may route to any market.
func (r *runner) abandon(ctx context.Context, ahead []taq.Quote) error {
	quoters := r.replay.rewound
	for i := range ahead {
		quoters[quoter{ahead[i].Symbol, ahead[i].Venue}] = true
	}
	r.replay.rewound = nil
	if err := r.restate(ctx, quoters); err != nil {
		return err
	}
	return r.settle(ctx)
}

// rewind makes legs meet the market that they were planned on.
func (r *runner) rewind(ctx context.Context, legs []market.Leg) error {
	p := r.replay
	if p == nil || p.rewound == nil {
		return nil
	}
	if err := p.sent.wait(); err != nil {
		return err
	}
	quoters := map[quoter]bool{}
	for _, leg := range legs {
		q := quoter{leg.Symbol, leg.Venue}
		quoters[q], p.rewound[q] = true, true
	}
	return r.restate(ctx, quoters)
}

// restate gives markets the quotes that the Facility last saw. It is shown none of their updates, so their order does not matter.
func (r *runner) restate(ctx context.Context, quoters map[quoter]bool) error {
	steps := &r.replay.steps
	for q := range quoters {
		if l := r.listings[q.symbol]; q.venue == market.NYSE {
			step := l.shown
			step.Time = r.now
			steps.book = append(steps.book, step)
		} else {
			steps.broker = append(steps.broker, routingbroker.Step{Time: r.now, Symbol: l.symbol, VenueQuote: *l.awayQuote(q.venue)})
		}
	}
	_, _, err := r.playSteps(ctx)
	return err
}

// playSteps sends the lead's steps to the two venues at once, and returns an update for each.
func (r *runner) playSteps(ctx context.Context) (books blocks[dbk.Update], quotes blocks[routingbroker.Update], err error) {
	all := r.replay.steps
	r.replay.steps = steps{all.book[:0], all.broker[:0]}
	bookErr := make(chan error, 1)
	playBook := func() {
		var err error
		books, err = r.book.playQuotes(ctx, all.book)
		bookErr <- err
	}
	if len(all.book) > 0 && len(all.broker) > 0 {
		go playBook()
	} else {
		playBook()
	}
	quotes, err = r.broker.playQuotes(ctx, all.broker)
	err = cmp.Or(<-bookErr, err)
	return books, quotes, err
}

// playQuotes plays steps that each publish one update.
func (v *venue[S, U]) playQuotes(ctx context.Context, steps []S) (blocks[U], error) {
	if len(steps) == 0 {
		return nil, nil
	}
	updates, err := v.playBlocks(ctx, steps)
	count := 0
	for _, block := range updates {
		count += len(block)
	}
	if err == nil && count != len(steps) {
		err = fmt.Errorf("a venue gave %d updates for %d quotes", count, len(steps))
	}
	return updates, err
}

func (l *listing) awayQuote(venue market.Venue) *market.VenueQuote {
	i := slices.IndexFunc(l.away, func(q market.VenueQuote) bool { return q.Venue == venue })
	if i < 0 {
		i, l.away = len(l.away), append(l.away, market.VenueQuote{Venue: venue})
	}
	return &l.away[i]
}
