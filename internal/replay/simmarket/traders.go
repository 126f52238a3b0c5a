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
const (
	// waiter keeps a firm block on each side, and inviter a conditional one.
	waiter  engine.UserID = "sim~1"
	inviter engine.UserID = "sim~2"
)

// visitors come and go at the midpoint, where they may meet each other.
var visitors = []engine.UserID{"sim~3", "sim~4"}

const (
	// On each turn the standing blocks are tended in a few symbols, and on every fourth the visitors look at one.
	traderInterval = 250 * time.Millisecond
	tendedInTurn   = 4
	turnsInVisit   = 4
	// A standing block is entered again when half of its lots have traded, or the market has used up half of its leeway.
	standingLots = 2000
	leeway       = market.Dollar
	// answerTime, in milliseconds, is long enough for a busy machine.
	answerTime facility.AnswerTime = 10_000
)

// WithTraders adds the simulated block traders to those who may trade.
func WithTraders(users func(engine.UserID) (engine.User, bool)) func(engine.UserID) (engine.User, bool) {
	return func(id engine.UserID) (engine.User, bool) {
		if id != waiter && id != inviter && !slices.Contains(visitors, id) {
			return users(id)
		}
		firm := engine.Firm(strings.ToUpper(string(id)))
		return engine.User{Firm: firm, Clearer: firm, Conditionals: engine.Conditionals{AnswerFIX: answerTime}}, true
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
				takeTurn(c, now, turn, random)
				return nil
			})
		}
	}
}

func takeTurn(c *engine.Core, now market.Time, turn int, random *rand.Rand) {
	t := trading{Core: c, now: now}
	for _, invited := range c.Invitations(inviter) {
		_, _ = c.FirmUp(now, engine.FirmUp{Request: t.request(inviter), Conditional: invited.ClientID}) // A refusal is in the event stream.
	}
	symbols := c.Symbols()
	for i := range min(tendedInTurn, len(symbols)) {
		if m, open := t.market(symbols[(turn*tendedInTurn+i)%len(symbols)]); open {
			t.tend(&m)
		}
	}
	if len(symbols) > 0 && turn%turnsInVisit == 0 {
		if m, open := t.market(symbols[turn/turnsInVisit%len(symbols)]); open {
			t.visit(&m, random)
		}
	}
}

// trading is one turn of the simulated traders.
type trading struct {
	*engine.Core
	now      market.Time
	requests int
}

func (t *trading) market(symbol market.Symbol) (engine.Market, bool) {
	m, _ := t.Market(symbol)
	return m, m.State == engine.Trading && m.Midpoint >= 2*market.Dollar
}

func (t *trading) request(id engine.UserID) engine.Request {
	t.requests++
	return engine.Request{User: id, ClientID: engine.ClientID(strconv.FormatInt(int64(t.now), 36) + "-" + strconv.Itoa(t.requests)), Origin: "simulated"}
}

func (t *trading) enter(id engine.UserID, symbol market.Symbol, terms facility.Terms) {
	if !t.User(id).Blocked {
		_, _ = t.Enter(t.now, engine.Entry{Request: t.request(id), Symbol: symbol, Terms: terms}) // A refusal is in the event stream.
	}
}

// keener returns an amount with the sign that makes a side's price more aggressive.
func keener(side market.Side, amount market.Price) market.Price {
	if side == market.Sell {
		return -amount
	}
	return amount
}

func limitFor(m *engine.Market, side market.Side, room market.Price) market.Price {
	return m.Midpoint/market.Cent*market.Cent + keener(side, room)
}

// tend keeps up the standing blocks: a firm one a cent inside the bid and the offer, for a user's marketable
// block to find, and a conditional one each way at the midpoint, for a user's conditional to meet.
func (t *trading) tend(m *engine.Market) {
	for _, side := range bothSides {
		// The group keeps a trader's two blocks apart.
		firm := facility.Terms{Side: side, Shares: standingLots * m.Lot, Limit: limitFor(m, side, leeway), Group: "standing"}
		conditional := firm
		// A lot on each fill keeps it in the dark, and lets it take whatever another trader leaves of a user's order.
		firm.Peg, firm.Offset, firm.MTV, firm.Each = facility.PrimaryPeg, keener(side, market.Cent), m.Lot, true
		conditional.Peg, conditional.Conditional = facility.MidpointPeg, true
		t.keepUp(waiter, m.Symbol, firm)
		t.keepUp(inviter, m.Symbol, conditional)
	}
}

func (t *trading) keepUp(id engine.UserID, symbol market.Symbol, terms facility.Terms) {
	for _, o := range t.OpenOrders(id) {
		if o.Symbol != symbol || o.Side != terms.Side || o.Conditional != terms.Conditional {
			continue
		}
		if o.Left > terms.Shares/2 && keener(o.Side, terms.Limit-o.Limit) < leeway/2 {
			return
		}
		if _, err := t.Cancel(t.now, engine.Cancellation{Request: engine.Request{User: id, Origin: "simulated"}, Order: o.ClientID}); err != nil {
			return
		}
	}
	t.enter(id, symbol, terms)
}

func (t *trading) visit(m *engine.Market, random *rand.Rand) {
	for _, id := range visitors {
		if random.IntN(4) > 0 || slices.ContainsFunc(t.OpenOrders(id), func(o engine.Queued) bool { return o.Symbol == m.Symbol }) {
			continue
		}
		side := bothSides[random.IntN(len(bothSides))]
		t.enter(id, m.Symbol, facility.Terms{
			Side: side, Peg: facility.MidpointPeg, Limit: limitFor(m, side, 20*market.Cent),
			Shares: market.Shares(4+random.IntN(17)) * 50 * m.Lot, MTV: 100 * m.Lot,
			Expiry: t.now.Add(time.Duration(30+random.IntN(60)) * time.Second),
		})
	}
}
