package book

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"nybx/dbk"
	"nybx/market"
)

// election says what becomes of the elected shares of a percentage order (Rule 13).
type election uint8

const (
	executeOrCancel election = iota // they trade at the electing price, or go back to waiting
	straightLimit                   // they are bid at the order's limit
	atLastSale                      // they are bid at the electing price
	cumulative                      // the same, and they move to the price of each later sale
)

var electionWords = map[string]election{"ioc": executeOrCancel, "straight": straightLimit, "last": atLastSale, "cumulative": cumulative}

// percentage is what only a percentage order has.
type percentage struct {
	election election
	// convertible lets the specialist convert on a stabilizing tick, and capDI on any.
	convertible, capDI bool
	// latest is the price of the last electing sale.
	latest market.Price
	// parts are the limit orders that its elected and converted shares have become. They bear its id.
	parts []*order
}

func (p *percentage) setElection(word string) error {
	var known bool
	if p.election, known = electionWords[strings.ToLower(word)]; !known {
		return fmt.Errorf("percent=%.24q is not one of straight, last, cumulative, ioc", word)
	}
	return nil
}

// open returns all of an order's open shares, those of its parts included.
func (o *order) open() market.Shares { return o.left + o.odd + sum(o.parts, (*order).open) }

// split makes a limit order of some round lots of a percentage order, and lines it up to enter.
func (b *Book) split(o *order, shares market.Shares, limit market.Price) *order {
	b.stamp++
	part := &order{id: o.id, side: o.side, tick: o.tick, limit: limit, left: shares, stamp: b.stamp, whole: o}
	if o.left -= shares; o.left == 0 {
		part.odd, o.odd = o.odd, 0
	}
	o.parts = append(o.parts, part)
	b.openParts++
	part.join(&b.ready)
	return part
}

// endPart forgets a part that is done, and its percentage order too if nothing else is left of that.
func (b *Book) endPart(part *order) {
	o := part.whole
	if i := slices.Index(o.parts, part); i >= 0 {
		o.parts = slices.Delete(o.parts, i, i+1)
		if b.openParts--; o.open() == 0 {
			b.finish(o)
		}
	}
}

// electOntoBook elects shares of a percentage order whose elected shares stay elected.
func (b *Book) electOntoBook(o *order, shares market.Shares, price market.Price) {
	if shares == 0 || !o.side.Allows(o.limit, price) {
		return
	}
	o.latest = price
	if shares = min(shares, o.left); shares == 0 || b.openParts >= maxOrders {
		return
	}
	limit := price
	if o.election == straightLimit {
		limit = o.limit
	}
	b.report(o, dbk.Report{Kind: "elect", Shares: shares, Price: price, Text: "percentage order: these shares become a limit order at " + limit.String()})
	b.split(o, shares, limit).follows = o.election == cumulative
}

// followSales enters the elected shares of cumulative orders again, at the price of the latest sale.
func (b *Book) followSales() {
	if b.openParts == 0 {
		return
	}
	for _, o := range b.percents {
		for _, part := range o.parts {
			if part.follows && part.limit != o.latest {
				part.limit = o.latest
				b.report(o, dbk.Report{Kind: "reprice", Shares: part.left, Price: part.limit, Text: "cumulative percentage order: its elected shares follow the last sale"})
				b.release([]*order{part})
			}
		}
	}
}

func parseConvert(id string, words []string) (Directive, error) {
	if len(words) != 1 || !strings.Contains(words[0], "@") {
		return Directive{}, errors.New("convert needs shares and a price, as in: dbk C1 convert 2000@20.05")
	}
	size, err := parseSize(words[0])
	return Directive{play: func(b *Book) { b.convert(id, size) }}, err
}

// convert is the specialist making a limit order of shares that no sale has elected (Rule 123A.30).
func (b *Book) convert(id string, size market.Level) {
	o := b.byID[key(id)]
	if why := b.faultInConversion(o, size); why != "" {
		b.refuse(fmt.Sprintf("%s cannot be converted: %s", id, why))
		return
	}
	part, text := b.split(o, size.Shares, size.Price), "CAP-DI order: a limit order on any tick, with the specialist on parity"
	switch {
	case o.capDI:
		part.style = percent
	case o.side == market.Buy:
		part.tick, text = buyMinus, "percentage order: a limit order for minus and zero-minus ticks"
	default:
		part.tick, text = sellPlus, "percentage order: a limit order for plus and zero-plus ticks"
	}
	b.report(o, dbk.Report{Kind: "convert", Shares: size.Shares, Price: size.Price, Text: text})
}

func (b *Book) faultInConversion(o *order, size market.Level) string {
	switch {
	case o == nil:
		return "no open order has this id"
	case !o.convertible && !o.capDI:
		return "it is not marked cap or convertible"
	case !size.Price.OnGrid():
		return offGrid
	case !o.side.Allows(o.limit, size.Price):
		return "its limit is " + o.limit.String()
	case !b.lot().Counts(size) || size.Shares%b.lot().Shares() != 0 || size.Shares > o.left:
		return fmt.Sprintf("a conversion takes whole round lots of the %s shares that are unelected", o.left)
	case b.openParts >= maxOrders:
		return "the book is full"
	}
	return ""
}
