package api

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/market"
)

// world is a venue in which trader1 watches, trader2 trades with it, and trader3 may have secrets.
type world struct {
	*venue
	watcher, contra, secretive caller
}

// litQuote is the only one, and deep enough for every sweep, so that legs return in one order.
var litQuote = market.Quote{
	Bid: market.Level{Price: 20 * market.Dollar, Shares: 900_000}, Offer: market.Level{Price: 20*market.Dollar + 5*market.Cent, Shares: 900_000},
}

func newWorld(t *testing.T) world {
	v := start(t, setup{})
	v.Quote("XYZ", "ARCA", market.Quote{})
	v.Quote("XYZ", market.NYSE, litQuote)
	return world{v, v.login("trader1"), v.login("trader2"), v.login("trader3")}
}

var instant = regexp.MustCompile(`\d{4}-\d\d-\d\dT[\d:.]+-0[45]:00`)

// see returns all of an answer but its times.
func see(c caller, line, body string) string {
	a := c.call(line, body)
	a.header.Del("Date")
	a.header.Del("Content-Length")
	return instant.ReplaceAllString(fmt.Sprint(a), "TIME")
}

// settle waits until no order of a caller's can still take the lit market, which is when its legs are back.
func (w world) settle(c caller) {
	w.Until("the legs to return", func() bool {
		return !slices.ContainsFunc(ok[wire.Orders](c, "GET /orders?status=open", "").Orders, func(o wire.Order) bool {
			return o.WorkingPrice != 0 && o.Side.Allows(o.WorkingPrice, litQuote.Side(o.Side.Opposite()).Price)
		})
	})
}

// events returns what the watcher's stream gives after some cursors, by kind, since the kinds are not ordered among themselves.
func (w world) events(after, tapeAfter engine.Cursor) string {
	end := fmt.Sprint(w.Leading().Engine.LastReport("trader1"), "-", w.Leading().Engine.LastPrint())
	stream := w.watcher.stream(fmt.Sprintf("?pegs=true&after=%d&tape_after=%d", after, tapeAfter))
	defer stream.close()
	byName := map[string][]string{}
	for id := ""; id != end || byName["pegs"] == nil; {
		e := stream.next("report", "print", "market", "pegs")
		id, byName[e.name] = e.id, append(byName[e.name], instant.ReplaceAllString(e.data, "TIME"))
	}
	return fmt.Sprint(byName)
}

func pick[T any](random *rand.Rand, from ...T) T { return from[random.IntN(len(from))] }

// anyRequest returns a request of any kind that a trader can make, sound or not, and what it may guess of trader3's ids.
func anyRequest(random *rand.Rand, prefix string) (line, body string) {
	id := pick(random, prefix, prefix, prefix, "trader3-") + fmt.Sprint(random.IntN(12))
	price := pick(random, "19.99", "20.00", "20.01", "20.02", "20.03", "20.04", "20.05", "20.06", "20.005")
	shares := pick[market.Shares](random, 50, 100, 500, 1000, 3000)
	switch random.IntN(10) {
	case 0, 1, 2, 3:
		return "POST /orders", order(id, pick(random, "buy", "sell", "short"), shares, price, pick(random, `"mtv":0`, `"mtv":0`, `"mtv":1000`, `"peg":"mid"`, `"peg":"primary"`))
	case 4:
		return "PATCH /orders/" + id, fmt.Sprintf(`{"shares":%d,"price":%q}`, int64(shares), price)
	case 5:
		return pick(random, "DELETE", "GET") + " /orders/" + id, ""
	case 6:
		return "POST /basket/preview", fmt.Sprintf("id,symbol,side,shares,price\n%s,XYZ,buy,%d,%s", id, int64(shares), price)
	}
	return "GET " + pick(random, append(everyView, "/orders?limit=2", "/orders?status=open&limit=1", "/fills?limit=1", "/tape?after=0&limit=2",
		fmt.Sprint("/reports?limit=3&after=", random.IntN(100)), fmt.Sprint("/orders?limit=3&after=", random.IntN(100)), "/admin/users/trader3/why/"+id)...), ""
}

var everyView = []string{"/session", "/orders", "/reports", "/fills", "/fills.csv", "/quotes", "/quotes/XYZ", "/tape", "/admin/status", "/admin/users/trader3/orders"}

// secretRequest returns a request whose order never trades: it is far from the market, or is priced to trade
// and wants more than there is. The latter are all on one side, so that they cannot meet each other.
func secretRequest(random *rand.Rand, prefix, side string) (line, body string) {
	id := prefix + fmt.Sprint(random.IntN(12))
	switch random.IntN(6) {
	case 0:
		return "POST /orders", order(id, "buy", 25_000, "19.50")
	case 1:
		return "POST /orders", order(id, "sell", 25_000, "20.50", `"mtv":5000`)
	case 2:
		return pick(random, "DELETE", "PATCH") + " /orders/" + id, `{"restricted":true}`
	}
	return "POST /orders", order(id, side, market.MaxShares, pick(random, "20.00", "20.02", "20.03", "20.05"), `"mtv":3000000`, pick(random, `"peg":"none"`, `"peg":"mid"`, `"peg":"market"`))
}

func TestOrdersThatDoNotTradeCannotBeSeen(t *testing.T) {
	t.Parallel()
	plain, secret := newWorld(t), newWorld(t)
	for seed := range uint64(4) {
		random, prefix := rand.New(rand.NewPCG(seed, 1600)), fmt.Sprint("seed", seed, "-")
		after, tapeAfter := plain.Leading().Engine.LastReport("trader1"), plain.Leading().Engine.LastPrint()
		same := func(what string, view func(world) string) {
			if without, with := view(plain), view(secret); without != with {
				t.Fatalf("seed %d, %s:\nwithout secrets: %s\n   with secrets: %s", seed, what, without, with)
			}
		}
		side := pick(random, "buy", "sell")
		for range 40 {
			secret.secretive.call(secretRequest(random, prefix, side))
			for _, who := range []func(world) caller{func(w world) caller { return w.watcher }, func(w world) caller { return w.contra }} {
				line, body := anyRequest(random, prefix)
				same(line+" "+body, func(w world) string {
					if !strings.HasPrefix(line, "GET") {
						defer w.settle(who(w))
					}
					return see(who(w), line, body)
				})
			}
		}
		for _, path := range everyView {
			same(path, func(w world) string { return see(w.watcher, "GET "+path, "") })
		}
		same("events", func(w world) string { return w.events(after, tapeAfter) })
		same("cancel all", func(w world) string {
			return see(w.watcher, "DELETE /orders", "") + see(w.contra, "DELETE /orders", "")
		})

		if ok[wire.Cancelled](secret.secretive, "DELETE /orders", "").Cancelled == 0 || len(ok[wire.Fills](secret.secretive, "GET /fills", "").Fills) > 0 {
			t.Fatalf("seed %d: trader3 should have had orders resting, and no fills", seed)
		}
	}
	if fills := plain.watcher.call("GET /fills.csv", "").body; !strings.Contains(fills, ",NYBX,") || !strings.Contains(fills, ",NYSE,") {
		t.Errorf("the watcher should have traded both dark and lit:\n%s", fills)
	}
}
