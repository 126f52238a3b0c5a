package wire

import (
	"errors"
	"math"
	"strings"

	"google.golang.org/protobuf/proto"

	"nybx/dbk"
	"nybx/market"
	"nybx/plugins/internal/pb"
	"nybx/routingbroker"
)

// messages is the ordinary form of a batch: a repeated field with a message for each row.
type messages[T any] struct {
	count func(*pb.Batch) int
	read  func(batch *pb.Batch, i int) T
	// add returns the size of the message.
	add func(*pb.Batch, *T) int
}

func messagesIn[T any, M proto.Message](field func(*pb.Batch) *[]M, encode func(*T) M, decode func(M) T) messages[T] {
	return messages[T]{
		count: func(batch *pb.Batch) int { return len(*field(batch)) },
		read:  func(batch *pb.Batch, i int) T { return decode((*field(batch))[i]) },
		add: func(batch *pb.Batch, row *T) int {
			message := encode(row)
			*field(batch) = append(*field(batch), message)
			return proto.Size(message)
		},
	}
}

// EncodeAs is Encode for a reader that may want a message for each row.
func (c Codec[T]) EncodeAs(packed bool, rows []T) (batch *pb.Batch, rest []T) {
	if packed {
		return c.Encode(rows)
	}
	// framing is the least that a row adds to its own size.
	const framing = 2
	batch = new(pb.Batch)
	for size := 0; len(rows) > 0 && size < batchSize; rows = rows[1:] {
		size += framing + c.messages.add(batch, &rows[0])
	}
	return batch, rows
}

func countMessages(b *pb.Batch) int {
	return len(b.GetBookUpdates()) + len(b.GetBrokerUpdates()) + len(b.GetBookSteps()) + len(b.GetBrokerSteps()) + len(b.GetQuotes())
}

func (c Codec[T]) decodeMessages(batch *pb.Batch, use func(*T) error) error {
	count := c.messages.count(batch)
	switch {
	case count != countMessages(batch):
		return errors.New("a batch has rows of the wrong kind for this role or call")
	case len(batch.GetNumbers())+len(batch.GetRestrictions()) > 0:
		return errors.New("a batch has both messages and packed rows")
	}
	for i := range count {
		row := c.messages.read(batch, i)
		if err := use(&row); err != nil {
			return err
		}
	}
	return nil
}

var bookUpdateMessages = messagesIn(
	func(b *pb.Batch) *[]*pb.BookUpdate { return &b.BookUpdates },
	func(u *dbk.Update) *pb.BookUpdate {
		return &pb.BookUpdate{
			Seq: uint64(u.Seq), Time: int64(u.Time), Symbol: text(u.Symbol), Status: pb.Status(u.Status),
			Quote: encodeQuote(u.Quote), Bids: encodeDepth(u.Bids), Offers: encodeDepth(u.Offers),
			LastSale: int64(u.LastSale), Tick: pb.Tick(u.Tick), Prints: each(u.Prints, encodeLevel), Reports: each(u.Reports, encodeReport),
			LowerBand: int64(u.Restrictions.Bands.Lower), UpperBand: int64(u.Restrictions.Bands.Upper), ShortSaleTest: u.Restrictions.ShortSaleTest,
		}
	},
	func(m *pb.BookUpdate) dbk.Update {
		return dbk.Update{
			Seq: market.Seq(m.GetSeq()), Time: market.Time(m.GetTime()), Symbol: market.Symbol(m.GetSymbol()), Status: enum[dbk.Status](m.GetStatus()),
			Quote: decodeQuote(m.GetQuote()), Bids: decodeDepth(m.GetBids()), Offers: decodeDepth(m.GetOffers()),
			LastSale: market.Price(m.GetLastSale()), Tick: enum[dbk.Tick](m.GetTick()),
			Prints: each(m.GetPrints(), decodeLevel), Reports: each(m.GetReports(), decodeReport),
			Restrictions: market.Restrictions{
				Bands:         market.Bands{Lower: market.Price(m.GetLowerBand()), Upper: market.Price(m.GetUpperBand())},
				ShortSaleTest: m.GetShortSaleTest(),
			},
		}
	})

var bookStepMessages = messagesIn(
	func(b *pb.Batch) *[]*pb.BookStep { return &b.BookSteps },
	func(s *dbk.Step) *pb.BookStep {
		return &pb.BookStep{
			Time: int64(s.Time), Symbol: text(s.Symbol), Directive: text(s.Directive),
			Quote: encodeQuote(s.Quote), SlowBid: s.SlowBid, SlowOffer: s.SlowOffer,
		}
	},
	func(m *pb.BookStep) dbk.Step {
		return dbk.Step{
			Time: market.Time(m.GetTime()), Symbol: market.Symbol(m.GetSymbol()), Directive: m.GetDirective(),
			Quote: decodeQuote(m.GetQuote()), SlowBid: m.GetSlowBid(), SlowOffer: m.GetSlowOffer(),
		}
	})

var brokerUpdateMessages = messagesIn(
	func(b *pb.Batch) *[]*pb.BrokerUpdate { return &b.BrokerUpdates },
	func(u *routingbroker.Update) *pb.BrokerUpdate {
		return &pb.BrokerUpdate{Seq: uint64(u.Seq), Time: int64(u.Time), Symbol: text(u.Symbol), Venue: text(u.Venue), Quote: encodeQuote(u.Quote)}
	},
	func(m *pb.BrokerUpdate) routingbroker.Update {
		return routingbroker.Update{
			Seq: market.Seq(m.GetSeq()), Time: market.Time(m.GetTime()), Symbol: market.Symbol(m.GetSymbol()), VenueQuote: decodeVenueQuote(m),
		}
	})

var brokerStepMessages = messagesIn(
	func(b *pb.Batch) *[]*pb.BrokerStep { return &b.BrokerSteps },
	func(s *routingbroker.Step) *pb.BrokerStep {
		return &pb.BrokerStep{
			Time: int64(s.Time), Symbol: text(s.Symbol), Venue: text(s.Venue), Quote: encodeQuote(s.Quote), Fade: s.Fade, FadeTo: int64(s.FadeTo),
		}
	},
	func(m *pb.BrokerStep) routingbroker.Step {
		return routingbroker.Step{
			Time: market.Time(m.GetTime()), Symbol: market.Symbol(m.GetSymbol()), VenueQuote: decodeVenueQuote(m),
			Fade: m.GetFade(), FadeTo: market.Shares(m.GetFadeTo()),
		}
	})

var venueQuoteMessages = messagesIn(
	func(b *pb.Batch) *[]*pb.VenueQuote { return &b.Quotes },
	func(q *market.VenueQuote) *pb.VenueQuote {
		return &pb.VenueQuote{Venue: text(q.Venue), Quote: encodeQuote(q.Quote)}
	},
	func(m *pb.VenueQuote) market.VenueQuote { return decodeVenueQuote(m) })

func decodeVenueQuote(m interface {
	GetVenue() string
	GetQuote() *pb.Quote
}) market.VenueQuote {
	return market.VenueQuote{Venue: market.Venue(m.GetVenue()), Quote: decodeQuote(m.GetQuote())}
}

func encodeLevel(l market.Level) *pb.Level {
	return &pb.Level{Price: int64(l.Price), Shares: int64(l.Shares)}
}

func decodeLevel(m *pb.Level) market.Level {
	return market.Level{Price: market.Price(m.GetPrice()), Shares: market.Shares(m.GetShares())}
}

func encodeQuote(q market.Quote) *pb.Quote {
	return &pb.Quote{Bid: encodeLevel(q.Bid), Offer: encodeLevel(q.Offer)}
}

func decodeQuote(m *pb.Quote) market.Quote {
	return market.Quote{Bid: decodeLevel(m.GetBid()), Offer: decodeLevel(m.GetOffer())}
}

func encodeDepth(d dbk.Depth) *pb.Depth {
	return &pb.Depth{Levels: each(d.Levels, encodeLevel), Slow: int64(d.Slow), Displayed: each(d.Displayed, encodeLevel), OddLot: int64(d.OddLot)}
}

func decodeDepth(m *pb.Depth) dbk.Depth {
	return dbk.Depth{
		Levels: each(m.GetLevels(), decodeLevel), Slow: market.Price(m.GetSlow()),
		Displayed: each(m.GetDisplayed(), decodeLevel), OddLot: market.Price(m.GetOddLot()),
	}
}

func encodeReport(r dbk.Report) *pb.Report {
	return &pb.Report{Kind: text(r.Kind), Order: text(r.Order), Shares: int64(r.Shares), Price: int64(r.Price), Venue: text(r.Venue), Text: text(r.Text)}
}

func decodeReport(m *pb.Report) dbk.Report {
	return dbk.Report{
		Kind: m.GetKind(), Order: m.GetOrder(), Shares: market.Shares(m.GetShares()), Price: market.Price(m.GetPrice()),
		Venue: market.Venue(m.GetVenue()), Text: m.GetText(),
	}
}

// text suits a protobuf string, which must be UTF-8.
func text[T ~string](value T) string { return strings.ToValidUTF8(string(value), "?") }

// enum keeps a value that does not fit from wrapping round to one that has a meaning.
func enum[T ~uint8, E ~int32](value E) T { return T(min(uint32(value), math.MaxUint8)) }

func each[From, To any](items []From, convert func(From) To) []To {
	if len(items) == 0 {
		return nil
	}
	converted := make([]To, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}
