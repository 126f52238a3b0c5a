package fixbroker

import (
	"cmp"
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"nybx/internal/gateway/fix/wire"
	"nybx/market"
	"nybx/market/feed"
)

// The values of MDEntryType that are asked for, and of MDUpdateAction.
const (
	entryBid     = "0"
	entryOffer   = "1"
	actionNew    = "0"
	actionDelete = "2"
)

// entriesOf cuts a message where the first field of its repeating group recurs. The last entry has any fields that follow the group.
func entriesOf(m wire.Message, first wire.Tag) (head wire.Message, entries []wire.Message) {
	for i := len(m) - 1; i >= 0; i-- {
		if m[i].Tag == first {
			m, entries = m[:i], append(entries, m[i:])
		}
	}
	slices.Reverse(entries)
	return m, entries
}

func instrumentIn(m wire.Message) instrument {
	return instrument{m.Get(tagSymbol), m.Get(tagSymbolSfx)}
}

// heard takes a snapshot, an increment or the refusal of a request.
func (b *board) heard(s *session, m wire.Message) {
	b.mu.Lock()
	defer b.mu.Unlock()
	now := time.Now()
	_, logon := s.state()
	request := cmp.Or(m.Get(tagMDReqID), m.Get(tagBusinessRejectRefID))
	asked := b.byRequest[request]
	if request != "" && (asked == nil || asked.venue.quotes != s || asked.logon != logon) {
		return
	}
	u := &quoteUpdate{subscriptions: b.byName[s], asked: asked, logon: logon, now: now}
	switch kind := m.Get(tagMsgType); {
	case kind == msgSnapshot:
		u.snapshot(m)
	case kind == msgIncrement:
		u.increments(m)
	case asked != nil:
		asked.withdraw("the request was refused: "+textOf(m, tagText), now.Add(resubscribeLater))
		asked.answered, u.touched = true, append(u.touched, asked)
	}
	for _, sub := range u.touched {
		sub.bid.observe()
		sub.offer.observe()
		b.publish(sub, now)
	}
}

// quoteUpdate applies one message, which is published only as a whole.
type quoteUpdate struct {
	subscriptions map[instrument][]*subscription
	// asked is the subscription whose MDReqID the message has, if it has one.
	asked   *subscription
	logon   int
	now     time.Time
	touched []*subscription
}

// about returns the live subscriptions that data in this instrument, from the market with this code, may be for.
// Whatever the data does not say is as in its request.
func (u *quoteUpdate) about(name instrument, code string) (found []*subscription) {
	if u.asked != nil {
		code = cmp.Or(code, u.asked.venue.Market)
		name = cmp.Or(name, u.asked.venue.quotes.config.instrument(u.asked.symbol))
	}
	for _, sub := range u.subscriptions[name] {
		if sub.live && sub.logon == u.logon && (code == "" || sub.venue.Market == "" || sub.venue.Market == code) {
			found = append(found, sub)
		}
	}
	return found
}

// apply changes a subscription, or withdraws its quote if the change makes no sense.
func (u *quoteUpdate) apply(sub *subscription, change func() error) {
	if !sub.live {
		return
	}
	u.touched = append(u.touched, sub)
	sub.answered, sub.trouble, sub.renewAt = true, "", time.Time{}
	if err := change(); err != nil {
		sub.withdraw("its data cannot be used: "+err.Error(), u.now.Add(resubscribeSoon))
	}
}

var errWhichMarket = errors.New("an entry names no market (tag 275), and the session quotes several")

func (u *quoteUpdate) snapshot(m wire.Message) {
	_, entries := entriesOf(m, tagMDEntryType)
	targets := u.about(instrumentIn(m), "")
	if code := m.Get(tagSecurityExchange); u.asked == nil && len(u.about(instrumentIn(m), code)) > 0 {
		targets = u.about(instrumentIn(m), code)
	}
	for _, sub := range targets {
		u.apply(sub, func() error {
			sub.clear()
			for _, e := range entries {
				switch code := e.Get(tagMDMkt); {
				case code == "" && len(targets) > 1:
					return errWhichMarket
				case code == "" || sub.venue.Market == "" || code == sub.venue.Market:
					if err := sub.add(e); err != nil {
						return err
					}
				}
			}
			return nil
		})
	}
}

func (u *quoteUpdate) increments(m wire.Message) {
	head, entries := entriesOf(m, tagMDUpdateAction)
	name := instrumentIn(head)
	for _, e := range entries {
		// An entry with no symbol is about the entry with its id, or else the symbol of the one before it.
		var targets []*subscription
		if id := cmp.Or(e.Get(tagMDEntryRefID), e.Get(tagMDEntryID)); e.Get(tagSymbol) == "" && id != "" && e.Get(tagMDUpdateAction) != actionNew {
			targets = u.holding(id)
		}
		if name = cmp.Or(instrumentIn(e), name); targets == nil {
			targets = u.about(name, cmp.Or(e.Get(tagMDMkt), e.Get(tagSecurityExchange)))
		}
		for _, sub := range targets {
			u.apply(sub, func() error {
				if len(targets) > 1 {
					return errWhichMarket
				}
				return sub.change(e)
			})
		}
	}
}

// holding finds the subscription that has an entry. Ids need be unique only within a request.
func (u *quoteUpdate) holding(id string) []*subscription {
	holds := func(sub *subscription) bool { return sub.logon == u.logon && (sub.bid.id == id || sub.offer.id == id) }
	if u.asked != nil && holds(u.asked) {
		return []*subscription{u.asked}
	}
	var found []*subscription
	for _, subs := range u.subscriptions {
		for _, sub := range subs {
			if holds(sub) {
				found = append(found, sub)
			}
		}
	}
	if len(found) > 1 && u.asked != nil {
		return nil
	}
	return found
}

// side returns the side that an entry is the top of, or nil for one such as a trade or a deeper level.
func (sub *subscription) side(e wire.Message) *quoteSide {
	kind, id := e.Get(tagMDEntryType), cmp.Or(e.Get(tagMDEntryRefID), e.Get(tagMDEntryID))
	switch {
	case cmp.Or(e.Get(tagMDPriceLevel), e.Get(tagMDEntryPositionNo), "1") != "1":
		return nil
	case kind == entryBid || kind == "" && id != "" && id == sub.bid.id:
		return &sub.bid
	case kind == entryOffer || kind == "" && id != "" && id == sub.offer.id:
		return &sub.offer
	}
	return nil
}

// levelOf reads an entry, taking from old what it leaves out. A closed (B) or non-firm (I) quote is not protected.
func levelOf(e wire.Message, old market.Level) (market.Level, error) {
	conditions := strings.Fields(e.Get(tagQuoteCondition))
	if slices.Contains(conditions, "B") || slices.Contains(conditions, "I") {
		return market.Level{}, nil
	}
	price, shares := e.Get(tagMDEntryPx), e.Get(tagMDEntrySize)
	if old.Shares > 0 {
		price, shares = cmp.Or(price, old.Price.String()), cmp.Or(shares, strconv.FormatInt(int64(old.Shares), 10))
	}
	return parseLevel(cmp.Or(price, "0"), shares)
}

// add takes an entry of a snapshot, which may have several at the best price, and worse ones.
func (sub *subscription) add(e wire.Message) error {
	side, facing := sub.side(e), market.Buy
	if side == nil {
		return nil
	}
	if side == &sub.offer {
		facing = market.Sell
	}
	level, err := levelOf(e, market.Level{})
	switch {
	case err != nil || level.Shares == 0:
	case level.Price == side.Price:
		side.set(market.Level{Price: level.Price, Shares: min(side.Shares+level.Shares, feed.MaxShares)}, "")
	case side.Shares == 0 || facing.Better(level.Price, side.Price):
		side.set(level, e.Get(tagMDEntryID))
	}
	return err
}

// change takes an increment. Only the top of the book was asked for, so a new entry replaces the old one.
func (sub *subscription) change(e wire.Message) error {
	side, id, action := sub.side(e), e.Get(tagMDEntryID), e.Get(tagMDUpdateAction)
	unnamed := func(s quoteSide) bool { return s.Shares > 0 && s.id == "" }
	switch {
	case side == nil && e.Get(tagMDEntryType) == "" && (unnamed(sub.bid) || unnamed(sub.offer)):
		return errors.New("an increment has no side, and names an entry that the snapshot did not")
	case side == nil:
	case action == actionDelete:
		// The entry may already have been replaced.
		price, err := market.ParsePrice(e.Get(tagMDEntryPx))
		if named := id != "" && side.id != ""; named && id == side.id || !named && (err != nil || price == side.Price) {
			side.set(market.Level{}, "")
		}
	default:
		old := side.Level
		if action == actionNew {
			old = market.Level{}
		}
		level, err := levelOf(e, old)
		side.set(level, cmp.Or(id, side.id))
		return err
	}
	return nil
}
