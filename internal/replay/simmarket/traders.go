package simmarket

import (
	"context"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"time"

	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/internal/wait"
	"nybx/market"
)

// The tilde keeps these names apart from any that a config can give.
var traders = []engine.UserID{"sim~1", "sim~2", "sim~3", "sim~4"}

// traderInterval is how often the traders look at the next symbol.
const traderInterval = time.Second

// WithTraders adds the simulated block traders to those who may trade.
func WithTraders(users func(engine.UserID) (engine.User, bool)) func(engine.UserID) (engine.User, bool) {
	return func(id engine.UserID) (engine.User, bool) {
		if !slices.Contains(traders, id) {
			return users(id)
		}
		firm := engine.Firm(strings.ToUpper(string(id)))
		return engine.User{Firm: firm, Clearer: firm}, true
	}
}

// Trade has the simulated block traders enter orders until ctx ends. They act on public data and their own orders only.
// leader returns the engine, or nil while there is none.
func Trade(ctx context.Context, leader func() *engine.Engine) {
	random := rand.New(rand.NewPCG(uint64(time.Now().UnixNano()), 0))
	for turn := 0; wait.For(ctx, traderInterval); turn++ {
		if e := leader(); e != nil {
			// A refusal, as in a halt or after the close, only means that they try again later.
			_ = e.Do(ctx, func(c *engine.Core, now market.Time) error {
				if symbols := c.Symbols(); len(symbols) > 0 {
					takeTurn(c, now, symbols[turn%len(symbols)], random)
				}
				return nil
			})
		}
	}
}

// takeTurn gives each trader at most one order in a symbol. The first two always wait a cent inside the bid and the
// offer, so that a user's marketable block finds one. The others come and go at the midpoint, where they may meet each other.
func takeTurn(c *engine.Core, now market.Time, symbol market.Symbol, random *rand.Rand) {
	m, _ := c.Market(symbol)
	if m.State != engine.Trading || m.Midpoint < 2*market.Dollar {
		return
	}
	for i, id := range traders {
		patient := i < len(bothSides)
		if c.User(id).Blocked || !patient && random.IntN(4) > 0 ||
			slices.ContainsFunc(c.OpenOrders(id), func(o engine.Queued) bool { return o.Symbol == symbol }) {
			continue
		}
		terms := facility.Terms{
			Side: bothSides[random.IntN(len(bothSides))], Peg: facility.MidpointPeg,
			Shares: market.Shares(4+random.IntN(17)) * 50 * m.Lot, MTV: 100 * m.Lot,
			Expiry: now.Add(time.Duration(30+random.IntN(60)) * time.Second),
		}
		if patient {
			terms.Side, terms.Peg = bothSides[i], facility.PrimaryPeg
		}
		keener := market.Cent
		if terms.Side == market.Sell {
			keener = -keener
		}
		if patient {
			terms.Offset = keener
		}
		terms.Limit = m.Midpoint/market.Cent*market.Cent + 20*keener
		request := engine.Request{User: id, ClientID: engine.ClientID(strconv.FormatInt(int64(now), 36)), Origin: "simulated"}
		_, _ = c.Enter(now, engine.Entry{Request: request, Symbol: symbol, Terms: terms}) // A refusal is in the event stream.
	}
}
