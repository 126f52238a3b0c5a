package client

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/market"
)

// query takes names and values in turn, and leaves out each value that is empty.
func query(pairs ...string) url.Values {
	values := url.Values{}
	for i := 0; i < len(pairs); i += 2 {
		if pairs[i+1] != "" {
			values.Set(pairs[i], pairs[i+1])
		}
	}
	return values
}

// naming puts a client id in the query, where nothing on the way can take it for a part of the path.
func naming(id string) url.Values { return url.Values{"client_order_id": {id}} }

// everyPage returns all the items of a list. open gives a page's items and its next.
func everyPage[Page, Item any](ctx context.Context, c *Client, path string, q url.Values, open func(Page) ([]Item, uint64)) ([]Item, error) {
	all := []Item{}
	for {
		page, err := call[Page](ctx, c, request{method: http.MethodGet, path: path, query: q})
		items, next := open(page)
		if all = append(all, items...); err != nil || next == 0 {
			return all, err
		}
		q.Set("after", strconv.FormatUint(next, 10))
	}
}

func openOrders(page wire.Orders) ([]wire.Order, uint64) { return page.Orders, page.Next }

// Enter enters an order.
func (c *Client) Enter(ctx context.Context, entry wire.NewOrder) (wire.Order, error) {
	return c.enter(ctx, entry.ClientID, request{method: http.MethodPost, path: "/orders", body: entry})
}

// enter sends a new order. If it may or may not have gone in, the error says how to find out safely.
func (c *Client) enter(ctx context.Context, id engine.ClientID, r request) (wire.Order, error) {
	if _, err := c.bearer(ctx); err != nil {
		return wire.Order{}, err
	}
	order, err := call[wire.Order](ctx, c, r)
	if refusal, refused := errors.AsType[*wire.Error](err); err != nil && (!refused || refusal.Code == wire.OutcomeUnknown) {
		// An interrupt is not wrapped, or it would be reported with no word of the id.
		err = fmt.Errorf("%s; the order may have been entered, and it is safe to send again under its id %q", err.Error(), id)
	}
	return order, err
}

// Replace changes an order's terms.
func (c *Client) Replace(ctx context.Context, id string, r wire.Replacement) (wire.Order, error) {
	return call[wire.Order](ctx, c, request{method: http.MethodPatch, path: "/orders/-", query: naming(id), body: r})
}

// Cancel cancels one order.
func (c *Client) Cancel(ctx context.Context, id string) (wire.Order, error) {
	return call[wire.Order](ctx, c, request{method: http.MethodDelete, path: "/orders/-", query: naming(id)})
}

// CancelAll cancels the open orders in a symbol, or with none in every symbol.
func (c *Client) CancelAll(ctx context.Context, symbol string) (wire.Cancelled, error) {
	return call[wire.Cancelled](ctx, c, request{method: http.MethodDelete, path: "/orders", query: query("symbol", symbol)})
}

// Order returns one order.
func (c *Client) Order(ctx context.Context, id string) (wire.Order, error) {
	return call[wire.Order](ctx, c, request{method: http.MethodGet, path: "/orders/-", query: naming(id)})
}

// Filter narrows a list of orders. Either field may be empty.
type Filter struct{ Status, Symbol string }

// Orders returns the caller's orders of the day, newest first.
func (c *Client) Orders(ctx context.Context, f Filter) ([]wire.Order, error) {
	return everyPage(ctx, c, "/orders", query("status", f.Status, "symbol", f.Symbol), openOrders)
}

// Fills returns the day's fills and busts.
func (c *Client) Fills(ctx context.Context) ([]wire.Fill, error) {
	return everyPage(ctx, c, "/fills", query(), func(page wire.Fills) ([]wire.Fill, uint64) { return page.Fills, page.Next })
}

// CopyFills writes the day's fills as a file of the type "csv" or "xlsx".
func (c *Client) CopyFills(ctx context.Context, to io.Writer, extension string) error {
	body, err := c.open(ctx, request{method: http.MethodGet, path: "/fills." + extension})
	if err != nil {
		return err
	}
	defer body.Close() //nolint:errcheck // It was only read.
	_, err = io.Copy(to, body)
	return err
}

// Quotes returns the market in a symbol, or with none in every symbol.
func (c *Client) Quotes(ctx context.Context, symbol string) ([]engine.Market, error) {
	if symbol == "" {
		all, err := call[wire.Quotes](ctx, c, request{method: http.MethodGet, path: "/quotes"})
		return all.Quotes, err
	}
	one, err := call[engine.Market](ctx, c, request{method: http.MethodGet, path: "/quotes/" + url.PathEscape(symbol)})
	return []engine.Market{one}, err
}

// Tape returns the latest prints in a symbol, or with none in every symbol.
func (c *Client) Tape(ctx context.Context, symbol string, count int) (wire.Tape, error) {
	return call[wire.Tape](ctx, c, request{method: http.MethodGet, path: "/tape", query: query("symbol", symbol, "limit", strconv.Itoa(count))})
}

// Status asks with the password if it has no token, since none can be had from a standby or while Redis is unavailable.
func (c *Client) Status(ctx context.Context) (wire.Status, error) {
	r := request{method: http.MethodGet, path: "/admin/status"}
	if c.options.Token == "" {
		r.authorize = func(context.Context) (string, error) {
			who, err := c.askCredentials()
			return "Basic " + base64.StdEncoding.EncodeToString([]byte(who.User+":"+who.Password)), err
		}
	}
	return call[wire.Status](ctx, c, r)
}

// admin returns the path of an operator's route that concerns one thing.
func admin(kind, name, verb string) string {
	return "/admin/" + kind + "/" + url.PathEscape(name) + "/" + verb
}

// Swap replaces a plugin.
func (c *Client) Swap(ctx context.Context, role, name string) (wire.Status, error) {
	return call[wire.Status](ctx, c, request{method: http.MethodPost, path: admin("plugins", role, "swap"), body: wire.Swap{Name: name}})
}

// Control halts, resumes or delists a symbol, as verb says.
func (c *Client) Control(ctx context.Context, verb, symbol, reason string) (engine.Market, error) {
	return call[engine.Market](ctx, c, request{method: http.MethodPost, path: admin("symbols", symbol, verb), body: wire.Reason{Reason: reason}})
}

// Users returns the traders.
func (c *Client) Users(ctx context.Context) ([]wire.User, error) {
	all, err := call[wire.Users](ctx, c, request{method: http.MethodGet, path: "/admin/users"})
	return all.Users, err
}

// Block cancels a user's orders and refuses new ones.
func (c *Client) Block(ctx context.Context, user, reason string) (wire.Cancelled, error) {
	return call[wire.Cancelled](ctx, c, request{method: http.MethodPost, path: admin("users", user, "block"), body: wire.Reason{Reason: reason}})
}

// Unblock lifts a block.
func (c *Client) Unblock(ctx context.Context, user, reason string) (Done, error) {
	_, err := call[struct{}](ctx, c, request{method: http.MethodPost, path: admin("users", user, "unblock"), body: wire.Reason{Reason: reason}})
	return Done{user + " may enter orders again."}, err
}

// OrdersOf returns a user's orders of the day, newest first.
func (c *Client) OrdersOf(ctx context.Context, user string, f Filter) ([]wire.Order, error) {
	return everyPage(ctx, c, admin("users", user, "orders"), query("status", f.Status, "symbol", f.Symbol), openOrders)
}

// Resting returns everyone's open orders in a symbol.
func (c *Client) Resting(ctx context.Context, symbol string) ([]wire.Order, error) {
	return everyPage(ctx, c, admin("symbols", symbol, "orders"), query(), openOrders)
}

// Why says what holds an order back.
func (c *Client) Why(ctx context.Context, user, id string) (wire.Why, error) {
	return call[wire.Why](ctx, c, request{method: http.MethodGet, path: admin("users", user, "why/-"), query: naming(id)})
}

// Legs returns the legs in doubt.
func (c *Client) Legs(ctx context.Context) ([]wire.Leg, error) {
	all, err := call[wire.Legs](ctx, c, request{method: http.MethodGet, path: "/admin/legs"})
	return all.Legs, err
}

// Settle ends a leg in doubt.
func (c *Client) Settle(ctx context.Context, leg string, fills []market.Level) (Done, error) {
	_, err := call[struct{}](ctx, c, request{method: http.MethodPost, path: admin("legs", leg, "settle"), body: wire.Settlement{Fills: fills}})
	return Done{fmt.Sprintf("Leg %s is settled with %s shares filled.", leg, market.LegResult{Fills: fills}.Filled())}, err
}

// Bust busts a dark trade, named by its place on the tape.
func (c *Client) Bust(ctx context.Context, seq, reason string) (Done, error) {
	_, err := call[struct{}](ctx, c, request{method: http.MethodPost, path: admin("trades", seq, "bust"), body: wire.Bust{Reason: reason}})
	return Done{"Trade " + seq + " is busted."}, err
}

// Trail returns a day's audit trail, or with none today's.
func (c *Client) Trail(ctx context.Context, day string) ([]wire.Action, error) {
	return everyPage(ctx, c, "/admin/audit", query("day", day), func(page wire.Trail) ([]wire.Action, uint64) { return page.Actions, page.Next })
}

// Done is the outcome of a request whose answer has no body.
type Done struct {
	Text string `json:"done"`
}
