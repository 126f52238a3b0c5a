package store

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"reflect"
	"strconv"
	"testing"
	"time"

	"nybx/dbk"
	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/market"
	"nybx/routingbroker"
)

var takeoverSeeds = flag.Uint64("takeover-seeds", 25, "how many seeds TestWarmTakeoverIsAColdRestart plays")

var (
	successionUsers   = []engine.UserID{"trader1", "trader2", "trader3"}
	successionSymbols = []market.Symbol{"XYZ", "ABC"}
)

// succession is a partition that passes from node to node. Each leader starts from its copy, if it may, and has a twin that
// starts from a load. Both get the same inputs, and must make the same batches.
type succession struct {
	*rand.Rand
	*world
	t    *testing.T
	seed uint64
	now  market.Time
	seen map[string]int

	epoch      *Epoch
	core, twin *engine.Core
	standby    *Store
	// following is set while the standby is between two of its reads, where anything may happen.
	following bool
	// backup is what a failover goes back to, and wentBack is set if one has since the standby started.
	backup   MemoryData
	wentBack bool

	ids     int
	updates market.Seq
	legs    []market.Leg
}

func oneOf[T any](r *succession, items ...T) T { return items[r.IntN(len(items))] }

func (r *succession) oneIn(n int) bool { return r.IntN(n) == 0 }

func (r *succession) price() market.Price { return market.Price(1997+r.IntN(12)) * market.Cent }

func (r *succession) same(what string, warm, cold any) {
	if !reflect.DeepEqual(warm, cold) {
		r.t.Fatalf("seed %d, %s:\nwarm %+v\ncold %+v", r.seed, what, warm, cold)
	}
}

func (r *succession) both(input func(*engine.Core)) {
	input(r.core)
	input(r.twin)
}

// config differs from one node to the next, as after a reload.
func (r *succession) config() engine.Config {
	symbols, moved, removed := successionSymbols, engine.UserID(""), engine.UserID("")
	switch r.IntN(12) {
	case 0:
		symbols = symbols[:1]
	case 1:
		moved = oneOf(r, successionUsers...)
	case 2:
		removed = oneOf(r, successionUsers...)
	}
	return engine.Config{
		Symbols: symbols, Archive: r.epoch, LegPrefix: fmt.Sprint(r.epoch.token, "-"),
		Sizes: map[market.Symbol]facility.Sizes{"XYZ": {Block: oneOf[market.Shares](r, 500, 1000)}, "ABC": {Block: 500}},
		Users: func(id engine.UserID) (engine.User, bool) {
			user := engine.User{Firm: "FIRM-A", Clearer: "FIRM-A", Gross: engine.GrossLimits{User: (20 * market.Dollar).Times(100_000)}}
			user.Conditionals.Scoring = engine.Scoring{Least: 5, Most: 9, Average: 1000, Zeros: 4}
			if id == moved {
				user.Firm = "FUND-B"
			}
			return user, id != removed
		},
	}
}

func (r *succession) newStandby() *Store {
	return r.Open(Options{Wait: 1}, r.world.now, func(bool) Fault {
		if !r.following || !r.oneIn(3) {
			return NoFault
		}
		r.following = false
		r.trade(3)
		r.following = true
		return oneOf(r, NoFault, NoFault, NoFault, RequestLost)
	})
}

func (r *succession) follow() {
	r.pass(time.Millisecond)
	r.following = true
	r.standby.Follow(r.t.Context())
	r.following = false
	if problem := r.standby.Standby().Problem; errors.Is(problem, errChecksum) && !r.wentBack {
		r.t.Fatalf("seed %d: with nothing lost, %v", r.seed, problem)
	}
}

// takeOver has a node lead, once the last leader's lease has run out.
func (r *succession) takeOver(s *Store) {
	ctx := r.t.Context()
	r.pass(DefaultLease)
	r.epoch, r.legs = must(s.TryAcquire(ctx, Holder{})), nil
	f := s.standby.follower
	stored := must(r.epoch.Load(ctx))
	switch {
	case stored.Restorer != nil:
		r.seen["warm"]++
	case f == nil || f.reached.Day != stored.Day || stored.Evidence != nil:
	case r.wentBack:
		r.seen["refused"]++
	default:
		r.t.Fatalf("seed %d: with nothing lost, the copy was refused", r.seed)
	}
	sums := r.epoch.open
	loaded := must(r.epoch.Load(ctx))
	r.same("checksums", sums, r.epoch.open)

	config := r.config()
	r.core, r.twin = must(engine.NewCore(config, r.now, stored)), must(engine.NewCore(config, r.now, loaded))
	for _, leg := range r.core.LegsInDoubt() {
		r.legs = append(r.legs, leg.Leg)
		r.seen["leg out"]++
	}
	for _, user := range successionUsers {
		r.seen["invitation open"] += len(r.core.Invitations(user))
		r.same("gross", r.core.UserGross(user), r.twin.UserGross(user))
	}
	r.same("the firm's gross", r.core.FirmGross("FIRM-A"), r.twin.FirmGross("FIRM-A"))
	for _, symbol := range successionSymbols {
		r.same("resting", r.core.Resting(symbol), r.twin.Resting(symbol))
	}
	r.both(func(c *engine.Core) {
		if c.Held() {
			must(c.Acknowledge(r.now, "operator", c.Loss().Number, true))
		}
		c.BookSnapshot(r.now, []dbk.Update{{Seq: 1, Symbol: "XYZ", Status: dbk.Open}, {Seq: 1, Symbol: "ABC", Status: dbk.Open}})
		c.QuoteSnapshot(r.now, []routingbroker.Update{arca})
	})
	r.commit()
}

func (r *succession) commit() {
	for {
		b, twins := r.core.Ready(), r.twin.Ready()
		if r.same("batch", b, twins); b == nil {
			return
		}
		if err := r.epoch.Commit(r.t.Context(), b); err != nil {
			r.t.Fatalf("seed %d: %v", r.seed, err)
		}
		r.core.Committed(r.now, b)
		r.twin.Committed(r.now, twins)
		r.legs = append(r.legs, b.Legs...)
	}
}

func (r *succession) terms() facility.Terms {
	t := facility.Terms{Side: oneOf(r, market.Buy, market.Buy, market.Sell, market.SellShort), Shares: market.Shares(5+r.IntN(20)) * 100, Limit: r.price()}
	if t.Side == market.Buy { // Most orders rest.
		t.Limit -= 3 * market.Cent
	}
	t.MTV, t.Peg = oneOf(r, 0, 0, t.Shares), oneOf(r, facility.NoPeg, facility.NoPeg, facility.MidpointPeg, facility.PrimaryPeg, facility.MarketPeg)
	switch r.IntN(12) {
	case 0, 1:
		t.Conditional = true
	case 2, 3:
		t.Invite = true
	case 4:
		t.IOC = true
	case 5:
		t.Expiry = r.now.Add(time.Duration(1+r.IntN(9)) * time.Second)
	case 6, 7, 8:
		t.Group, t.STP = oneOf(r, "G", "H"), facility.STP(r.IntN(4))
	}
	return t
}

// trade plays some inputs, and stores them.
func (r *succession) trade(inputs int) {
	for range inputs {
		r.now = r.now.Add(time.Duration(r.IntN(60)) * time.Millisecond)
		r.both(r.input())
	}
	r.commit()
}

// input returns a random one. A refusal is as good as any other outcome, since it too must be the same.
func (r *succession) input() func(*engine.Core) {
	r.ids, r.updates = r.ids+1, r.updates+2
	now, symbol, terms := r.now, oneOf(r, "XYZ", "XYZ", successionSymbols[1]), r.terms()
	request := engine.Request{User: oneOf(r, successionUsers...), ClientID: engine.ClientID(strconv.Itoa(r.ids))}
	open, invited := r.core.OpenOrders(request.User), r.core.Invitations(request.User)
	switch pick := r.IntN(100); {
	case pick < 10 && len(open) > 0:
		order := oneOf(r, open...).ClientID
		return func(c *engine.Core) { _, _ = c.Cancel(now, engine.Cancellation{Request: request, Order: order}) }
	case pick < 22 && len(open) > 0:
		replace := engine.Replacement{Request: request, Order: oneOf(r, open...).ClientID, Change: func(t *facility.Terms) { t.Limit = terms.Limit }}
		return func(c *engine.Core) { _, _ = c.Replace(now, replace) }
	case pick < 28 && len(invited) > 0:
		return func(c *engine.Core) {
			_, _ = c.FirmUp(now, engine.FirmUp{Request: request, Conditional: invited[0].ClientID})
		}
	case pick < 36 && len(r.legs) > 0:
		leg := r.legs[0]
		result := market.LegResult{ID: leg.ID, Fills: []market.Level{{Shares: 100, Price: leg.Price}}}
		r.legs = r.legs[1:]
		return func(c *engine.Core) { _ = c.Return(now, result) }
	case pick < 44:
		quote := arca
		quote.Seq, quote.Symbol = r.updates, symbol
		quote.Bid.Price, quote.Offer.Price = quote.Bid.Price-market.Price(r.IntN(3))*market.Cent, quote.Offer.Price+market.Price(r.IntN(3))*market.Cent
		return func(c *engine.Core) { c.Update(now, nil, []routingbroker.Update{quote}); c.SavePegs() }
	case pick < 47:
		book := dbk.Update{Seq: r.updates, Symbol: symbol, Status: dbk.Open, Offers: dbk.Depth{Levels: []market.Level{{Shares: 500, Price: r.price()}}}}
		return func(c *engine.Core) { c.Update(now, []dbk.Update{book}, nil) }
	case pick < 48:
		return func(c *engine.Core) { _ = c.Halt(now, "operator", symbol, "") }
	case pick < 52:
		return func(c *engine.Core) { _ = c.Resume(now, "operator", symbol, "") }
	case pick < 54:
		return func(c *engine.Core) { _ = c.Bust(now, "operator", c.Counters().LastPrint, "") }
	}
	request.ClientID = oneOf(r, request.ClientID, request.ClientID, request.ClientID, engine.ClientID(strconv.Itoa(r.IntN(r.ids))))
	return func(c *engine.Core) {
		_, _ = c.Enter(now, engine.Entry{Request: request, Symbol: symbol, Terms: terms})
	}
}

// spell is one leader's time, which may end in a loss of data.
func (r *succession) spell() {
	r.standby, r.wentBack = r.newStandby(), false
	for range 6 {
		r.backup = r.Save()
		if r.trade(r.IntN(12)); !r.oneIn(4) {
			r.follow()
		}
	}
	switch r.IntN(12) {
	case 0, 1, 2:
		r.Restore(r.backup)
		r.wentBack = true
	case 3:
		r.Restore(MemoryData{})
		r.wentBack = true
	case 4:
		yesterday := r.now.Date()
		r.now = yesterday.AddDays(7).At(10 * time.Hour)
		r.trade(9)
		must(0, r.epoch.DropDay(r.t.Context(), yesterday))
		r.follow()
		r.follow()
	}
	if r.oneIn(3) {
		// Another node leads in between, and its batches take the numbers of any that were lost.
		r.takeOver(r.newStandby())
		for range 8 {
			r.trade(3)
		}
		if r.oneIn(2) {
			r.follow()
		}
	}
	r.takeOver(r.standby)
}

func TestWarmTakeoverIsAColdRestart(t *testing.T) {
	t.Parallel()
	seen := map[string]int{}
	for seed := range *takeoverSeeds {
		r := &succession{Rand: rand.New(rand.NewPCG(seed, 0)), world: newWorld(), t: t, seed: seed, now: monday.At(10 * time.Hour), seen: seen}
		r.takeOver(r.newStandby())
		for range 6 {
			r.spell()
		}
		r.trade(30)
	}
	t.Log(seen)
	for _, what := range []string{"warm", "refused", "leg out", "invitation open"} {
		if seen[what] == 0 {
			t.Errorf("no takeover had this: %s", what)
		}
	}
}
