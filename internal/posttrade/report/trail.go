package report

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/store"
	"nybx/market"
	"nybx/mtv"
)

// trailRow is one event, flat. Each kind of event fills the columns that concern it.
type trailRow struct {
	Seq    uint64        `json:"seq"`
	Time   market.Time   `json:"time"`
	Event  string        `json:"event"`
	Symbol market.Symbol `json:"symbol,omitzero"`

	User     engine.UserID   `json:"user,omitzero"`
	Firm     engine.Firm     `json:"firm,omitzero"`
	Member   engine.Firm     `json:"member,omitzero"`
	Order    engine.OrderID  `json:"order_id,omitzero"`
	ClientID engine.ClientID `json:"client_order_id,omitzero"`
	Previous engine.ClientID `json:"previous_id,omitzero"`
	Request  engine.ClientID `json:"request_id,omitzero"`
	Origin   engine.Origin   `json:"origin,omitzero"`
	Capacity engine.Capacity `json:"capacity,omitzero"`
	Account  string          `json:"account,omitzero"`

	Side        market.Side   `json:"side,omitzero"`
	OrderShares market.Shares `json:"order_shares,omitzero"`
	Limit       market.Price  `json:"limit,omitzero"`
	MTV         market.Shares `json:"mtv,omitzero"`
	Restricted  bool          `json:"restricted,omitzero"`
	Peg         facility.Peg  `json:"peg,omitzero"`
	Offset      market.Price  `json:"offset,omitzero"`
	Expiry      market.Time   `json:"expiry,omitzero"`
	Status      engine.Status `json:"status,omitzero"`
	Filled      market.Shares `json:"filled,omitzero"`
	Left        market.Shares `json:"left,omitzero"`

	Shares   market.Shares   `json:"shares,omitzero"`
	Price    market.Price    `json:"price,omitzero"`
	Venue    market.Venue    `json:"venue,omitzero"`
	Market   market.Modifier `json:"market,omitzero"`
	Print    engine.Cursor   `json:"print,omitzero"`
	Corrects engine.Cursor   `json:"corrects,omitzero"`
	Leg      market.LegID    `json:"leg_id,omitzero"`
	Bid      market.Price    `json:"nbb,omitzero"`
	Offer    market.Price    `json:"nbo,omitzero"`

	ContraUser   engine.UserID  `json:"contra_user,omitzero"`
	ContraFirm   engine.Firm    `json:"contra_firm,omitzero"`
	ContraMember engine.Firm    `json:"contra_member,omitzero"`
	ContraOrder  engine.OrderID `json:"contra_order_id,omitzero"`

	Target string       `json:"target,omitzero"`
	Detail string       `json:"detail,omitzero"`
	Cause  engine.Cause `json:"cause,omitzero"`

	Deadline market.Time     `json:"deadline,omitzero"`
	Answers  engine.ClientID `json:"firms_up,omitzero"`

	// Terms adds a column for each term that has none above. It stays last, so that a new term moves no column.
	facility.Terms
}

// WriteTrail writes the regulator's order trail: a row for every event of the day, with every party named.
func WriteTrail(w io.Writer, format Format, day store.Day) error {
	return write(w, format, "trail", day, func(e engine.Event) *trailRow {
		row := &trailRow{Seq: e.Seq, Time: e.Time, Symbol: e.Symbol}
		switch {
		case e.Report != nil:
			row.report(e.Report)
		case e.Round != nil:
			row.round(e.Round)
		case e.Meeting != nil:
			row.meeting(e.Meeting)
		case e.Leg != nil:
			row.leg(e.Leg)
		case e.Trade != nil:
			row.trade(e.Trade)
		case e.State != nil:
			row.Event, row.Detail = "state", string(*e.State)
		case e.Action != nil:
			row.Event, row.User, row.Target, row.Detail = "operator_"+e.Action.Verb, e.Action.Operator, e.Action.Target, e.Action.Detail
		}
		return row
	})
}

func (row *trailRow) report(r *engine.Report) {
	o := &r.Order
	row.Event, row.User, row.Order, row.ClientID = string(r.Kind), o.User, o.ID, o.ClientID
	row.Previous, row.Request, row.Origin = r.Previous, r.Request, r.Origin
	row.Firm, row.Member, row.Capacity, row.Account = r.Firm, r.Clearer, o.Capacity, o.Account
	row.Side, row.OrderShares, row.Limit, row.MTV, row.Restricted = o.Side, o.Shares, o.Limit, o.MTV, o.Restricted
	row.Peg, row.Offset, row.Expiry, row.Terms = o.Peg, o.Offset, o.Expiry, o.Terms
	row.Status, row.Filled, row.Left, row.Cause = o.Status, o.Filled, o.Left, r.Cause
	row.Shares, row.Price, row.Venue, row.Print, row.Detail = r.Shares, r.Price, r.Venue, r.Trade, r.Reason
	row.Deadline, row.Answers = o.Deadline, o.Answers
	if r.Refusal != nil {
		row.Detail = fmt.Sprintf("%s: %s", r.Refusal.Code, r.Refusal.Reason)
	}
}

func (row *trailRow) round(r *engine.Round) {
	if row.Event, row.Order = "cross", r.Taker; r.Taker != "" {
		row.Event = "sweep"
	}
	if r.Lit != nil {
		row.Bid, row.Offer = r.Lit.NBBO.Bid, r.Lit.NBBO.Offer
		row.Detail = "bids: " + describe(&r.Lit.Bids) + "; offers: " + describe(&r.Lit.Offers)
	}
}

func (row *trailRow) meeting(m *engine.Meeting) {
	if row.Event = "meeting"; m.Lit != nil {
		row.Bid, row.Offer = m.Lit.NBBO.Bid, m.Lit.NBBO.Offer
	}
	var pairs []string
	for _, pair := range m.Pairs {
		row.Shares += pair.Shares
		pairs = append(pairs, fmt.Sprintf("%s would buy %d@%s from %s", pair.Buy, pair.Shares, pair.Price, pair.Sell))
	}
	row.Detail = strings.Join(pairs, "; ")
}

// shownLevels keeps a deep Display Book inside a spreadsheet's cell. The export has all of it.
const shownLevels = 10

func describe(in *mtv.Interest) string {
	var parts []string
	for _, level := range in.Book[:min(len(in.Book), shownLevels)] {
		parts = append(parts, fmt.Sprintf("%s %d@%s", market.NYSE, level.Shares, level.Price))
	}
	if more := len(in.Book) - shownLevels; more > 0 {
		parts = append(parts, fmt.Sprintf("%s %d more levels", market.NYSE, more))
	}
	if in.Slow != 0 {
		parts = append(parts, fmt.Sprintf("%s slow at %s", market.NYSE, in.Slow))
	}
	for _, quote := range in.Away {
		parts = append(parts, fmt.Sprintf("%s %d@%s", quote.Venue, quote.Shares, quote.Price))
	}
	return cmp.Or(strings.Join(parts, ", "), "none")
}

func (row *trailRow) leg(l *engine.Leg) {
	row.Event, row.User, row.Order, row.ClientID = "leg_"+string(l.Stage), l.User, l.Order, l.ClientID
	row.Leg, row.Venue, row.Side, row.Shares, row.Price = l.ID, l.Venue, l.Side, l.Shares, l.Price
	var fills []string
	for _, fill := range l.Fills {
		row.Filled += fill.Shares
		fills = append(fills, fmt.Sprintf("%d@%s", fill.Shares, fill.Price))
	}
	row.Detail = strings.Join(fills, ", ")
}

// trade gives a dark trade from the buyer's side, with the seller as the contra party.
func (row *trailRow) trade(t *engine.Trade) {
	if row.Event = "print"; t.Busts != 0 {
		row.Event = "print_busted"
	}
	row.Shares, row.Price, row.Market, row.Print, row.Corrects = t.Shares, t.Price, t.Market, t.Seq, t.Busts
	if buy, sell := t.Buyer, t.Seller; buy != nil && sell != nil {
		row.User, row.Firm, row.Member, row.Order, row.ClientID, row.Side = buy.User, buy.Firm, memberOf(buy), buy.Order, buy.ClientID, buy.Side
		row.ContraUser, row.ContraFirm, row.ContraMember, row.ContraOrder = sell.User, sell.Firm, memberOf(sell), sell.Order
		row.Detail = t.First.String() + " side entered first"
	}
}
