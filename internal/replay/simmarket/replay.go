package simmarket

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/hashicorp/go-hclog"

	"nybx/config"
	"nybx/dbk"
	"nybx/internal/replay/taq"
	"nybx/internal/textfile"
	"nybx/market"
)

// maxRows is how many rows one beat reads. A replay that is asked for more runs as fast as that allows.
const maxRows = 50_000

// replay plays a TAQ file under today's clock. Of the quotes that fall in one beat, each market's last is played.
type replay struct {
	file    *os.File
	quotes  *taq.Reader
	symbols []market.Symbol
	speed   float64
	log     hclog.Logger

	// clock is the file's time, and next its first quote that has not been played.
	clock  market.Time
	next   taq.Quote
	ended  bool
	latest map[awayKey]taq.Quote
	// status is the last of "open" and "halt" that each symbol was played.
	status map[market.Symbol]string
	// restrictions is the price bands and the short-sale test that each was played.
	restrictions map[market.Symbol]market.Restrictions
}

// interruptible lets a stop cut short the reading of a large file.
type interruptible struct {
	ctx context.Context
	*os.File
}

func (r interruptible) Read(p []byte) (int, error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	return r.File.Read(p)
}

func (r interruptible) ReadAt(p []byte, offset int64) (int, error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	return r.File.ReadAt(p, offset)
}

func openReplay(ctx context.Context, c config.Market, symbols []market.Symbol, logger hclog.Logger) (*replay, error) {
	from, err := textfile.ParseClock([]byte(c.From))
	if err != nil {
		return nil, err
	}
	r := &replay{symbols: symbols, speed: c.Speed, log: logger, latest: map[awayKey]taq.Quote{}, status: map[market.Symbol]string{}}
	r.restrictions = map[market.Symbol]market.Restrictions{}
	if r.file, err = os.Open(string(c.Quotes)); err != nil {
		return nil, err
	}
	r.quotes, err = taq.NewReader(interruptible{ctx, r.file}, taq.Options{Name: r.file.Name(), Date: c.Date, Symbols: symbols})
	if err == nil {
		for _, doubt := range r.quotes.Reading().Doubts {
			logger.Warn("the quote file may be misread; nybx run has the flags that are named", "doubt", doubt)
		}
		err = r.skipTo(r.quotes.Date().At(from))
	}
	if err != nil {
		r.close()
		return nil, textfile.Locate(r.file.Name(), err)
	}
	return r, nil
}

// skipTo takes in the quotes before a time, so that the market is whole from its first beat.
func (r *replay) skipTo(start market.Time) (err error) {
	if r.next, err = r.quotes.Next(); errors.Is(err, io.EOF) {
		tally := r.quotes.Tally()
		if len(tally.Unusable) > 0 {
			first := tally.Unusable[0]
			return &textfile.LineError{Line: first.FirstLine, Err: fmt.Errorf("no row can be used; the first fault: %s %s", first.Cause, first.Detail)}
		}
		return fmt.Errorf("it has no quotes in the listed symbols; its own include %v", r.quotes.OtherSymbols())
	}
	for r.clock = max(start, r.next.Time); err == nil && r.next.Time <= r.clock; r.next, err = r.quotes.Next() {
		r.latest[awayKey{r.next.Symbol, r.next.Venue}] = r.next
	}
	if errors.Is(err, io.EOF) {
		r.end(err)
		return nil
	}
	return err
}

func (r *replay) play(s *scene) {
	changed := map[awayKey]taq.Quote{}
	r.clock = r.clock.Add(time.Duration(float64(min(s.elapsed, time.Minute)) * r.speed))
	midway := false
	for rows := 0; !r.ended && r.next.Time <= r.clock && (rows < maxRows || midway); rows++ {
		midway = r.next.More
		key := awayKey{r.next.Symbol, r.next.Venue}
		r.latest[key], changed[key] = r.next, r.next
		var err error
		if r.next, err = r.quotes.Next(); err != nil {
			r.end(err)
		}
	}
	if s.newBook || s.newAway || s.repeat && r.ended {
		changed = r.latest
	}
	if s.newBook {
		clear(r.status)
		clear(r.restrictions)
		for _, symbol := range r.symbols {
			s.list(symbol, "")
		}
	}
	for key, q := range changed {
		if q.Restrictions != nil {
			for _, directive := range taq.Directives(r.restrictions[q.Symbol], *q.Restrictions) {
				s.direct(q.Symbol, "%s", directive)
			}
			r.restrictions[q.Symbol] = *q.Restrictions
			continue
		}
		if key.venue != market.NYSE {
			s.quoteAway(key, q.Quote)
			continue
		}
		s.bookSteps = append(s.bookSteps, dbk.Step{Time: s.now, Symbol: q.Symbol, Quote: q.Quote, SlowBid: q.SlowBid, SlowOffer: q.SlowOffer})
		// A symbol opens with NYSE's first quote, and halts when the file says so.
		verb := "open"
		if q.Halted {
			verb = "halt"
		}
		if r.status[q.Symbol] != verb {
			r.status[q.Symbol] = verb
			s.direct(q.Symbol, "%s", verb)
		}
	}
}

func (r *replay) end(why error) {
	r.ended = true
	tally := r.quotes.Tally()
	for _, u := range tally.Unusable {
		r.log.Warn("rows of the quote file could not be used", "cause", u.Cause, "rows", u.Rows, "first_line", u.FirstLine)
	}
	if errors.Is(why, io.EOF) {
		r.log.Info("the quote file has ended, and its last quotes stand", "rows", tally.Rows, "used", tally.Usable)
	} else if !errors.Is(why, context.Canceled) {
		r.log.Error("the quote file cannot be read further, and its last quotes stand", "error", textfile.Locate(r.file.Name(), why))
	}
}

func (r *replay) close() {
	if r.quotes != nil {
		_ = r.quotes.Close()
	}
	_ = r.file.Close()
}

// SymbolsIn returns the first few symbols near the start of a TAQ file.
func SymbolsIn(path config.Path) ([]market.Symbol, error) {
	file, err := os.Open(string(path))
	if err != nil {
		return nil, err
	}
	defer file.Close() //nolint:errcheck // It was only read.
	symbols, err := taq.FirstSymbols(file, file.Name())
	if err != nil {
		return nil, textfile.Locate(file.Name(), err)
	}
	if len(symbols) == 0 {
		return nil, fmt.Errorf("%s: it names no symbol", path)
	}
	return symbols, nil
}
