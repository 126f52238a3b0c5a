package engine

import (
	"nybx/market"
	"nybx/mtv"
)

// Cursor is a place in one user's reports or in the tape. Each counts from 1, across days, with a gap only after a loss of data.
type Cursor uint64

// Event is one entry in a day's stream: the whole story, for the store, the regulator and the audit.
// Exactly one of the pointers in its last group is set. Its JSON is a stored format.
type Event struct {
	// Seq counts the day's events from 1.
	Seq    uint64        `json:"seq"`
	Time   market.Time   `json:"time"`
	Symbol market.Symbol `json:"symbol,omitempty"`
	// Rules comes with a State, which is repeated whenever they change.
	Rules *Rules `json:"rules,omitempty"`

	Report  *Report  `json:"report,omitempty"`
	Round   *Round   `json:"round,omitempty"`
	Meeting *Meeting `json:"meeting,omitempty"`
	Leg     *Leg     `json:"leg,omitempty"`
	Trade   *Trade   `json:"trade,omitempty"`
	State   *State   `json:"state,omitempty"`
	Action  *Action  `json:"action,omitempty"`
}

// ReportKind is what a Report tells.
type ReportKind string

// The kinds of report.
const (
	OrderAccepted   ReportKind = "accepted"
	OrderRejected   ReportKind = "rejected"
	OrderReplaced   ReportKind = "replaced"
	OrderCancelled  ReportKind = "cancelled"
	OrderExpired    ReportKind = "expired"
	ReplaceIsQueued ReportKind = "pending_replace"
	CancelIsQueued  ReportKind = "pending_cancel"
	ReplaceRejected ReportKind = "replace_rejected"
	CancelRejected  ReportKind = "cancel_rejected"
	Fill            ReportKind = "fill"
	Bust            ReportKind = "bust"
	// OrderInvited withdraws a conditional. One of the next three follows, when its invitation ends.
	OrderInvited  ReportKind = "invited"
	OrderFirmedUp ReportKind = "firmed_up"
	OrderDeclined ReportKind = "declined"
	OrderLapsed   ReportKind = "lapsed"
)

// Report is what an order's owner is told. It names no contra party.
type Report struct {
	Seq  Cursor      `json:"seq"`
	Time market.Time `json:"time"`
	Kind ReportKind  `json:"kind"`
	// Order is the order just after the event. For an unknown order it has only a user and a client id.
	Order Order `json:"order"`

	// Firm and Clearer are the owner's, in an order's first report.
	Firm    Firm `json:"firm,omitempty"`
	Clearer Firm `json:"clearer,omitempty"`

	// Request is the id of the cancel or replace that this answers, and Origin where that came from.
	Request ClientID `json:"request_id,omitempty"`
	Origin  Origin   `json:"origin,omitempty"`
	// Echo is the cancel's or the replace's.
	Echo Echo `json:"-"`
	// Previous is the order's client id before a replace.
	Previous ClientID `json:"previous_id,omitempty"`

	// Shares is what was filled, busted, cancelled or expired.
	Shares market.Shares `json:"shares,omitzero"`
	Price  market.Price  `json:"price,omitzero"`
	Venue  market.Venue  `json:"venue,omitempty"`
	// Trade is a dark trade's place on the tape.
	Trade Cursor `json:"trade,omitzero"`
	// Corrects is, in a bust, the Seq of the fill.
	Corrects Cursor `json:"corrects,omitzero"`

	Refusal *Refusal `json:"refusal,omitempty"`
	// Reason says why an order was cancelled without its owner asking, or a trade busted.
	Reason string `json:"reason,omitempty"`
	// Warning is set in the answer to an entry or a replace, if a gross limit is near.
	Warning string `json:"warning,omitempty"`
	// Cause is set in a cancel that an order's terms brought about.
	Cause Cause `json:"cause,omitempty"`
}

// Cause is the term that made the Facility cancel an order.
type Cause string

// The causes.
const (
	ImmediateOrCancel Cause = "ioc"
	SelfTrade         Cause = "self_trade"
	// MeetingOver is what was left of a firm-up once every invitation of its meeting had ended.
	MeetingOver Cause = "meeting_over"
)

// Round starts a cross or a sweep. The trades, fills and legs of the round follow it.
type Round struct {
	// Taker is the order that sweeps; a cross has none.
	Taker OrderID `json:"taker,omitempty"`
	// Lit is the market that the round was planned on.
	Lit *mtv.Lit `json:"lit"`
	// Quotes are as the markets published them, the Display Book's first. An audit holds Lit to them.
	Quotes []market.VenueQuote `json:"quotes"`
	// Buys and Sells are the front of the queues that it was planned on, if Config.KeepQueues is set.
	Buys  []Queued `json:"-"`
	Sells []Queued `json:"-"`
}

// Queued is an order and its working price, which is zero for a peg that sits out.
type Queued struct {
	Order
	WorkingPrice market.Price `json:"working_price,omitzero"`
}

// LegStage is how far a leg has come.
type LegStage string

// The stages. A leg is sent, is perhaps in doubt for a time, and returns.
const (
	LegSent     LegStage = "sent"
	LegInDoubt  LegStage = "in_doubt"
	LegReturned LegStage = "returned"
	// LegDisputed is a venue's late answer that differs from what an operator settled.
	LegDisputed LegStage = "disputed"
)

// Leg is a step in a leg's life. Its fills are reports, which come just before it returns.
type Leg struct {
	Stage LegStage `json:"stage"`
	market.Leg
	Order    OrderID  `json:"order"`
	User     UserID   `json:"user"`
	ClientID ClientID `json:"client_order_id"`
	// Fills is set in a leg that returned or is disputed.
	Fills []market.Level `json:"fills,omitempty"`
}

// TapeEntry is a print, or the correction of one. It is public.
type TapeEntry struct {
	Seq Cursor `json:"seq"`
	market.Print
	// Busts is, in a correction, the Seq of the print that no longer stands.
	Busts Cursor `json:"busts,omitzero"`
}

// Trade is a tape entry and, if it is dark, its two parties, whose reports follow it.
type Trade struct {
	TapeEntry
	Buyer  *Party `json:"buyer,omitempty"`
	Seller *Party `json:"seller,omitempty"`
}

// Party is one side of a dark trade.
type Party struct {
	User     UserID      `json:"user"`
	Firm     Firm        `json:"firm,omitempty"`
	Clearer  Firm        `json:"clearer,omitempty"`
	Order    OrderID     `json:"order"`
	ClientID ClientID    `json:"client_order_id"`
	Side     market.Side `json:"side"`
	Capacity Capacity    `json:"capacity,omitempty"`
	Account  string      `json:"account,omitempty"`
	// Fill is the Seq of the report that told the user of the trade.
	Fill Cursor `json:"fill"`
}

// State is whether a symbol trades, the hours aside. It is public.
type State string

// The states, of which the first that applies is the symbol's.
const (
	Delisted State = "delisted"
	// Halted is by an operator or on the Exchange.
	Halted State = "halted"
	// Held means that data has been lost, and no operator has acknowledged it yet.
	Held State = "held"
	// Stale means that market data is missing or late.
	Stale State = "stale"
	// Paused means that the store is unavailable, or the service is stopping.
	Paused   State = "paused"
	Unopened State = "unopened"
	Shut     State = "closed"
	Trading  State = "open"
)

// Rules are what a symbol trades under, for the audit. They are public.
type Rules struct {
	Hours Hours      `json:"hours"`
	Lot   market.Lot `json:"lot,omitzero"`
	// Block is zero for the default, as in facility.Sizes.
	Block market.Shares `json:"block,omitzero"`
	market.Restrictions
}

// Hours names a calendar.
type Hours string

// The calendars: market.NYSEHours and market.AnyHour.
const (
	NYSEHours Hours = "nyse"
	AnyHour   Hours = "any"
)

// hoursOf names the calendar that gives this day's session.
func hoursOf(calendar market.Calendar, day market.Date) Hours {
	if calendar(day) == market.NYSEHours(day) {
		return NYSEHours
	}
	return AnyHour
}

// Action is something that an operator did or looked at.
type Action struct {
	Operator UserID `json:"operator"`
	// Verb is a word such as "halt" or "view_orders", and Target what it concerned.
	Verb   string `json:"verb"`
	Target string `json:"target,omitempty"`
	Detail string `json:"detail,omitempty"`
}
