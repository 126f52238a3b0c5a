package simmarket

import (
	"fmt"
	"hash/fnv"
	"math/rand/v2"
	"slices"
	"time"

	"nybx/dbk"
	"nybx/market"
)

const (
	// moveInterval is how often a symbol moves, unless there are more symbols than maxMoves a beat can serve.
	moveInterval = 400 * time.Millisecond
	maxMoves     = 8
	// ladderDepth prices are quoted on each side, which reaches past the LRP.
	ladderDepth = 14
	lrpValue    = 8 * market.Cent
	// burstReach is how many cents through fair the order that runs into the LRP may trade.
	burstReach = 9
	// algorithmLots is the size of the specialist's algorithm.
	algorithmLots = 10
	// longestPause is past the end of any LRP's timer.
	longestPause = 12 * time.Second
	// roam is how far a price wanders from its home.
	roam = 50 * market.Cent
	// One move in burstOdds is an order that runs into the LRP: about one in three minutes.
	burstOdds  = 450
	lowestHome = 10 * market.Dollar
)

var (
	awayVenues = []market.Venue{"ARCA", "BATS", "NSDQ"}
	bothSides  = []market.Side{market.Buy, market.Sell}
)

// moving is a random walk in each symbol, with a ladder of orders around it. Orders take
// their ids from their prices and prices stay near home, so neither side's memory grows.
type moving struct {
	stocks []*stock
	next   int
}

// stock is one symbol of the moving market.
type stock struct {
	symbol market.Symbol
	lot    market.Lot
	random *rand.Rand
	// The inside quote is set around fair, which is drawn toward aim.
	home, fair, aim market.Price
	due             market.Time
	opened          bool
	rungs           []rung
	// slowFor is how long a side has had nothing that can execute automatically.
	slowFor time.Duration
}

// rung is an order of the ladder.
type rung struct {
	side  market.Side
	price market.Price
}

func (r rung) id() string { return r.side.String() + r.price.String() }

func newMoving(symbols []market.Symbol, seed uint64) *moving {
	m, random := new(moving), rand.New(rand.NewPCG(seed, 0))
	for _, symbol := range symbols {
		home := homeOf(symbol)
		m.stocks = append(m.stocks, &stock{symbol: symbol, random: random, home: home, fair: home, aim: home})
	}
	return m
}

// homeOf gives a symbol the same price in every run, so that a failover does not move its market far.
func homeOf(symbol market.Symbol) market.Price {
	if symbol == "XYZ" {
		return 20*market.Dollar + 2*market.Cent
	}
	hash := fnv.New32a()
	hash.Write([]byte(symbol))
	return lowestHome + market.Price(hash.Sum32()%8000)*market.Cent
}

func (m *moving) play(s *scene) {
	if s.newBook {
		for _, st := range m.stocks {
			st.opened, st.due = false, 0
		}
	}
	for range min(maxMoves, len(m.stocks)) {
		st := m.stocks[m.next]
		m.next = (m.next + 1) % len(m.stocks)
		// The second test is for a clock that has stepped back.
		if st.due <= s.now || st.due > s.now.Add(moveInterval) {
			st.due = s.now.Add(moveInterval)
			st.move(s)
		}
	}
}

func (*moving) close() {}

func (st *stock) oneIn(n int) bool { return st.random.IntN(n) == 0 }

func (st *stock) anySide() market.Side { return bothSides[st.random.IntN(len(bothSides))] }

// lots returns from least to most round lots, as a plain number for a directive.
func (st *stock) lots(least, most int64) int64 {
	return (least + st.random.Int64N(most-least+1)) * int64(st.lot.Shares())
}

// toward returns the price that is this many cents more aggressive than fair for a side.
func (st *stock) toward(side market.Side, cents int) market.Price {
	if side == market.Sell {
		cents = -cents
	}
	return st.fair + market.Price(cents)*market.Cent
}

func (st *stock) move(s *scene) {
	book := s.book(st.symbol)
	if !st.opened {
		st.open(s)
		return
	}
	if st.slowFor += moveInterval; len(book.Bids.Levels) > 0 && len(book.Offers.Levels) > 0 {
		st.slowFor = 0
	}
	// During a pause at an LRP the crowd waits for the specialist.
	if book.Bids.Slow+book.Offers.Slow != 0 && len(book.Bids.Levels)+len(book.Offers.Levels) == 0 && st.slowFor < longestPause {
		return
	}
	before := st.fair
	// A hidden order that the price has come to would stand inside the spread, ahead of every block.
	if st.walk(); st.fair != before {
		for _, side := range bothSides {
			s.direct(st.symbol, "dbk hidden-%s cancel", side)
		}
	}
	st.quoteAway(s)
	st.tendLadder(s, &book)
	if st.slowFor < longestPause {
		st.trade(s)
	} else {
		// A sweep has left the last sale, and so the LRPs, far from the ladder. Only a trade brings them back.
		st.tradeByHand(s)
	}
}

func (st *stock) tradeByHand(s *scene) { s.direct(st.symbol, "manual %d@%s", st.lots(5, 50), st.fair) }

func (st *stock) open(s *scene) {
	if lot := s.lots[st.symbol]; lot != st.lot {
		st.withdraw(s)
		st.lot = lot
	}
	st.opened = true
	s.list(st.symbol, fmt.Sprintf("lrp=%s close=%s attended", lrpValue, st.fair))
	st.quoteAway(s)
	st.tendLadder(s, new(dbk.Update))
	s.direct(st.symbol, "open")
	// There is no LRP before a first sale.
	st.tradeByHand(s)
	algorithm := fmt.Sprintf("symbol %s unopened algorithm=%d", st.symbol, algorithmLots*st.lot.Shares())
	s.optionalSteps = append(s.optionalSteps, dbk.Step{Time: s.now, Symbol: st.symbol, Directive: algorithm})
}

// withdraw cancels every order, since the Display Book changes a lot only while it has none.
func (st *stock) withdraw(s *scene) {
	if len(st.rungs) == 0 {
		return
	}
	for _, r := range st.rungs {
		s.direct(st.symbol, "dbk %s cancel", r.id())
	}
	for _, id := range [...]string{"burst", "stop-buy", "stop-sell", "hidden-buy", "hidden-sell"} {
		s.direct(st.symbol, "dbk %s cancel", id)
	}
	st.rungs = nil
}

// walk moves fair by a cent at most, so that no venue's old quote crosses the other's new one.
func (st *stock) walk() {
	if st.oneIn(8) {
		// The farther from home, the likelier the step back.
		if st.home-roam+market.Price(st.random.Int64N(int64(2*roam))) < st.aim {
			st.aim -= market.Cent
		} else {
			st.aim += market.Cent
		}
	}
	st.fair += max(-market.Cent, min(market.Cent, st.aim-st.fair))
}

func (st *stock) quoteAway(s *scene) {
	for _, venue := range awayVenues {
		key := awayKey{st.symbol, venue}
		quote := s.away(key)
		inLine := st.lot.Counts(quote.Bid) && st.lot.Counts(quote.Offer) &&
			quote.Bid.Price <= st.toward(market.Buy, -2) && quote.Offer.Price >= st.toward(market.Sell, -2)
		if inLine && !st.oneIn(4) {
			continue
		}
		for _, side := range bothSides {
			*quote.Side(side) = market.Level{Price: st.toward(side, -2-st.random.IntN(3)), Shares: market.Shares(st.lots(1, 20))}
		}
		s.quoteAway(key, quote)
	}
}

// tendLadder drops the orders that the price has left behind, and replaces those that are missing or have traded.
func (st *stock) tendLadder(s *scene, book *dbk.Update) {
	var wanted []rung
	keen := st.anySide()
	for _, side := range bothSides {
		inside := 2
		if side == keen && st.oneIn(4) {
			inside = 1
		}
		for cents := inside; cents <= ladderDepth; cents++ {
			wanted = append(wanted, rung{side, st.toward(side, -cents)})
		}
		// An LRP stops a sweep well short of this, which leaves the quote a side through the pause.
		wanted = append(wanted, rung{side, st.toward(side, -4*ladderDepth)})
	}
	for _, r := range wanted {
		if slices.Contains(st.rungs, r) {
			best := book.Quote.Side(r.side).Price
			if taken := best == 0 || r.side.Better(r.price, best); !taken && !st.oneIn(40) {
				continue
			}
			s.direct(st.symbol, "dbk %s cancel", r.id())
		}
		st.post(s, r)
	}
	// Last, since after a sweep these may be all that a side has.
	for _, r := range st.rungs {
		if !slices.Contains(wanted, r) {
			s.direct(st.symbol, "dbk %s cancel", r.id())
		}
	}
	st.rungs = wanted
}

func (st *stock) post(s *scene, r rung) {
	shares, words := st.lots(3, 40), ""
	switch st.random.IntN(12) {
	case 0, 1:
		shares, words = st.lots(80, 200), "broker" // It shows 1,000 shares, and keeps the rest in reserve.
	case 2:
		words = "specialist"
	}
	s.direct(st.symbol, "dbk %s %s %d@%s %s", r.id(), r.side, shares, r.price, words)
}

// trade sends the orders that make prints, hidden depth, stops and pauses. No marketable order is left on the book:
// it would bid the LRP, across the away offers, and the specialist would end the pause by trading it at any price.
func (st *stock) trade(s *scene) {
	switch side := st.anySide(); {
	case st.oneIn(burstOdds):
		st.aim = max(st.home-roam, min(st.home+roam, st.toward(side, 6)))
		s.direct(st.symbol, "dbk burst %s %d@%s ioc", side, st.lots(900, 1500), st.toward(side, burstReach))
	case st.oneIn(40):
		s.direct(st.symbol, "dbk stop-%s %s %d stop=%s", side, side, st.lots(2, 8), st.toward(side, 2))
		st.take(s, side)
		s.direct(st.symbol, "dbk stop-%s cancel", side)
	case st.oneIn(25):
		s.direct(st.symbol, "dbk hidden-%s cancel", side)
		s.direct(st.symbol, "dbk hidden-%s %s %d@%s hidden", side, side, st.lots(20, 120), st.toward(side, -2-st.random.IntN(3)))
	case st.oneIn(8):
		st.take(s, side)
	}
}

func (st *stock) take(s *scene, side market.Side) {
	s.direct(st.symbol, "dbk taker %s %d@%s ioc", side, st.lots(1, 12), st.toward(side, 3))
}
