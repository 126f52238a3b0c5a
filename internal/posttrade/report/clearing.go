package report

import (
	"cmp"
	"io"

	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/store"
	"nybx/market"
)

// Record tells a trade from its correction.
type Record string

// The records. A bust repeats its trade with the shares and value negative, so that a column's sum is what stands.
const (
	Trade Record = "trade"
	Bust  Record = "bust"
)

// Print is what every report says of a trade or a bust. It is public.
type Print struct {
	// Seq is the place on the tape, and Corrects, in a bust, that of the trade.
	Seq      engine.Cursor   `json:"print"`
	Record   Record          `json:"record"`
	Corrects engine.Cursor   `json:"corrects,omitzero"`
	Time     market.Time     `json:"time"`
	Symbol   market.Symbol   `json:"symbol"`
	Market   market.Modifier `json:"market"`
	Shares   market.Shares   `json:"shares"`
	Price    market.Price    `json:"price"`
	Value    Dollars         `json:"value"`
}

// Dollars is a value that is written as an exact decimal, and in JSON as a string.
type Dollars market.Notional

// MarshalText gives as many decimals as a price would have.
func (d Dollars) MarshalText() ([]byte, error) { return market.Price(d).MarshalText() }

func printOf(e *engine.TapeEntry) Print {
	p := Print{Seq: e.Seq, Record: Trade, Corrects: e.Busts, Time: e.Time, Symbol: e.Symbol, Market: e.Market, Shares: e.Shares, Price: e.Price}
	if e.Busts != 0 {
		p.Record, p.Shares = Bust, -p.Shares
	}
	p.Value = Dollars(p.Price.Times(p.Shares))
	return p
}

// clearingRow is a dark trade, or its bust, as the clearing agency gets it: compared already, with both parties named.
// Each party is under the member that clears for it, which for a sponsored participant is its sponsor.
type clearingRow struct {
	Print
	LockedIn  bool `json:"locked_in"`
	Anonymous bool `json:"anonymous"`

	BuyMember   engine.Firm     `json:"buy_member"`
	BuyFirm     engine.Firm     `json:"buy_firm"`
	BuyUser     engine.UserID   `json:"buy_user"`
	BuyOrder    engine.OrderID  `json:"buy_order_id"`
	BuyCapacity engine.Capacity `json:"buy_capacity"`
	BuyAccount  string          `json:"buy_account,omitzero"`

	SellMember   engine.Firm     `json:"sell_member"`
	SellFirm     engine.Firm     `json:"sell_firm"`
	SellUser     engine.UserID   `json:"sell_user"`
	SellOrder    engine.OrderID  `json:"sell_order_id"`
	SellCapacity engine.Capacity `json:"sell_capacity"`
	SellAccount  string          `json:"sell_account,omitzero"`
	SellShort    bool            `json:"sell_short"`
	// SellShortExempt is a short sale that is exempt from the price test.
	SellShortExempt bool `json:"sell_short_exempt"`
}

// clearingRowOf returns an event's row in the clearing file, or nil if it has none.
// What a leg fills is cleared by the venue that filled it.
func clearingRowOf(e engine.Event) *clearingRow {
	if !isDark(e) {
		return nil
	}
	buy, sell := e.Trade.Buyer, e.Trade.Seller
	return &clearingRow{
		Print: printOf(&e.Trade.TapeEntry), LockedIn: true, Anonymous: true,
		BuyMember: memberOf(buy), BuyFirm: buy.Firm, BuyUser: buy.User, BuyOrder: buy.Order, BuyCapacity: buy.Capacity, BuyAccount: buy.Account,
		SellMember: memberOf(sell), SellFirm: sell.Firm, SellUser: sell.User, SellOrder: sell.Order, SellCapacity: sell.Capacity, SellAccount: sell.Account,
		SellShort: sell.Side == market.SellShort || sell.Side == market.SellShortExempt, SellShortExempt: sell.Side == market.SellShortExempt,
	}
}

func isDark(e engine.Event) bool {
	return e.Trade != nil && e.Trade.Buyer != nil && e.Trade.Seller != nil
}

// memberOf falls back on the user for an engine that was given no firms, so that no trade is on nobody's sheet.
func memberOf(p *engine.Party) engine.Firm { return cmp.Or(p.Clearer, p.Firm, engine.Firm(p.User)) }

// WriteClearing writes the locked-in clearing file.
func WriteClearing(w io.Writer, format Format, day store.Day) error {
	return write(w, format, "clearing", day, clearingRowOf)
}

type tapeRow struct {
	Print
	// First is, in an N.X print, the side whose order was entered first.
	First market.Side `json:"first,omitzero"`
}

// WriteTape writes every N and N.X print, and every bust.
func WriteTape(w io.Writer, format Format, day store.Day) error {
	return write(w, format, "tape", day, func(e engine.Event) *tapeRow {
		if e.Trade == nil {
			return nil
		}
		return &tapeRow{printOf(&e.Trade.TapeEntry), e.Trade.First}
	})
}
