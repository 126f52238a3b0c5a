package client

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/wait"
)

const (
	maxEventLine = 8 << 20
	// silenceTimeout is several of the server's heartbeats.
	silenceTimeout = 15 * time.Second
)

// event is one server-sent event.
type event struct{ id, name, data string }

// readEvents gives each whole event, until each or the stream fails. It never returns nil.
func readEvents(stream io.Reader, each func(event) error) error {
	lines := bufio.NewScanner(stream)
	lines.Buffer(nil, maxEventLine)
	var e event
	for lines.Scan() {
		switch key, value, _ := strings.Cut(lines.Text(), ": "); {
		case key == "id":
			e.id = value
		case key == "event":
			e.name = value
		case key == "data":
			e.data = value
		case lines.Text() == "":
			if err := each(e); err != nil {
				return err
			}
			e = event{id: e.id}
		}
	}
	if err := lines.Err(); err != nil {
		return err
	}
	return errors.New("the stream has ended")
}

// Watcher is told what a stream brings. Print may be nil.
type Watcher struct {
	Report func(wire.Report) error
	Print  func(engine.TapeEntry) error
	// Link is told why the stream has broken, and with nil that it is up.
	Link func(error)
}

// Watch follows the caller's reports from now until ctx ends. Once it has begun, it
// keeps calling the same server, misses nothing, and ends early only if it is refused for good.
func (c *Client) Watch(ctx context.Context, w Watcher) error {
	watch := &watch{Client: c, Watcher: w}
	for home := c.server; ; c.server = home {
		err := watch.follow(ctx)
		refusal, refused := errors.AsType[*wire.Error](err)
		switch {
		case ctx.Err() != nil:
			return nil //nolint:nilerr // An interrupt is how a watch is meant to end.
		case watch.failure != nil:
			return watch.failure
		case watch.lastID == "", refused && (refusal.Code == wire.Unauthorized || refusal.Code == wire.UnknownCursor):
			return err
		case watch.up:
			watch.up = false
			w.Link(err)
		}
		wait.For(ctx, time.Second)
	}
}

type watch struct {
	*Client
	Watcher
	lastID string
	up     bool
	// failure is an error in reading or showing an event, which would only recur.
	failure error
}

// follow reads one connection to its end.
func (w *watch) follow(ctx context.Context) error {
	if _, err := w.bearer(ctx); err != nil { // Before the clock starts, since it may prompt.
		return err
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	silence := time.AfterFunc(silenceTimeout, func() { cancel(fmt.Errorf("nothing has come for %s", silenceTimeout)) })
	defer silence.Stop()
	reports, prints, _ := strings.Cut(w.lastID, "-")
	body, err := w.open(ctx, request{method: http.MethodGet, path: "/events", query: query("after", reports, "tape_after", prints)})
	if err != nil {
		return err
	}
	defer body.Close() //nolint:errcheck // It was only read.
	return readEvents(body, func(e event) error {
		silence.Stop()
		defer silence.Reset(silenceTimeout)
		if w.lastID = e.id; !w.up {
			w.up = true
			w.Link(nil)
		}
		switch {
		case e.name == "end":
			return deliver(e, func(refusal wire.Error) error { return &refusal })
		case e.name == "report":
			w.failure = deliver(e, w.Report)
		case e.name == "print" && w.Print != nil:
			w.failure = deliver(e, w.Print)
		}
		return w.failure
	})
}

func deliver[T any](e event, to func(T) error) error {
	var data T
	if err := json.Unmarshal([]byte(e.data), &data); err != nil {
		return fmt.Errorf("a %.20q event cannot be read: %w", e.name, err)
	}
	return to(data)
}
