package book

import (
	"time"

	"nybx/dbk"
)

// etfLateClose is how long an ETF trades after the closing bell (Rule 1002).
const etfLateClose = 15 * time.Minute

// salesElectStops reports whether a sale elects stops. In an ETF under the 2004 rules only a quote does.
func (b *Book) salesElectStops() bool {
	return !b.settings.etf || !b.settings.rules.onlyQuotesElectInETFs
}

// electStopsByQuote lines up an ETF's buy stops that the bid has reached (Rule 13.30), and reports whether there were any.
func (b *Book) electStopsByQuote() bool {
	if !b.settings.etf || len(b.stops) == 0 {
		return false
	}
	quote := b.autoquote()
	elected := filter(b.stops, func(o *order) bool {
		price := quote.Side(o.side).Price
		return price != 0 && o.electedBy(price)
	})
	for _, o := range elected {
		b.report(o, dbk.Report{Kind: "elect", Shares: o.open(), Price: quote.Side(o.side).Price,
			Text: "stop " + o.stop.String() + ", by the " + sideName(o.side) + " of an ETF"})
	}
	b.release(elected)
	return len(elected) > 0
}
