package api

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/sets"
	"nybx/market"
)

const (
	maxStreamSymbols = 100

	// A stream looks at the markets, and at its own session, once every pollInterval.
	pollInterval      = 200 * time.Millisecond
	pollsPerPegs      = 5
	pollsPerHeartbeat = 10
	// streamPatience is how long a stream waits for one of its user's others to end, as when a page reloads.
	streamPatience = 250 * time.Millisecond
)

// stream is one reader's server-sent events. It pulls from the engine at the reader's pace, so it holds no backlog.
type stream struct {
	*call
	// lastReport and lastPrint are the cursors that the reader has been brought to.
	lastReport, lastPrint engine.Cursor
	symbols               []market.Symbol
	// narrowed is set if the reader chose the symbols, and pegs if it asked for working prices.
	narrowed, pegs bool

	// shown holds the last of each event that is sent only when it changes.
	shown map[string][]byte
	out   bytes.Buffer
}

func (c *call) streamEvents() error {
	s := &stream{call: c, shown: map[string][]byte{}}
	if err := cmp.Or(s.readCursors(), s.readChoices()); err != nil {
		return err
	}
	patience, cancel := context.WithTimeout(c.ctx, streamPatience)
	defer cancel()
	release, err := c.streams.await(patience, c.account.ID)
	if err != nil {
		return refuse(wire.Throttled, "you have reached your limit of %d open streams", maxStreams)
	}
	defer release()

	c.w.Header().Set("X-Accel-Buffering", "no")
	c.start(http.StatusOK, "text/event-stream")
	s.out.WriteString("retry: 1000\n")
	if err := s.run(); !errors.Is(err, errReaderGone) && c.r.Context().Err() == nil {
		s.event("end", c.explain(err))
		_ = s.flush()
	}
	return nil
}

func (s *stream) readCursors() error {
	reports, prints := s.query.Get("after"), s.query.Get("tape_after")
	if id := s.r.Header.Get("Last-Event-ID"); id != "" {
		if reports, prints, _ = strings.Cut(id, "-"); reports == "" || prints == "" {
			return invalid("Last-Event-ID", "Last-Event-ID %.48q is not an event's id, such as 12-340", id)
		}
	}
	var reportErr, printErr error
	s.lastReport, reportErr = resumeAt("after", reports, s.epoch.Engine.LastReport(s.account.ID))
	s.lastPrint, printErr = resumeAt("tape_after", prints, s.epoch.Engine.LastPrint())
	return cmp.Or(reportErr, printErr)
}

func resumeAt(name, text string, newest engine.Cursor) (engine.Cursor, error) {
	if text == "" {
		return newest, nil
	}
	after, err := parseCount(name, text)
	if engine.Cursor(after) > newest {
		err = &wire.Error{Code: wire.UnknownCursor, Field: name, Reason: engine.ErrCursor.Error()}
	}
	return engine.Cursor(after), err
}

func (s *stream) readChoices() (err error) {
	if s.pegs, err = strconv.ParseBool(cmp.Or(s.query.Get("pegs"), "false")); err != nil {
		return invalid("pegs", "pegs must be true or false")
	}
	if s.narrowed = s.query.Has("symbols"); !s.narrowed {
		return nil
	}
	for name := range strings.SplitSeq(s.query.Get("symbols"), ",") {
		view, err := s.market(strings.TrimSpace(name))
		if err != nil {
			return err
		}
		if s.symbols = append(s.symbols, view.Symbol); len(s.symbols) > maxStreamSymbols {
			return invalid("symbols", "a stream follows at most %d symbols", maxStreamSymbols)
		}
	}
	return nil
}

// pull passes on what read gives after a cursor, a page at a time, until ctx ends. An error of read's ends ctx.
func pull[T any](ctx context.Context, stop context.CancelCauseFunc, pages chan<- []T, after engine.Cursor,
	seq func(*T) engine.Cursor, read func(engine.Cursor) ([]T, error),
) {
	for ctx.Err() == nil {
		page, err := read(after)
		if err != nil {
			stop(err)
			return
		}
		select {
		case pages <- page:
			after = seq(&page[len(page)-1])
		case <-ctx.Done():
		}
	}
}

// run returns why the stream has ended.
func (s *stream) run() error {
	var pullers sync.WaitGroup
	defer pullers.Wait()
	ctx, stop := context.WithCancelCause(s.r.Context())
	defer stop(nil)
	s.ctx = ctx

	live, user, firstReport, firstPrint := s.epoch.Engine, s.account.ID, s.lastReport, s.lastPrint
	reports, prints := make(chan []engine.Report), make(chan []engine.TapeEntry)
	pullers.Go(func() {
		pull(ctx, stop, reports, firstReport, reportSeq, func(after engine.Cursor) ([]engine.Report, error) { return live.Reports(ctx, user, after) })
	})
	pullers.Go(func() {
		pull(ctx, stop, prints, firstPrint, printSeq, func(after engine.Cursor) ([]engine.TapeEntry, error) { return live.Tape(ctx, after) })
	})
	ticker := time.NewTicker(pollInterval)
	defer ticker.Stop()
	s.poll(0)
	for polls, sentReport, sentPrint := 0, firstReport, firstPrint; ; {
		if _, _, err := s.sessions.find(s.secret, s.session.Web); err != nil {
			// What was read after a sign-out is not sent, and so the last id must not count it.
			s.out.Reset()
			s.lastReport, s.lastPrint = sentReport, sentPrint
			return err
		}
		if err := s.flush(); err != nil {
			return err
		}
		sentReport, sentPrint = s.lastReport, s.lastPrint
		select {
		case page := <-reports:
			s.sendReports(page)
		case page := <-prints:
			s.sendPrints(page)
		case <-ticker.C:
			polls++
			s.poll(polls)
		case <-s.closing.Done():
			return engine.ErrStopped
		case <-ctx.Done():
			return cmp.Or(live.Err(), storeError(context.Cause(ctx)))
		}
	}
}

func (s *stream) sendReports(page []engine.Report) {
	for _, report := range page {
		s.lastReport = report.Seq
		s.event("report", wire.ReportOf(report))
	}
}

func (s *stream) sendPrints(page []engine.TapeEntry) {
	for _, entry := range page {
		if s.lastPrint = entry.Seq; !s.narrowed || slices.Contains(s.symbols, entry.Symbol) {
			s.event("print", entry)
		}
	}
}

func (s *stream) poll(count int) {
	// A script may move the clock by hours, or list a symbol, at any moment.
	if count%pollsPerHeartbeat == 0 || s.sandbox != nil {
		s.event("heartbeat", s.clock())
		s.followListed()
		if !s.session.Web {
			s.sessions.touch(s.epoch, s.session) // A token that is in use is not the one to make room for new ones.
		}
	}
	for _, view := range s.markets(s.symbols...) {
		s.eventIfChanged("market", view.Symbol, view)
	}
	if s.pegs && count%pollsPerPegs == 0 {
		s.pollPegs()
	}
}

// followListed gives a reader who chose no symbols the first that are listed, and those that a reload adds while there is room.
func (s *stream) followListed() {
	if s.narrowed || len(s.symbols) == maxStreamSymbols {
		return
	}
	added := sets.Without(s.listed(), s.symbols)
	s.symbols = append(s.symbols, added[:min(len(added), maxStreamSymbols-len(s.symbols))]...)
}

// pollPegs skips its turn if the store is slow or unavailable.
func (s *stream) pollPegs() {
	ctx, cancel := context.WithTimeout(s.ctx, pollsPerPegs*pollInterval)
	defer cancel()
	var open []engine.Queued
	if s.epoch.Engine.Do(ctx, func(core *engine.Core, _ market.Time) error { open = core.OpenOrders(s.account.ID); return nil }) != nil {
		return
	}
	// A band or the short-sale test moves a plain order off its limit too.
	pegs := slices.DeleteFunc(open, func(o engine.Queued) bool { return o.Peg == facility.NoPeg && o.WorkingPrice == o.Limit })
	s.eventIfChanged("pegs", "", wire.Pegs{Pegs: convert(pegs, func(o engine.Queued) wire.WorkingPrice {
		return wire.WorkingPrice{Order: o.ID, Price: o.WorkingPrice}
	})})
}

func (s *stream) eventIfChanged(name string, symbol market.Symbol, data any) {
	text, _ := json.Marshal(data) // No event's type can fail.
	if key := name + string(symbol); !bytes.Equal(s.shown[key], text) {
		s.shown[key] = text
		s.event(name, json.RawMessage(text))
	}
}

func (s *stream) event(name string, data any) {
	text, _ := json.Marshal(data) // No event's type can fail.
	fmt.Fprintf(&s.out, "id: %d-%d\nevent: %s\ndata: %s\n\n", s.lastReport, s.lastPrint, name, text)
}

var errReaderGone = errors.New("the reader has gone, or has stopped reading")

func (s *stream) flush() error {
	if s.out.Len() == 0 {
		return nil
	}
	s.allowWrite()
	if _, err := s.out.WriteTo(s.w); err != nil || http.NewResponseController(s.w).Flush() != nil {
		return errReaderGone
	}
	return nil
}
