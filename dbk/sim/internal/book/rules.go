package book

import (
	"cmp"
	"fmt"
	"time"

	"nybx/market"
)

// Rules is all that differs between the two versions of the Hybrid Market.
type Rules struct {
	name string
	// cleanUp makes a sweep trade at one price beyond the quote, and not at each.
	cleanUp bool
	// newPoints makes the day's liquidity replenishment points from the symbol's LRP value.
	newPoints func(value market.Price) points
	// auctionByDefault sends a market order to the auction unless it is marked NX.
	auctionByDefault bool
	stopLimit        bool
	blindStops       bool
	nmsIOC           bool
	// onlyQuotesElectInETFs keeps a sale from electing the stops of an ETF.
	onlyQuotesElectInETFs bool
	// iocAwaitsReopening keeps an NYSE IOC that arrives in a halt for the reopening trade.
	iocAwaitsReopening bool
	// requoteUnlocks lets a new quote, and not only a trade, end a sweep LRP's pause in a locked market.
	requoteUnlocks    bool
	gapFollowsCancels bool
	// maxShares is the largest order.
	maxShares market.Shares
	// highPriced reports whether the symbol costs too much for automatic execution.
	highPriced func(*Book) bool
	// highPricedWhile says for how long that lasts.
	highPricedWhile string
	// manualBeforeBell is how long before the closing bell automatic execution ends for the day.
	manualBeforeBell time.Duration
}

var rules2004 = Rules{
	name:                  "2004",
	cleanUp:               true,
	newPoints:             func(market.Price) points { return new(sweepAndMomentum) },
	auctionByDefault:      true,
	stopLimit:             true,
	onlyQuotesElectInETFs: true,
	requoteUnlocks:        true,
	gapFollowsCancels:     true,
	maxShares:             50_000_000, // The releases set none. This keeps a full book within feed.MaxShares.
	highPriced: func(b *Book) bool {
		price := b.lastPrice()
		if price == 0 {
			price = cmp.Or(b.best(market.Buy).Price, b.best(market.Sell).Price)
		}
		return price > 300*market.Dollar
	},
	highPricedWhile:  "until a sale at $300 or less",
	manualBeforeBell: time.Minute,
}

var rules2006 = Rules{
	name:               "2006",
	newPoints:          func(value market.Price) points { return &aroundLastSale{value: value} },
	blindStops:         true,
	nmsIOC:             true,
	iocAwaitsReopening: true,
	maxShares:          3_000_000,
	highPriced:         func(b *Book) bool { return b.settings.previousClose >= 1000*market.Dollar },
	highPricedWhile:    "until it closes under $1,000",
}

// RulesNamed returns the rule set "2004" or "2006".
func RulesNamed(name string) (*Rules, error) {
	for _, rules := range []*Rules{&rules2004, &rules2006} {
		if rules.name == name {
			return rules, nil
		}
	}
	return nil, fmt.Errorf("rules %.20q is not 2006 or 2004", name)
}
