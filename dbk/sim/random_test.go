package sim_test

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"nybx/market"
)

// randomMarket writes a seeded script, one line at a time, that uses every kind of order and directive.
type randomMarket struct {
	*rand.Rand
	floor   *floor
	centre  market.Price
	replays bool
	orders  int
	// convertible is the number of the latest order that the specialist may convert.
	convertible int
}

func (m *randomMarket) pick(choices ...string) string { return choices[m.IntN(len(choices))] }

// price is mostly near the centre, and sometimes far enough away to meet an LRP.
func (m *randomMarket) price() market.Price {
	steps := m.IntN(13) - 6
	if m.IntN(6) == 0 {
		steps *= 6
	}
	return m.centre + market.Price(steps)*m.centre.Increment()
}

func (m *randomMarket) lots() int { return 100 * (1 + m.IntN(1+m.IntN(40))) }

func (m *randomMarket) symbol() string {
	return "symbol XYZ " + m.pick("rules=2004", "rules=2006", "lrp=0.05", "lrp=0.10") + m.pick("", " attended") + m.pick("", " close="+m.centre.String()) + m.pick("", "", " unopened") +
		m.pick("", "", " algorithm", " algorithm=300") + m.pick("", " reentry indicate=0.05") + m.pick("", "", "", " etf")
}

func (m *randomMarket) line() string {
	switch n := m.IntN(100); {
	case n < 51:
		return m.order()
	case n < 53:
		return fmt.Sprintf("dbk O%d convert %d@%s", m.convertible, 100*(1+m.IntN(5)), m.price())
	case n < 55:
		trade := fmt.Sprintf(" %d@%s", m.lots()*(1+9*m.IntN(2)), m.price())
		return m.pick("cross"+trade, "agree buy"+trade, "agree short"+trade, "report")
	case n < 63:
		return fmt.Sprintf("dbk O%d cancel %s", m.orders-m.IntN(10), m.pick("", "", "100"))
	case n < 70:
		return fmt.Sprintf("leg %s %d@%s", m.pick("buy", "sell"), m.lots(), m.price())
	case n < 77:
		return m.awayQuote()
	case n < 87:
		return "wait " + m.pick("1s", "5s", "10s", "15s", "31s")
	case n < 92 && m.replays:
		bid := m.price()
		return fmt.Sprintf("replay %d@%s %d@%s %s", m.lots(), bid, m.lots(), bid+market.Price(1+m.IntN(5))*market.Cent, m.pick("", "", "", "slow"))
	}
	price := m.price().String()
	return m.pick("manual", "manual", "manual", "manual "+price, "manual "+price+" specialist", "manual 300@"+price, "requote", "requote",
		"resume", "resume", "resume", "open "+price+" specialist", "halt", "slow", "gap buy 20.50", "gap sell 19.50", "fade A 150")
}

func (m *randomMarket) order() string {
	m.orders++
	side, shares := m.pick("buy", "buy", "buy", "sell", "sell", "short"), m.lots()
	limit, tick := "@"+m.price().String(), map[string]string{"buy": "minus", "sell": "plus"}[side]
	words := m.pick("", "", "", "", "", "", "hidden", "ioc", "nms", "its", "iso ioc", "nx", "auction", "aon", "cap", "moc", "loc", "crowd", tick,
		"fok", "opg", m.pick("percent", "percent=last", "percent=cumulative", "percent=ioc")+m.pick("", " convertible", " "+tick),
		"stop="+m.price().String(), "broker=F", "broker=G show=1500", "broker private", "specialist", "match", "facilitate", "improve="+m.price().String())
	if words == "moc" || m.IntN(5) == 0 || strings.HasPrefix(words, "stop") && m.IntN(3) > 0 {
		limit = ""
	}
	if words == "cap" || strings.HasSuffix(words, "convertible") {
		m.convertible = m.orders
	}
	if words == "crowd" {
		shares *= 10
	}
	if m.IntN(10) == 0 {
		shares -= 1 + m.IntN(99)
	}
	return fmt.Sprintf("dbk O%d %s %d%s %s", m.orders, side, shares, limit, words)
}

// awayQuote locks no other market, as the away markets' own rules require.
func (m *randomMarket) awayQuote() string {
	venue := m.pick("A", "B")
	nbbo := m.floor.away.nbbo().With(m.floor.last.Quote)
	bid := m.price()
	offer := bid + market.Price(1+m.IntN(8))*market.Cent
	sides := [...]string{"-", "-"}
	if nbbo.Offer == 0 || bid < nbbo.Offer {
		sides[0] = fmt.Sprintf("%d@%s", m.lots(), bid)
	}
	if offer > nbbo.Bid {
		sides[1] = fmt.Sprintf("%d@%s", m.lots(), offer)
	}
	return fmt.Sprintf("quote %s %s %s", venue, sides[0], sides[1])
}
