package engine

import (
	"fmt"
	"slices"
	"strconv"

	"nybx/facility"
	"nybx/market"
)

// maxDetail is the most characters of an operator's own words that are kept.
const maxDetail = 256

func clipDetail(text string) string { return fmt.Sprintf("%.*s", maxDetail, text) }

const byOperator = "cancelled by an operator"

// Audit puts on record something that an operator did or looked at. The inputs in this file do so themselves.
func (c *Core) Audit(now market.Time, a Action) {
	c.Advance(now)
	a.Target, a.Detail = clipDetail(a.Target), clipDetail(a.Detail)
	c.emit("", Event{Action: &a})
}

// Halt stops trading in a symbol until Resume. Its orders stay. The reason is public, unlike any other of an operator's.
func (c *Core) Halt(now market.Time, operator UserID, name market.Symbol, reason string) error {
	return c.control(now, operator, "halt", name, reason, func(s *SymbolState) { s.Halted, s.HaltReason = true, clipDetail(reason) })
}

// Delist cancels a symbol's orders and refuses new ones, until Resume.
func (c *Core) Delist(now market.Time, operator UserID, name market.Symbol, reason string) error {
	return c.control(now, operator, "delist", name, reason, func(s *SymbolState) { s.Delisted = true })
}

// Resume lifts an operator's halt or delisting. It lifts neither HaltAll nor a halt on the Exchange.
func (c *Core) Resume(now market.Time, operator UserID, name market.Symbol, reason string) error {
	return c.control(now, operator, "resume", name, reason, func(s *SymbolState) { s.Halted, s.Delisted, s.HaltReason = false, false, "" })
}

// findListed refuses a symbol that the config does not list.
func (c *Core) findListed(name market.Symbol) (*symbol, error) {
	if s := c.symbols[name]; s != nil && !s.unlisted {
		return s, nil
	}
	return nil, refuseTerm(UnknownSymbol, "symbol", fmt.Sprintf("%q does not trade here", clip(name)))
}

func (c *Core) control(now market.Time, operator UserID, verb string, name market.Symbol, reason string, change func(*SymbolState)) error {
	s, err := c.findListed(name)
	if err != nil {
		return err
	}
	if s.frozen {
		return refuse(Closed, fmt.Sprintf("%s needs a restart of the node after a broken invariant: %s", name, s.fault))
	}
	c.Audit(now, Action{Operator: operator, Verb: verb, Target: string(name), Detail: reason})
	change(&s.SymbolState)
	if !s.Halted {
		s.fault = ""
	}
	s.changed = true
	c.touchSymbol(s)
	c.hold(s, facility.Halt, c.stopped(s))
	if s.Delisted {
		c.cancelAll(c.ordersIn(s), Pending{Reason: "the symbol is delisted"})
	}
	return nil
}

// Block cancels all of a user's orders and refuses new ones, until Unblock. It returns how many it cancelled.
func (c *Core) Block(now market.Time, operator, id UserID, reason string) (int, error) {
	if err := c.setBlocked(now, operator, "block", id, reason, true); err != nil {
		return 0, err
	}
	return c.cancelAll(c.ordersOf(id), Pending{Reason: byOperator}), nil
}

// Unblock lets a user enter orders again.
func (c *Core) Unblock(now market.Time, operator, id UserID, reason string) error {
	return c.setBlocked(now, operator, "unblock", id, reason, false)
}

func (c *Core) setBlocked(now market.Time, operator UserID, verb string, id UserID, reason string, blocked bool) error {
	if c.config.Users != nil && c.users[id] == nil {
		if _, known := c.config.Users(id); !known {
			return refuseTerm(NotFound, "user", fmt.Sprintf("no user %q trades here", clip(id)))
		}
	}
	c.Audit(now, Action{Operator: operator, Verb: verb, Target: string(id), Detail: reason})
	u := c.user(id)
	u.Blocked = blocked
	c.touchUser(u)
	return nil
}

// Settle ends a leg in doubt with the fills that an operator has confirmed with its venue, which goes on being queried.
func (c *Core) Settle(now market.Time, operator UserID, id market.LegID, fills []market.Level) error {
	c.Advance(now)
	f := c.flight(id)
	if f == nil || !f.inDoubt || f.answer != nil {
		return refuse(NotFound, fmt.Sprintf("no leg %q is in doubt", clip(id)))
	}
	result := market.LegResult{ID: id, Fills: slices.Clone(fills), Seq: anyUpdate}
	if err := f.Check(result); err != nil {
		return refuseTerm(Invalid, "fills", err.Error())
	}
	c.Audit(now, Action{Operator: operator, Verb: "settle", Target: string(id), Detail: fmt.Sprint(fills)})
	f.answer = &result
	if !c.symbols[f.Symbol].frozen {
		c.keepSettled(f)
	}
	c.land(f)
	return nil
}

// Bust cancels one of today's dark trades, named by its place on the tape. Its shares are not put back to work.
// The reason goes into the audit trail only, since an operator's words might name a party.
func (c *Core) Bust(now market.Time, operator UserID, seq Cursor, reason string) error {
	return c.BustKnown(now, operator, seq, nil, reason)
}

// BustKnown is Bust for a caller that has kept the trade, as it must for a Core with no Archive.
func (c *Core) BustKnown(now market.Time, operator UserID, seq Cursor, known *Trade, reason string) error {
	c.Advance(now)
	trade, orders, err := c.findTrade(seq, known)
	if err != nil {
		return err
	}
	c.Audit(now, Action{Operator: operator, Verb: "bust", Target: strconv.FormatUint(uint64(seq), 10), Detail: reason})
	if c.ids.busted == nil {
		c.ids.busted = map[Cursor]uint64{}
	}
	c.ids.busted[seq] = c.counters.Number + 1

	correction := *trade
	correction.Time, correction.Busts = c.Now(), seq
	c.print(c.symbols[trade.Symbol], &correction)
	for i, party := range [...]*Party{trade.Buyer, trade.Seller} {
		r := orders[i]
		r.count(market.NYBX, -trade.Shares, trade.Price)
		r.Busted += trade.Shares
		if r.Status.Open() {
			r.settle()
		} else if r.Status == Filled {
			r.Status = Cancelled // It is no longer filled, and has nothing left to work.
		}
		c.cache(r, r.ClientID)
		c.send(r, &Report{
			Kind: Bust, Shares: trade.Shares, Price: trade.Price, Venue: market.NYBX,
			Trade: seq, Corrects: party.Fill, Reason: "the trade was busted as erroneous",
		})
	}
	return nil
}

// Parties returns the buyer and the seller of one of today's dark trades that stands. It is for operators only.
func (c *Core) Parties(seq Cursor) (buyer, seller Party, err error) {
	trade, _, err := c.findTrade(seq, nil)
	if err != nil {
		return Party{}, Party{}, err
	}
	return *trade.Buyer, *trade.Seller, nil
}

// findTrade returns a dark trade that stands, and its buy and sell orders.
func (c *Core) findTrade(seq Cursor, known *Trade) (trade *Trade, orders [2]*Record, err error) {
	trade, busted := known, false
	if c.config.Archive != nil {
		trade, busted, err = c.config.Archive.Trade(c.counters.Day, seq)
		if err != nil {
			return nil, orders, archiveError(err)
		}
	}
	switch {
	case trade == nil || trade.Buyer == nil || trade.Busts != 0 || c.symbols[trade.Symbol] == nil:
		return nil, orders, refuse(NotFound, fmt.Sprintf("print %d is not one of today's dark trades", seq))
	case busted || c.ids.busted[seq] != 0:
		return nil, orders, refuse(TooLate, fmt.Sprintf("trade %d is already busted", seq))
	}
	for i, party := range [...]*Party{trade.Buyer, trade.Seller} {
		orders[i], err = c.find(party.User, party.ClientID)
		if err != nil {
			return nil, orders, err
		}
		if orders[i] == nil {
			return nil, orders, fmt.Errorf("the store has trade %d but not its order %s", seq, party.Order)
		}
	}
	return trade, orders, nil
}
