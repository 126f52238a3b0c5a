package wire

import (
	"nybx/dbk"
	"nybx/market"
	"nybx/routingbroker"
)

// BookUpdates is the Display Book's stream.
var BookUpdates = Codec[dbk.Update]{
	messages: bookUpdateMessages,
	width:    64,
	write: func(w *writer, u *dbk.Update) {
		w.number(int64(u.Seq))
		w.time(u.Time)
		w.text(string(u.Symbol))
		w.number(int64(u.Status))
		w.quote(u.Quote)
		writeDepth(w, &u.Bids)
		writeDepth(w, &u.Offers)
		w.number(int64(u.LastSale))
		w.number(int64(u.Tick))
		w.levels(u.Prints)
		w.number(int64(len(u.Reports)))
		for _, report := range u.Reports {
			w.text(report.Kind)
			w.text(report.Order)
			w.number(int64(report.Shares))
			w.number(int64(report.Price))
			w.text(string(report.Venue))
			w.text(report.Text)
		}
	},
	read: func(r *reader, u *dbk.Update) {
		u.Seq, u.Time, u.Symbol = market.Seq(r.number()), r.time(), market.Symbol(r.text())
		u.Status, u.Quote = dbk.Status(r.enum()), r.quote()
		readDepth(r, &u.Bids)
		readDepth(r, &u.Offers)
		u.LastSale, u.Tick, u.Prints, u.Reports = market.Price(r.number()), dbk.Tick(r.enum()), r.levels(), nil
		u.Restrictions = market.Restrictions{}
		const reportWidth = 6
		for range r.count(reportWidth) {
			u.Reports = append(u.Reports, dbk.Report{
				Kind: r.text(), Order: r.text(), Shares: market.Shares(r.number()), Price: market.Price(r.number()),
				Venue: market.Venue(r.text()), Text: r.text(),
			})
		}
	},
	restrictions: &addition[dbk.Update]{
		has: func(u *dbk.Update) bool {
			return u.Restrictions != (market.Restrictions{}) || u.Bids.OddLot != 0 || u.Offers.OddLot != 0
		},
		write: func(w *writer, u *dbk.Update) {
			w.number(int64(u.Restrictions.Bands.Lower))
			w.number(int64(u.Restrictions.Bands.Upper))
			w.flag(u.Restrictions.ShortSaleTest)
			w.number(int64(u.Bids.OddLot))
			w.number(int64(u.Offers.OddLot))
		},
		read: func(r *reader, u *dbk.Update) {
			u.Restrictions.Bands = market.Bands{Lower: market.Price(r.number()), Upper: market.Price(r.number())}
			u.Restrictions.ShortSaleTest, u.Bids.OddLot, u.Offers.OddLot = r.flag(), market.Price(r.number()), market.Price(r.number())
		},
	},
}

func writeDepth(w *writer, d *dbk.Depth) {
	w.levels(d.Levels)
	w.number(int64(d.Slow))
	w.levels(d.Displayed)
}

func readDepth(r *reader, d *dbk.Depth) {
	*d = dbk.Depth{Levels: r.levels(), Slow: market.Price(r.number()), Displayed: r.levels()}
}

// BookSteps is what a simulated Display Book is played.
var BookSteps = Codec[dbk.Step]{
	messages: bookStepMessages,
	width:    24,
	write: func(w *writer, s *dbk.Step) {
		w.time(s.Time)
		w.text(string(s.Symbol))
		w.text(s.Directive)
		w.quote(s.Quote)
		w.flag(s.SlowBid)
		w.flag(s.SlowOffer)
	},
	read: func(r *reader, s *dbk.Step) {
		s.Time, s.Symbol, s.Directive = r.time(), market.Symbol(r.text()), r.text()
		s.Quote, s.SlowBid, s.SlowOffer = r.quote(), r.flag(), r.flag()
	},
}

// BrokerUpdates is the Routing Broker's stream.
var BrokerUpdates = Codec[routingbroker.Update]{
	messages: brokerUpdateMessages,
	width:    24,
	write: func(w *writer, u *routingbroker.Update) {
		w.number(int64(u.Seq))
		w.time(u.Time)
		w.text(string(u.Symbol))
		writeVenueQuote(w, &u.VenueQuote)
	},
	read: func(r *reader, u *routingbroker.Update) {
		u.Seq, u.Time, u.Symbol = market.Seq(r.number()), r.time(), market.Symbol(r.text())
		readVenueQuote(r, &u.VenueQuote)
	},
}

// BrokerSteps is what a simulated Routing Broker is played.
var BrokerSteps = Codec[routingbroker.Step]{
	messages: brokerStepMessages,
	width:    24,
	write: func(w *writer, s *routingbroker.Step) {
		w.time(s.Time)
		w.text(string(s.Symbol))
		writeVenueQuote(w, &s.VenueQuote)
		w.flag(s.Fade)
		w.number(int64(s.FadeTo))
	},
	read: func(r *reader, s *routingbroker.Step) {
		s.Time, s.Symbol = r.time(), market.Symbol(r.text())
		readVenueQuote(r, &s.VenueQuote)
		s.Fade, s.FadeTo = r.flag(), market.Shares(r.number())
	},
}

// VenueQuotes is the answer to a Display Book that asks for the away markets' quotes.
var VenueQuotes = Codec[market.VenueQuote]{messages: venueQuoteMessages, width: 16, write: writeVenueQuote, read: readVenueQuote}

func writeVenueQuote(w *writer, q *market.VenueQuote) {
	w.text(string(q.Venue))
	w.quote(q.Quote)
}

func readVenueQuote(r *reader, q *market.VenueQuote) {
	q.Venue, q.Quote = market.Venue(r.text()), r.quote()
}
