package fixbroker

import (
	"crypto/rand"
	"fmt"
	"strconv"
	"sync"
	"time"

	"github.com/quickfixgo/quickfix"

	"nybx/market"
	"nybx/market/feed"
	"nybx/plugins"
	"nybx/routingbroker"
)

// The waits before quotes are asked for again: after a message that cannot be used, and after a refusal or no answer.
const (
	resubscribeSoon  = time.Second
	resubscribeLater = 30 * time.Second
)

type quoteKey struct {
	symbol market.Symbol
	venue  market.Venue
}

type quoteFeed = feed.Feed[quoteKey, routingbroker.Update]

// subscription is one venue's top of book in one symbol.
type subscription struct {
	symbol market.Symbol
	venue  *venue
	// request is the MDReqID, and logon the session's when it went. Only data under that request is used, while live.
	request string
	logon   int
	live    bool
	// answered is set once the request has had data or been refused. trouble is why there is no quote.
	answered bool
	trouble  string
	// renewAt, if set, is when to ask afresh.
	renewAt time.Time

	bid, offer quoteSide
	published  market.Quote
}

// board holds the venues' quotes, and publishes each while both of its venue's sessions are ready.
type board struct {
	updates *quoteFeed
	// prefix keeps this board's MDReqIDs apart from any earlier in the day.
	prefix string

	mu        sync.Mutex
	venues    []*venue
	all       map[quoteKey]*subscription
	byRequest map[string]*subscription
	byName    map[*session]map[instrument][]*subscription
	requests  int
	// hiding are the subscriptions whose published quotes are less the shares taken.
	hiding map[*subscription]bool
	closed bool
}

func newBoard(updates *quoteFeed, venues []*venue, symbols []market.Symbol) *board {
	b := &board{
		updates: updates, prefix: rand.Text()[:8], venues: venues, all: map[quoteKey]*subscription{},
		byRequest: map[string]*subscription{}, byName: map[*session]map[instrument][]*subscription{}, hiding: map[*subscription]bool{},
	}
	for _, v := range venues {
		if b.byName[v.quotes] == nil {
			b.byName[v.quotes] = map[instrument][]*subscription{}
		}
		for _, symbol := range symbols {
			sub, name := &subscription{symbol: symbol, venue: v}, v.quotes.config.instrument(symbol)
			b.all[quoteKey{symbol, v.Name}], v.subscriptions = sub, append(v.subscriptions, sub)
			b.byName[v.quotes][name] = append(b.byName[v.quotes][name], sub)
		}
	}
	return b
}

// publish sends a subscription's quote if it has changed. A quote that no leg could reach must not count towards an MTV.
func (b *board) publish(sub *subscription, now time.Time) {
	var quote market.Quote
	if ready, logon := sub.venue.quotes.state(); ready && logon == sub.logon && sub.venue.orders.isReady() && !b.closed {
		quote = market.Quote{Bid: sub.bid.shown(now), Offer: sub.offer.shown(now)}
	}
	if sub.bid.taken.hides(now) || sub.offer.taken.hides(now) {
		b.hiding[sub] = true
	} else {
		delete(b.hiding, sub)
	}
	if quote != sub.published {
		sub.published = quote
		b.updates.Publish(routingbroker.Update{
			Time: market.TimeOf(now), Symbol: sub.symbol, VenueQuote: market.VenueQuote{Venue: sub.venue.Name, Quote: quote},
		})
	}
}

// each calls do, with the lock held, for the subscriptions of the venues that are chosen, and publishes the results.
func (b *board) each(chosen func(*venue) bool, do func(*subscription, time.Time)) {
	b.mu.Lock()
	defer b.mu.Unlock()
	now := time.Now()
	for _, v := range b.venues {
		if chosen(v) {
			for _, sub := range v.subscriptions {
				do(sub, now)
				b.publish(sub, now)
			}
		}
	}
}

func (b *board) changed(s *session) {
	b.each(func(v *venue) bool { return v.quotes == s || v.orders == s }, func(*subscription, time.Time) {})
}

// skipped starts afresh, since increments may be among the messages lost.
func (b *board) skipped(s *session) {
	b.each(func(v *venue) bool { return v.quotes == s }, func(sub *subscription, now time.Time) {
		if sub.live {
			sub.withdraw("updates may have been lost", now)
		}
	})
}

// close withdraws every quote for good.
func (b *board) close() {
	b.each(func(*venue) bool { return true }, func(*subscription, time.Time) { b.closed = true })
}

func (sub *subscription) clear() {
	sub.bid.set(market.Level{}, "")
	sub.offer.set(market.Level{}, "")
}

func (sub *subscription) withdraw(why string, renewAt time.Time) {
	sub.clear()
	sub.live, sub.trouble, sub.renewAt = false, why, renewAt
}

// taking notes that a leg is about to go. The func that it returns publishes the quote without the leg's fills.
func (b *board) taking(leg market.Leg) (took func([]market.Level)) {
	b.mu.Lock()
	defer b.mu.Unlock()
	sub := b.all[quoteKey{leg.Symbol, leg.Venue}]
	if sub == nil {
		return func([]market.Level) {}
	}
	side := &sub.bid
	if leg.Side == market.Buy {
		side = &sub.offer
	}
	t := side.begin(time.Now())
	return func(fills []market.Level) {
		b.mu.Lock()
		defer b.mu.Unlock()
		now := time.Now()
		t.end(fills, now)
		b.publish(sub, now)
	}
}

// expire shows again the shares that have been kept off a quote for long enough.
func (b *board) expire(now time.Time) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for sub := range b.hiding {
		b.publish(sub, now)
	}
}

// subscribe sends a session's requests that are due, a limited number at a time.
func (b *board) subscribe(s *session, now time.Time) {
	const most = 200
	ready, logon := s.state()
	var requests []*quickfix.Message
	b.mu.Lock()
	for _, v := range b.venues {
		for i := 0; ready && v.quotes == s && i < len(v.subscriptions) && len(requests) < most; i++ {
			sub := v.subscriptions[i]
			if sub.logon == logon && (sub.renewAt.IsZero() || now.Before(sub.renewAt)) {
				continue
			}
			if sub.logon == logon {
				requests = append(requests, sub.message(unsubscribe))
			}
			delete(b.byRequest, sub.request)
			b.requests++
			sub.withdraw("no data has come", now.Add(resubscribeLater))
			sub.request, sub.logon, sub.live, sub.answered = b.prefix+strconv.Itoa(b.requests), logon, true, false
			b.byRequest[sub.request], requests = sub, append(requests, sub.message(subscribe))
			b.publish(sub, now)
		}
	}
	b.mu.Unlock()
	for _, request := range requests {
		_ = s.send(request, logon, time.Time{}) // A request that has no answer is renewed.
	}
}

// The values of SubscriptionRequestType.
const (
	subscribe   = "1"
	unsubscribe = "2"
)

func (sub *subscription) message(kind string) *quickfix.Message {
	c, m := sub.venue.quotes.config, newMessage(msgQuotesRequest)
	m.Body.SetString(tagMDReqID, sub.request).SetString(tagSubscriptionType, kind).SetInt(tagMarketDepth, 1).SetInt(tagMDUpdateType, 1)
	if c.SnapshotsOnly {
		m.Body.SetInt(tagMDUpdateType, 0)
	}
	types := quickfix.NewRepeatingGroup(tagNoMDEntryTypes, quickfix.GroupTemplate{quickfix.GroupElement(tagMDEntryType)})
	types.Add().SetString(tagMDEntryType, entryBid)
	types.Add().SetString(tagMDEntryType, entryOffer)
	symbols := quickfix.NewRepeatingGroup(tagNoRelatedSym, quickfix.GroupTemplate{
		quickfix.GroupElement(tagSymbol), quickfix.GroupElement(tagSymbolSfx), quickfix.GroupElement(tagSecurityExchange),
	})
	symbol := &symbols.Add().FieldMap
	c.instrument(sub.symbol).write(symbol)
	setIfAny(symbol, tagSecurityExchange, sub.venue.Market)
	m.Body.SetGroup(types).SetGroup(symbols)
	addTags(m, c.QuoteTags)
	return m
}

// complete reports whether every venue that is within its hours can be reached and has answered in every symbol.
func (b *board) complete() bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, v := range b.venues {
		if v.orders.isClosed() || v.quotes.isClosed() {
			continue
		}
		if !v.orders.isReady() || !v.quotes.isReady() {
			return false
		}
		for _, sub := range v.subscriptions {
			if !sub.answered {
				return false
			}
		}
	}
	return true
}

// conditions says for each venue whether it is quoted in every symbol.
func (b *board) conditions() (all []plugins.Condition) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, v := range b.venues {
		c, missing := plugins.Condition{Name: "quotes of " + string(v.Name), Up: true}, 0
		for _, sub := range v.subscriptions {
			if sub.trouble != "" || !sub.answered {
				missing++
				c.Up, c.Detail = false, fmt.Sprintf("none in %d of %d symbols; %s: %s", missing, len(v.subscriptions), sub.symbol, sub.trouble)
			}
		}
		for _, s := range []*session{v.orders, v.quotes} {
			if !s.isReady() {
				c.Up, c.Detail = s.isClosed(), "none while session "+s.config.Name+" is not ready"
			}
		}
		all = append(all, c)
	}
	return all
}
