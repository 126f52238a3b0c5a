package integration

import (
	"bytes"
	"encoding/json"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"nybx/config"
	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/node"
	"nybx/internal/exchange/store"
	"nybx/internal/gateway/api/wire"
	"nybx/market"
	"nybx/plugins/host"
)

// venueRecord reads, from a venue's own files, the Facility's legs that it has filled.
func (x *exchange) venueRecord(role host.Role) map[market.LegID][]market.Level {
	x.t.Helper()
	filled := map[market.LegID][]market.Level{}
	files, err := filepath.Glob(filepath.Join(x.recordDir(role), "*.legs"))
	x.must(err)
	for _, file := range files {
		text, err := os.ReadFile(file)
		x.must(err)
		for line := range bytes.Lines(text) {
			var leg market.LegResult
			_, record, _ := bytes.Cut(line, []byte(" "))
			// The header is no JSON, and the Display Book routes legs of its own.
			if json.Unmarshal(record, &leg) != nil || len(leg.Fills) == 0 || strings.HasPrefix(string(leg.ID), "DBK-") {
				continue
			}
			if filled[leg.ID] != nil {
				x.t.Errorf("the %s traded leg %s twice", role, leg.ID)
			}
			filled[leg.ID] = leg.Fills
		}
	}
	return filled
}

// ledger is a day's event stream, added up.
type ledger struct {
	orders map[engine.ClientID]engine.Order
	// fills adds up each order's fill reports, and atVenues everyone's on the Display Book and away.
	fills    map[engine.ClientID]market.Shares
	atVenues market.Shares
	dark     map[market.Side]market.Shares
	returned map[market.LegID][]market.Level
	doubted  int
	// onBook is the shares that users were told had filled on the Display Book, and printed those printed N.
	onBook, printed market.Shares
}

func newLedger() *ledger {
	return &ledger{
		orders: map[engine.ClientID]engine.Order{}, fills: map[engine.ClientID]market.Shares{},
		dark: map[market.Side]market.Shares{}, returned: map[market.LegID][]market.Level{},
	}
}

func (x *exchange) readLedger(c *config.Config) *ledger {
	x.t.Helper()
	s, err := store.Open(x.t.Context(), node.StoreOptions(c.Redis, x.partition))
	x.must(err)
	defer s.Close() //nolint:errcheck // It was only read.
	days, err := s.Days(x.t.Context())
	x.must(err)
	l := newLedger()
	for _, day := range days {
		x.must(s.Events(x.t.Context(), day, func(e engine.Event) error { l.add(e); return nil }))
	}
	return l
}

func (l *ledger) add(e engine.Event) {
	switch r := e.Report; {
	case e.Leg != nil && e.Leg.Stage == engine.LegInDoubt:
		l.doubted++
	case e.Trade != nil && e.Trade.Market == market.Regular:
		l.printed += e.Trade.Shares
	case e.Leg != nil && e.Leg.Stage == engine.LegReturned && len(e.Leg.Fills) > 0:
		l.returned[e.Leg.ID] = append(l.returned[e.Leg.ID], e.Leg.Fills...)
	case r != nil && r.Refusal == nil:
		if l.orders[r.Order.ClientID] = r.Order; r.Kind != engine.Fill {
			return
		}
		if l.fills[r.Order.ClientID] += r.Shares; r.Venue == market.NYBX {
			l.dark[r.Order.Side] += r.Shares
		} else {
			l.atVenues += r.Shares
		}
		if r.Venue == market.NYSE {
			l.onBook += r.Shares
		}
	}
}

// reconcile closes the books: nothing acknowledged is lost, nothing is filled twice,
// the shares are those in the venues' own records, and nybx audit agrees.
func (x *exchange) reconcile() *ledger {
	x.t.Helper()
	x.closeOrders()
	c, err := config.Load(x.config)
	x.must(err)
	l := x.readLedger(c)
	x.checkAcknowledged(l)
	x.checkVenues(l)

	audit := []string{"audit", "--redis", c.Redis.URL.Reveal(), "--partition", x.partition}
	if c.Redis.Cluster {
		audit = append(audit, "--cluster")
	}
	mustRunNybx(x.t, "", audit...)
	return l
}

// closeOrders cancels what is open, and waits until the legs that were out have returned.
func (x *exchange) closeOrders() {
	x.t.Helper()
	for _, user := range []engine.UserID{"trader1", "trader2"} {
		x.must(x.try(user, http.MethodDelete, "/orders", nil, new(wire.Cancelled)))
		waitUntil(x.t, "every leg to return", func() bool {
			var open wire.Orders
			x.must(x.try(user, http.MethodGet, "/orders?status=open", nil, &open))
			return len(open.Orders) == 0
		})
	}
}

func (x *exchange) checkAcknowledged(l *ledger) {
	x.t.Helper()
	for id, acked := range x.acked {
		switch stored := l.orders[id]; {
		case stored.ID != acked.ID:
			x.t.Errorf("order %s was acknowledged as %s, and is stored as %q", id, acked.ID, stored.ID)
		case stored.Filled < acked.Filled, !acked.Status.Open() && (stored.Status != acked.Status || stored.Filled != acked.Filled):
			x.t.Errorf("order %s was acknowledged as %+v, and is stored as %+v", id, acked, stored)
		case stored.Filled != l.fills[id] || stored.Filled > stored.Shares:
			x.t.Errorf("order %s for %v shares shows %v filled, and its fills come to %v", id, stored.Shares, stored.Filled, l.fills[id])
		}
	}
	if len(l.orders) != len(x.acked) {
		x.t.Errorf("%d orders were acknowledged, and %d are stored", len(x.acked), len(l.orders))
	}
	if l.dark[market.Buy] != l.dark[market.Sell] {
		x.t.Errorf("in the dark, %v shares were bought and %v sold", l.dark[market.Buy], l.dark[market.Sell])
	}
}

func (x *exchange) checkVenues(l *ledger) {
	x.t.Helper()
	var traded market.Shares
	legs := 0
	for _, role := range []host.Role{host.DisplayBook, host.RoutingBroker} {
		for id, fills := range x.venueRecord(role) {
			if !slices.Equal(fills, l.returned[id]) {
				x.t.Errorf("the %s filled leg %s with %v, and the Facility has %v", role, id, fills, l.returned[id])
			}
			legs, traded = legs+1, traded+market.LegResult{Fills: fills}.Filled()
		}
	}
	if traded != l.atVenues || legs != len(l.returned) || legs == 0 {
		x.t.Errorf("the venues traded %v shares in %d legs, and users were told of %v in %d", traded, legs, l.atVenues, len(l.returned))
	}
}
