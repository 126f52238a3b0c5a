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

// minBatchRows is the size of the first batch after rows were undone. A round trip costs about as much.
const minBatchRows = 128

// lead is how far the venues have run ahead of the Facility: they take one batch of rows while it is
// given the updates of the batch before, one by one.
//
// When the Facility trades, the markets that its legs go to are first given back the quotes that it saw.
// The updates that it has yet to see still hold after the trade, since each replaces all that one market shows.
// The venues take the rows whole, so what has been taken from a quote is taken off its update.
//
// A Display Book with orders of its own is different. It is sent only calm quotes, less what has been taken from them,
// and since a trade may change what it does with those ahead, all of them are undone and sent again.
type lead struct {
	// sent is the batch that the venues are taking, if there is one.
	sent *batch
	// rewound is the markets that show something other than the Facility last saw. It is nil while the venues are not ahead.
	rewound map[quoter]bool
	// depleted is, for such a Display Book, the symbols whose quotes must be reduced, as of the last row sent.
	depleted map[market.Symbol]*listing
	// shielded says that the quotes ahead may meet a hidden order of its own, which the away markets keep from trading.
	shielded bool
	// streak counts the rows sent since any were last undone.
	streak int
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

// nextBatch removes and returns the next rows up to last that the venues may take ahead.
func (r *runner) nextBatch(ctx context.Context, last market.Time) []taq.Quote {
	p := r.replay
	if r.LockStep || p.fill(ctx) != nil {
		return nil // The next fill gives the error again.
	}
	n, most := 0, len(p.rows)
	if r.scripted {
		// Batches grow with the time since the last trade, so that no more rows are undone than were played.
		most = min(most, max(minBatchRows, p.streak/2))
	}
	if r.scripted && p.rewound == nil {
		p.shielded = false
		for _, l := range r.symbols {
			p.shielded = l.outlook.reviewShields(l.away, l.shown.Quote) || p.shielded
		}
	}
	// Nothing can happen before the first change, so it is never undone.
	for certain := p.rewound == nil; n < most && p.rows[n].Time <= last && r.mayLead(&p.rows[n], certain); n++ {
		certain = certain && p.rows[n].More
	}
	for n > 0 && p.rows[n-1].More {
		n--
	}
	rows := p.rows[:n]
	p.rows, p.streak = p.rows[n:], p.streak+n
	return rows
}

// mayLead reports whether a row can be undone, or is certain not to be and does no more than one that can.
func (r *runner) mayLead(row *taq.Quote, certain bool) bool {
	switch {
	case row.Restrictions != nil:
		return false
	case row.Venue != market.NYSE:
		return !r.replay.shielded || r.listings[row.Symbol].keepsShields(row)
	case r.statusChange(row) != "":
		return false
	case !r.scripted:
		return true
	}
	o := &r.listings[row.Symbol].outlook
	if !r.isCalm(o, row) {
		return false
	}
	o.requoted = o.requoted || certain
	return o.requoted
}

// send starts the venues on rows. It returns nil if there are none.
func (r *runner) send(ctx context.Context, rows []taq.Quote) *batch {
	if len(rows) == 0 {
		return nil
	}
	// The venues' clocks stay where they are, since a clock cannot be stepped back.
	p, b, now := r.replay, &batch{rows: rows, done: make(chan struct{})}, r.now
	go func() {
		defer close(b.done)
		for i := range rows {
			row := &rows[i]
			left := row.Quote
			if l := p.depleted[row.Symbol]; l != nil {
				left = l.requote(row, p.reading.Best)
			}
			if row.Venue == market.NYSE {
				p.steps.book = append(p.steps.book, bookStep(row, left, now))
			} else {
				p.steps.broker = append(p.steps.broker, routingbroker.Step{Time: now, Symbol: row.Symbol, VenueQuote: row.VenueQuote})
			}
		}
		b.books, b.quotes, b.err = r.playSteps(ctx)
	}()
	return b
}

// runAhead plays batches from first on, and ends with the venues showing what the Facility last saw.
func (r *runner) runAhead(ctx context.Context, first []taq.Quote, last market.Time) error {
	p := r.replay
	if r.scripted {
		p.depleted = r.depletedAtNYSE()
	}
	p.sent, p.rewound = r.send(ctx, first), map[quoter]bool{}
	defer func() { p.rewound = nil }()
	for p.sent != nil {
		b := p.sent
		if err := b.wait(); err != nil {
			return err
		}
		p.sent = r.send(ctx, r.nextBatch(ctx, last))
		if err := r.follow(ctx, b, last); err != nil {
			_ = p.sent.wait()
			return err
		}
	}
	return r.restate(ctx, p.rewound)
}

// follow gives the Facility a batch's updates, and carries out its trades.
func (r *runner) follow(ctx context.Context, b *batch, last market.Time) error {
	p := r.replay
	var l *listing
	for i := range b.rows {
		row := &b.rows[i]
		if l == nil || l.symbol != row.Symbol {
			l = r.listings[row.Symbol]
		}
		r.now = max(r.now, row.Time)
		left := r.takeRow(l, row)
		reduced := left != row.Quote && (row.Venue != market.NYSE || !r.scripted)
		if reduced {
			p.rewound[quoter{l.symbol, row.Venue}] = true
		}
		var books []dbk.Update
		if row.Venue == market.NYSE {
			books = b.books.next()
			if r.scripted && len(books[0].Prints)+len(books[0].Reports) > 0 {
				return fmt.Errorf("the Display Book acted on the quote of %s in %s, which its outlook had called calm", row.Time, l.symbol)
			}
			// The update may have been made before a trade that the Facility has seen.
			if l.shown, books[0].LastSale = bookStep(row, left, row.Time), l.lastSale; reduced {
				reduce(&books[0], row.Quote, left, l.lot)
			}
			r.writeBooks(books)
		} else if p.away = append(p.away, b.quotes.next()...); reduced {
			p.away[len(p.away)-1].Quote = left
		}
		if row.More {
			continue
		}
		r.absorb(books, p.away)
		p.away = p.away[:0]
		if len(r.legs) > 0 && r.scripted {
			return r.abandon(ctx, b.rows[i+1:])
		}
		if err := r.settle(ctx); err != nil {
			return err
		}
		// An invitation or a held leg has set a deadline among the rows ahead.
		if r.core.Due() <= last {
			return r.abandon(ctx, b.rows[i+1:])
		}
	}
	return r.Out.Flush()
}

// abandon undoes the rest of a batch and all of the next, puts their rows back, and then carries out any legs.
func (r *runner) abandon(ctx context.Context, rest []taq.Quote) error {
	p := r.replay
	quoters := p.rewound
	undo := func(rows []taq.Quote) {
		for i := range rows {
			quoters[quoter{rows[i].Symbol, rows[i].Venue}] = true
		}
		p.unread(rows)
	}
	if p.sent != nil {
		if err := p.sent.wait(); err != nil {
			return err
		}
		undo(p.sent.rows)
	}
	undo(rest)
	p.sent, p.rewound, p.streak = nil, nil, 0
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
	// Part-way through their steps, the away markets might shield nothing.
	if r.replay.shielded {
		if _, err := r.broker.playQuotes(ctx, steps.broker); err != nil {
			return err
		}
		steps.broker = steps.broker[:0]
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
