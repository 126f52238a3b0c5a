package taq

import (
	"fmt"

	"nybx/internal/textfile"
	"nybx/market"
)

const (
	// maxRemembered bounds each table of values already parsed. A day repeats few prices and sizes.
	maxRemembered = 1 << 14
	// maxQuoteShares is far above any real quote, and keeps sums of quotes small.
	maxQuoteShares = 1_000_000_000
)

// numbers reads prices and sizes.
type numbers struct {
	textfile.Numbers
	rewrite func(price string) string
	// inLots has a size count 100 shares, until its symbol's lot is known.
	inLots bool
	prices map[string]market.Price
	sizes  map[string]market.Shares
}

// level reads one side of a quote. A blank cell is an empty side only if the other cell agrees.
func (n *numbers) level(price, size []byte) (side market.Level, problem fault) {
	var err error
	if side.Price, err = n.price(price); err != nil {
		return side, fault{BadPrice, err.Error()}
	}
	switch side.Shares, err = n.size(size); {
	case err != nil:
		return side, fault{BadSize, err.Error()}
	case side.Price > 0 && side.Shares > 0:
		return side, fault{}
	case side.Shares > 0 && len(price) == 0:
		return side, fault{BadPrice, "a size has no price"}
	case side.Price > 0 && len(size) == 0:
		return side, fault{BadSize, "a price has no size"}
	}
	return market.Level{}, fault{}
}

func (n *numbers) price(cell []byte) (market.Price, error) {
	if price, seen := n.prices[string(cell)]; seen || len(cell) == 0 {
		return price, nil
	}
	text, before := string(cell), n.Numbers
	if n.rewrite != nil {
		text = n.rewrite(text)
	}
	if n.Learn(text); n.Numbers != before || len(n.prices) == maxRemembered {
		clear(n.prices)
		clear(n.sizes)
	}
	price, err := n.Price(text)
	if err == nil && price < 0 {
		err = fmt.Errorf("%s is negative", cell)
	}
	if err == nil {
		n.prices[string(cell)] = price
	}
	return price, err
}

func (n *numbers) size(cell []byte) (market.Shares, error) {
	if shares, seen := n.sizes[string(cell)]; seen || len(cell) == 0 {
		return shares, nil
	}
	lot := market.Shares(1)
	if n.inLots {
		lot = market.RoundLot
	}
	shares, err := n.Lots(string(cell), lot)
	if err == nil && (shares < 0 || shares > maxQuoteShares) {
		err = fmt.Errorf("%s is not from 0 to %s shares", cell, market.Shares(maxQuoteShares))
	}
	if err == nil && len(n.sizes) < maxRemembered {
		n.sizes[string(cell)] = shares
	}
	return shares, err
}
