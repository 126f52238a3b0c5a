package runner

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"nybx/dbk"
	"nybx/internal/replay/taq"
	"nybx/internal/replay/transcript"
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

	// rows is what is left of the latest chunk.
	rows   []taq.Quote
	played int64
	open   market.Time

	lead
}

func startReplay(ctx context.Context, reader QuoteSource, end market.Time) *replay {
	p := &replay{chunks: make(chan []taq.Quote, chunksAhead), open: reader.Date().At(9*time.Hour + 30*time.Minute)}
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
	for len(chunk) < chunkRows {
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

func (r *runner) playQuotes(ctx context.Context, to market.Time) error {
	p := r.replay
	for {
		if err := p.fill(ctx); err != nil || len(p.rows) == 0 || p.rows[0].Time > to {
			return err
		}
		for at := p.rows[0].Time; r.now < at; {
			stop := r.nextStop()
			if stop > at {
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
	if first := r.sendBatch(ctx, last); first != nil {
		return r.runAhead(ctx, first, last)
	}
	p := r.replay
	row := &p.rows[0]
	p.rows, p.played = p.rows[1:], p.played+1
	if err := r.playRow(ctx, row); err != nil {
		return err
	}
	return r.Out.Flush()
}

// statusChange returns the directive, if any, that a row of NYSE's stands for.
func (r *runner) statusChange(row *taq.Quote) string {
	switch l := r.listings[row.Symbol]; {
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

func bookStep(row *taq.Quote, at market.Time) dbk.Step {
	return dbk.Step{Time: at, Symbol: row.Symbol, Quote: row.Quote, SlowBid: row.SlowBid, SlowOffer: row.SlowOffer}
}

func (r *runner) playRow(ctx context.Context, row *taq.Quote) error {
	l := r.listings[row.Symbol]
	if l.quoted = true; row.Venue != market.NYSE {
		r.now = max(r.now, row.Time)
		return r.stepBroker(ctx, routingbroker.Step{Symbol: row.Symbol, VenueQuote: row.VenueQuote})
	}
	l.shown = bookStep(row, row.Time)
	steps := []dbk.Step{l.shown}
	// The halt comes before its empty quote, and a new quote before trading, so that nothing trades in between.
	switch change := (dbk.Step{Time: row.Time, Symbol: l.symbol, Directive: r.statusChange(row)}); change.Directive {
	case "":
	case "halt":
		steps, l.haltedByFile = []dbk.Step{change, l.shown}, true
	default:
		steps, l.haltedByFile = append(steps, change), false
	}
	for _, step := range steps {
		if err := r.stepBook(ctx, step); err != nil {
			return err
		}
	}
	return nil
}

// sumUpQuotes may use the reader, because the last advance has seen the parser finish.
func (r *runner) sumUpQuotes() (notes []string) {
	tally := r.Quotes.Tally()
	r.Out.Write(r.now, "", transcript.Quotes{File: r.QuoteFile, Played: r.replay.played, Tally: tally})
	for _, u := range tally.Unusable {
		rows := market.Shares(u.Rows).String() + " rows not used, the first"
		if u.Rows == 1 {
			rows = "1 row not used,"
		}
		notes = append(notes, strings.TrimSuffix(fmt.Sprintf("%s: %s on line %d: %s: %s", r.QuoteFile, rows, u.FirstLine, u.Cause, u.Detail), ": "))
	}
	const playOn = "add a line such as `time 16:00`, or --until 16:00, to play on"
	if r.now < r.replay.open {
		return append(notes, fmt.Sprintf("the run ended at %s, before the open: %s", r.now, playOn))
	}
	for _, l := range r.symbols {
		switch {
		case !l.quoted:
			note := fmt.Sprintf("%s has no usable quote for %s up to %s", r.QuoteFile, l.symbol, r.now)
			if others := r.Quotes.OtherSymbols(); len(others) > 0 {
				note += "; its other symbols include " + strings.Trim(fmt.Sprint(others), "[]")
			}
			notes = append(notes, note)
		case l.status == dbk.Unopened:
			notes = append(notes, fmt.Sprintf("%s never opened: %s has no NYSE quote for it from 09:30 to %s", l.symbol, r.QuoteFile, r.now))
		}
	}
	return notes
}
