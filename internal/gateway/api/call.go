package api

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"nybx/internal/exchange/accounts"
	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/node"
	"nybx/internal/gateway/api/wire"
	"nybx/market"
)

const (
	maxBody = 64 << 10
	maxPage = 10_000
)

// call is one request on its way to an answer.
type call struct {
	*Server
	w     http.ResponseWriter
	r     *http.Request
	ctx   context.Context
	began time.Time
	query url.Values

	// These are set once the caller is admitted. secret is the token or the cookie's value.
	epoch   *node.Epoch
	account *accounts.Account
	session *session
	secret  string

	// warning is the one that came with the answer to the caller's entry or replace.
	warning string
}

func (s *Server) newCall(w http.ResponseWriter, r *http.Request) *call {
	return &call{Server: s, w: w, r: r, ctx: r.Context(), began: time.Now()}
}

// do runs f on the core, and returns once all that it did or saw is stored.
func (c *call) do(f func(*engine.Core, market.Time) error) error { return c.epoch.Engine.Do(c.ctx, f) }

func (c *call) clock() (now wire.Heartbeat) {
	c.epoch.Engine.Peek(func(core *engine.Core) {
		now = wire.Heartbeat{Time: core.Now(), Day: core.Counters().Day, Sandbox: c.describeSandbox()}
	})
	return now
}

func (c *call) body(limit int64) ([]byte, error) {
	body, err := io.ReadAll(http.MaxBytesReader(c.w, c.r.Body, limit))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return nil, refuse(wire.TooLarge, "the body is larger than the limit of %d KiB", limit>>10)
	}
	if err != nil {
		return nil, invalid("", "the body was cut short, or did not arrive within %s", transferTimeout)
	}
	return body, nil
}

// read decodes the body as JSON, whatever its Content-Type says.
func (c *call) read(request any) error {
	body, err := c.body(maxBody)
	if err != nil {
		return err
	}
	return decode(body, request)
}

// parseQuery refuses a parameter that the route does not know, since ignoring one could turn a cancel into a cancel of all.
func (c *call) parseQuery(known string) (err error) {
	if c.query, err = url.ParseQuery(c.r.URL.RawQuery); err != nil {
		return invalid("", "the query cannot be read: %.80s", err)
	}
	for _, name := range slices.Sorted(maps.Keys(c.query)) {
		switch {
		case known == "":
			return invalid(clip(name), "unknown parameter %q; this route takes none", clip(name))
		case !slices.Contains(strings.Fields(known), name):
			return invalid(clip(name), "unknown parameter %q; this route takes %s", clip(name), strings.ReplaceAll(known, " ", ", "))
		case len(c.query[name]) > 1:
			return invalid(name, "%s is given twice", name)
		}
	}
	return nil
}

// parseCount stops short of 64 bits, so that no sum of a cursor and a limit overflows.
func parseCount(name, text string) (uint64, error) {
	count, err := strconv.ParseUint(text, 10, 62)
	if err != nil {
		return 0, invalid(name, "%s %.24q is not a whole number from 0 up", name, text)
	}
	return count, nil
}

// page is the part of a list that a call asks for.
type page struct {
	after uint64
	limit int
	// resumed and limited say whether after and limit were given.
	resumed, limited bool
}

func (c *call) page() (p page, err error) {
	p = page{limit: maxPage, resumed: c.query.Has("after"), limited: c.query.Has("limit")}
	if p.limited {
		if p.limit, err = strconv.Atoi(c.query.Get("limit")); err != nil || p.limit < 1 || p.limit > maxPage {
			return p, invalid("limit", "limit %.24q is not from 1 to %d", c.query.Get("limit"), maxPage)
		}
	}
	if p.resumed {
		p.after, err = parseCount("after", c.query.Get("after"))
	}
	return p, err
}

// symbol reads the name of a symbol that no other partition trades. It need not be listed.
func (c *call) symbol(text string) (market.Symbol, error) {
	symbol, err := market.ParseSymbol(text)
	if err != nil {
		return "", invalid("symbol", "%s", err)
	}
	return symbol, c.node.Locate(symbol)
}

// market returns the public view of a symbol that is listed here.
func (c *call) market(text string) (view engine.Market, err error) {
	symbol, err := c.symbol(text)
	if err != nil {
		return view, err
	}
	listed := false
	if c.epoch.Engine.Peek(func(core *engine.Core) { view, listed = core.Market(symbol) }); !listed {
		return view, &wire.Error{Code: engine.UnknownSymbol, Field: "symbol", Reason: string(symbol) + " is not an NYSE-listed symbol that trades here"}
	}
	return view, nil
}

// symbolFilter returns the symbol that the query narrows a list to, if it names one.
func (c *call) symbolFilter() (market.Symbol, error) {
	if !c.query.Has("symbol") {
		return "", nil
	}
	view, err := c.market(c.query.Get("symbol"))
	return view.Symbol, err
}

// allowWrite gives the client a fresh while to take what is written next.
func (c *call) allowWrite() {
	_ = http.NewResponseController(c.w).SetWriteDeadline(time.Now().Add(c.writeTimeout))
}

func (c *call) start(status int, contentType string) {
	c.allowWrite()
	c.w.Header().Set("Content-Type", contentType)
	c.w.WriteHeader(status)
}

func (c *call) send(status int, answer any) {
	c.start(status, "application/json")
	_ = json.NewEncoder(c.w).Encode(answer) // It fails only if the client has gone.
}

// reply sends an answer unless there is an error, which it returns.
func (c *call) reply(answer any, err error) error {
	if err == nil {
		c.send(http.StatusOK, answer)
	}
	return err
}

// doneUnless is reply for an answer with no body.
func (c *call) doneUnless(err error) error {
	if err == nil {
		c.w.WriteHeader(http.StatusNoContent)
	}
	return err
}
