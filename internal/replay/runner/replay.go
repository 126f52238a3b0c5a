package runner

import (
	"context"
	"errors"
	"io"
	"slices"

	"nybx/dbk"
	"nybx/internal/replay/taq"
	"nybx/market"
	"nybx/routingbroker"
)

const (
	// chunkRows is how many rows are parsed, and sent to the venues, at a time. A round trip costs as much as hundreds.
	chunkRows = 4096
	// chunksAhead is how many chunks may wait to be played.
	chunksAhead = 4
)

// replay is the quote file's rows, parsed on another goroutine.
type replay struct {
	chunks chan []taq.Quote
	// err is why the file broke off. It is set before chunks closes.
	err error

	// rows is the next to play. After them come those that were put back, last first, and then the next chunk.
	rows    []taq.Quote
	putBack [][]taq.Quote
	played  int64
	reading taq.Reading
	// open and close bound the trading hours.
	open, close market.Time

	lead
	outlooks
}

func startReplay(ctx context.Context, reader QuoteSource, end market.Time) *replay {
	p := &replay{chunks: make(chan []taq.Quote, chunksAhead), reading: reader.Reading()}
	p.unasked = map[market.Symbol]bool{}
	p.open, p.close = taq.Opening(reader.Date()), taq.Closing(reader.Date())
	go func() {
		defer close(p.chunks)
		// Besides those that wait, one chunk is being filled, one is with the venues and one with the Facility.
		var ring [chunksAhead + 3][]taq.Quote
		for i, more := 0, true; more; i = (i + 1) % len(ring) {
			ring[i], more, p.err = readChunk(reader, slices.Grow(ring[i][:0], chunkRows), end)
			select {
			case p.chunks <- ring[i]:
			case <-ctx.Done():
				p.err = ctx.Err()
				return
			}
		}
	}()
	return p
}

func readChunk(reader QuoteSource, chunk []taq.Quote, end market.Time) (_ []taq.Quote, more bool, err error) {
	for len(chunk) < chunkRows || chunk[len(chunk)-1].More {
		quote, err := reader.Next()
		switch {
		case errors.Is(err, io.EOF):
			return chunk, false, nil
		case err != nil:
			return chunk, false, QuoteFileError{err}
		case quote.Time > end:
			// If that time is a mistake, the rows after it are out of order. Reading on gets them counted.
			_, _ = reader.Next()
			return chunk, false, nil
		}
		chunk = append(chunk, quote)
	}
	return chunk, true, nil
}

// fill makes sure that p.rows is not empty, unless the rows have ended.
func (p *replay) fill(ctx context.Context) error {
	for len(p.rows) == 0 {
		if last := len(p.putBack) - 1; last >= 0 {
			p.rows, p.putBack = p.putBack[last], p.putBack[:last]
			continue
		}
		var more bool
		select {
		case p.rows, more = <-p.chunks:
		case <-ctx.Done():
			return ctx.Err()
		}
		if !more {
			return p.err
		}
	}
	return nil
}

// unread makes rows the next to play.
func (p *replay) unread(rows []taq.Quote) { p.rows, p.putBack = rows, append(p.putBack, p.rows) }

func (r *runner) playQuotes(ctx context.Context, to market.Time) error {
	p := r.replay
	for {
		if err := p.fill(ctx); err != nil || len(p.rows) == 0 || p.rows[0].Time > to {
			return err
		}
		for at := p.rows[0].Time; ; {
			r.learnOutlooks(ctx)
			stop := r.nextStop()
			if r.now >= at || stop > at {
				break
			}
			if err := r.moveClock(ctx, stop); err != nil {
				return err
			}
		}
		if err := r.playNext(ctx, min(to, r.nextStop()-1)); err != nil {
			return err
		}
	}
}

// playNext plays one row or more, none of them later than last.
func (r *runner) playNext(ctx context.Context, last market.Time) error {
	p := r.replay
	if rows := r.nextBatch(ctx, last); len(rows) > 0 {
		return r.runAhead(ctx, rows, last)
	}
	rows := firstChange(p.rows)
	p.rows = p.rows[len(rows):]
	if err := r.playChange(ctx, rows); err != nil {
		return err
	}
	return r.Out.Flush()
}

// statusChange returns the directive, if any, that a row stands for.
func (r *runner) statusChange(row *taq.Quote) string {
	switch l := r.listings[row.Symbol]; {
	case row.Venue != market.NYSE:
	case row.Halted && l.status == dbk.Open:
		return "halt"
	case row.Halted:
	case l.haltedByFile:
		return "resume"
	case row.Time >= r.replay.open && l.status == dbk.Unopened:
		return "open"
	}
	return ""
}

func bookStep(row *taq.Quote, quote market.Quote, at market.Time) dbk.Step {
	return dbk.Step{Time: at, Symbol: row.Symbol, Quote: quote, SlowBid: row.SlowBid, SlowOffer: row.SlowOffer}
}

// firstChange returns the quotes at the start of rows that are one change of the market.
func firstChange(rows []taq.Quote) []taq.Quote {
	n := 1
	for n < len(rows) && rows[n-1].More {
		n++
	}
	return rows[:n]
}

// playChange plays one change of the market, and waits for the venues.
func (r *runner) playChange(ctx context.Context, rows []taq.Quote) (err error) {
	row := &rows[len(rows)-1]
	l := r.listings[row.Symbol]
	if row.Restrictions != nil {
		return r.restrict(ctx, l, row)
	}
	var steps []routingbroker.Step
	for i := range rows {
		if left := r.takeRow(l, &rows[i]); rows[i].Venue == market.NYSE {
			l.shown = bookStep(row, left, row.Time)
		} else {
			steps = append(steps, routingbroker.Step{Time: max(r.now, row.Time), Symbol: l.symbol, VenueQuote: market.VenueQuote{Venue: rows[i].Venue, Quote: left}})
		}
	}
	// The halt comes before its empty quote, and a new quote before trading, so that nothing trades in between.
	change := dbk.Step{Time: row.Time, Symbol: l.symbol, Directive: r.statusChange(row)}
	if change.Directive == "halt" {
		l.haltedByFile = true
		if err := r.stepBook(ctx, change); err != nil {
			return err
		}
	}
	var away []routingbroker.Update
	if len(steps) > 0 {
		if away, err = r.broker.play(ctx, steps...); err != nil {
			return err
		}
	}
	if row.Venue != market.NYSE {
		r.now = max(r.now, row.Time)
		r.absorb(nil, away)
		return r.settle(ctx)
	}
	if err := r.stepBook(ctx, l.shown, away...); err != nil || change.Directive == "" || change.Directive == "halt" {
		return err
	}
	l.haltedByFile = false
	return r.stepBook(ctx, change)
}

// restrict gives the Display Book the file's price bands and short-sale test.
func (r *runner) restrict(ctx context.Context, l *listing, row *taq.Quote) error {
	a := &l.account
	a.reach(row.Time, r.replay)
	old := a.restrictions
	if a.restrictions = *row.Restrictions; old.Bands != a.restrictions.Bands {
		a.BandChanges++
	}
	a.nbbo = l.fileNBBO()
	for _, directive := range taq.Directives(old, a.restrictions) {
		if err := r.stepBook(ctx, dbk.Step{Time: row.Time, Symbol: l.symbol, Directive: directive}); err != nil {
			return err
		}
	}
	return nil
}
