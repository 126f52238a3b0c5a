package api

import (
	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/market"
)

// latestPrints is how many the tape gives if it is asked for no cursor and no limit.
const latestPrints = 100

// markets returns the public view of these symbols, or with none of all that are listed.
func (c *call) markets(symbols ...market.Symbol) []engine.Market {
	if len(symbols) == 0 {
		symbols = c.listed()
	}
	// One symbol at a time, so that matching never waits for thousands.
	return convert(symbols, func(symbol market.Symbol) (view engine.Market) {
		listed := false
		c.epoch.Engine.Peek(func(core *engine.Core) { view, listed = core.Market(symbol) })
		if !listed { // A reload has dropped it.
			return engine.Market{Symbol: symbol, State: engine.Delisted, Bids: []market.Level{}, Offers: []market.Level{}, Away: []market.VenueQuote{}}
		}
		return view
	})
}

func (c *call) listed() (symbols []market.Symbol) {
	c.epoch.Engine.Peek(func(core *engine.Core) { symbols = core.Symbols() })
	return symbols
}

func (c *call) listQuotes() error { return c.reply(wire.Quotes{Quotes: c.markets()}, nil) }

func (c *call) getQuote() error { return c.reply(c.market(c.r.PathValue("symbol"))) }

func (c *call) getTape() error {
	symbol, err := c.symbolFilter()
	if err != nil {
		return err
	}
	p, err := c.page()
	if err != nil {
		return err
	}
	tape := c.tape()
	after, err := tape.start(p)
	if err != nil {
		return err
	}
	var answer wire.Tape
	keep := func(e *engine.TapeEntry) bool { return symbol == "" || e.Symbol == symbol }
	if p.resumed {
		answer.Prints, answer.Page, err = tape.collect(after, p.limit, keep)
	} else {
		if !p.limited {
			p.limit = latestPrints
		}
		answer.Cursor = tape.newest
		answer.Prints, err = tape.latest(after, p.limit, keep)
	}
	var only []market.Symbol
	if symbol != "" {
		only = append(only, symbol)
	}
	answer.LastSales = convert(c.markets(only...), func(m engine.Market) wire.LastSales {
		return wire.LastSales{Symbol: m.Symbol, Consolidated: m.LastSale, DisplayBook: m.BookLastSale}
	})
	return c.reply(answer, err)
}
