package wire

import (
	"strings"

	"github.com/shopspring/decimal"

	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/market"
)

// Dollars is a decimal amount that need not be a market.Price, such as an average.
type Dollars string

// DollarsOf gives at least two decimals.
func DollarsOf(amount decimal.Decimal) Dollars {
	if _, fraction, _ := strings.Cut(amount.String(), "."); len(fraction) > 2 {
		return Dollars(amount.String())
	}
	return Dollars(amount.StringFixed(2))
}

// Order is an order as its owner sees it. In the report of a rejection it has no `order_id`, and only such terms as are known.
type Order struct {
	ID       engine.OrderID  `json:"order_id,omitempty"` // It counts only its owner's orders.
	User     engine.UserID   `json:"user"`
	ClientID engine.ClientID `json:"client_order_id"` // The id that it was entered or last replaced under.
	Symbol   market.Symbol   `json:"symbol,omitempty"`

	// Side and MTV take the place of those in Terms: a rejection may have no side, and JSON has an MTV even of zero.
	facility.Terms
	Side     market.Side   `json:"side,omitzero"`
	MTV      market.Shares `json:"mtv"` // The current MTV, which falls with the shares left.
	Capacity string        `json:"capacity,omitempty"`
	Account  string        `json:"account,omitempty"`
	Basket   string        `json:"basket,omitempty"`

	Status       engine.Status   `json:"status"`
	Left         market.Shares   `json:"left"`   // The shares that can still trade.
	Filled       market.Shares   `json:"filled"` // Busted shares are left out.
	Busted       market.Shares   `json:"busted,omitzero"`
	AveragePrice Dollars         `json:"average_price,omitempty"`
	WorkingPrice market.Price    `json:"working_price,omitzero"`    // Absent in a report, in a closed order, and in an order that sits out.
	Arrival      market.Price    `json:"arrival_midpoint,omitzero"` // The NBBO's midpoint when the order was entered. Absent if there was none, or the symbol did not trade.
	Venues       []VenueFills    `json:"venues"`
	Deadline     market.Time     `json:"deadline,omitzero"`  // When a conditional's invitation lapses.
	Answers      engine.ClientID `json:"firms_up,omitempty"` // In a firm-up, the client id of its conditional.
	Created      market.Time     `json:"created,omitzero"`
	Updated      market.Time     `json:"updated,omitzero"`

	Warning string `json:"warning,omitempty"` // In the answer to an entry or a replace only: a gross limit is near.
}

// VenueFills adds up an order's fills at one venue.
type VenueFills struct {
	Venue        market.Venue  `json:"venue"`
	Shares       market.Shares `json:"shares"`
	AveragePrice Dollars       `json:"average_price"`
}

// OrderOf names each field that may leave the service, so that none added to the engine leaves unnoticed.
func OrderOf(o engine.Queued) Order {
	order := Order{
		ID: o.ID, User: o.User, ClientID: o.ClientID, Symbol: o.Symbol,
		Terms: o.Terms, Side: o.Side, MTV: o.MTV, Capacity: string(o.Capacity), Account: o.Account, Basket: o.Basket,
		Status: o.Status, Left: o.Left, Filled: o.Filled, Busted: o.Busted, WorkingPrice: o.WorkingPrice,
		Arrival: o.Arrival, Venues: []VenueFills{}, Deadline: o.Deadline, Answers: o.Answers, Created: o.Created, Updated: o.Updated,
	}
	if o.Filled > 0 {
		order.AveragePrice = DollarsOf(o.Notional.Average(o.Filled))
	}
	for _, v := range o.Venues {
		if v.Shares > 0 {
			order.Venues = append(order.Venues, VenueFills{v.Venue, v.Shares, DollarsOf(v.Notional.Average(v.Shares))})
		}
	}
	return order
}

// Orders is a page of orders. They reflect the owner's reports at least as far as `cursor`: stream after the first page's to keep them current.
type Orders struct {
	Orders []Order `json:"orders"`
	Page
}

// Cancelled counts the orders that one request cancelled, or will cancel when their legs return.
type Cancelled struct {
	Cancelled int `json:"cancelled"`
}

// Report is something that happened to an order.
type Report struct {
	Seq      engine.Cursor     `json:"seq"`
	Time     market.Time       `json:"time"`
	Kind     engine.ReportKind `json:"kind"`
	Order    Order             `json:"order"`
	Request  engine.ClientID   `json:"request_id,omitempty"`  // The id of the replace or cancel that this answers.
	Previous engine.ClientID   `json:"previous_id,omitempty"` // The order's client id before a replace.
	Shares   market.Shares     `json:"shares,omitzero"`       // What was filled, busted, cancelled or expired.
	Price    market.Price      `json:"price,omitzero"`
	Venue    market.Venue      `json:"venue,omitempty"`
	Trade    engine.Cursor     `json:"trade,omitzero"`    // A dark trade's place on the tape.
	Corrects engine.Cursor     `json:"corrects,omitzero"` // In a bust, the `seq` of the fill.
	Refusal  *engine.Refusal   `json:"refusal,omitempty"`
	Reason   string            `json:"reason,omitempty"`  // Why the order was cancelled unasked, or the trade busted.
	Warning  string            `json:"warning,omitempty"` // In the answer to an entry or a replace: a gross limit is near.
	Cause    engine.Cause      `json:"cause,omitempty"`   // In a cancel that the order's own terms, or those of another in its group, brought about.
}

// ReportOf converts a report.
func ReportOf(r engine.Report) Report {
	return Report{
		Seq: r.Seq, Time: r.Time, Kind: r.Kind, Order: OrderOf(engine.Queued{Order: r.Order}), Request: r.Request, Previous: r.Previous,
		Shares: r.Shares, Price: r.Price, Venue: r.Venue, Trade: r.Trade, Corrects: r.Corrects, Refusal: r.Refusal, Reason: r.Reason, Cause: r.Cause,
		Warning: r.Warning,
	}
}

// Reports is a page of reports.
type Reports struct {
	Reports []Report `json:"reports"`
	Page
}

// Fill is a fill, or the bust of one.
type Fill struct {
	Seq      engine.Cursor     `json:"seq"` // That of its report.
	Time     market.Time       `json:"time"`
	Kind     engine.ReportKind `json:"kind"`
	Order    engine.OrderID    `json:"order_id"`
	ClientID engine.ClientID   `json:"client_order_id"`
	Symbol   market.Symbol     `json:"symbol"`
	Side     market.Side       `json:"side"`
	Shares   market.Shares     `json:"shares"`
	Price    market.Price      `json:"price"`
	Venue    market.Venue      `json:"venue"`
	Account  string            `json:"account,omitempty"`
	Arrival  market.Price      `json:"arrival_midpoint,omitzero"` // That of its order.
	Trade    engine.Cursor     `json:"trade,omitzero"`            // A dark trade's place on the tape.
	Corrects engine.Cursor     `json:"corrects,omitzero"`         // In a bust, the `seq` of the fill.
}

// FillOf converts the report of a fill or a bust.
func FillOf(r engine.Report) Fill {
	return Fill{
		Seq: r.Seq, Time: r.Time, Kind: r.Kind, Order: r.Order.ID, ClientID: r.Order.ClientID, Symbol: r.Order.Symbol, Side: r.Order.Side,
		Shares: r.Shares, Price: r.Price, Venue: r.Venue, Account: r.Order.Account, Arrival: r.Order.Arrival, Trade: r.Trade, Corrects: r.Corrects,
	}
}

// Fills is a page of fills.
type Fills struct {
	Fills []Fill `json:"fills"`
	Page
}

// Pegs holds the working price of each of a user's open pegs.
type Pegs struct {
	Pegs []WorkingPrice `json:"pegs"`
}

// WorkingPrice is zero for a peg that sits out.
type WorkingPrice struct {
	Order engine.OrderID `json:"order_id"`
	Price market.Price   `json:"working_price,omitzero"`
}
