package engine

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"nybx/facility"
	"nybx/market"
)

// ClientID is a user's own name for an order or a request. It is free text, so treat it as such.
type ClientID string

// MaxText is the most bytes in a client id or an account.
const MaxText = 64

// OrderID is the Facility's name for an order. It counts only its owner's orders.
type OrderID string

// Status is where an order stands.
type Status string

// The statuses. The first four are open.
const (
	New             Status = "new"
	PartiallyFilled Status = "partially_filled"
	PendingCancel   Status = "pending_cancel"
	PendingReplace  Status = "pending_replace"
	Filled          Status = "filled"
	Cancelled       Status = "cancelled"
	Expired         Status = "expired"
	Rejected        Status = "rejected"
	// Invited is a conditional that has been withdrawn, and whose owner may firm it up. The other three are how that ends.
	Invited  Status = "invited"
	FirmedUp Status = "firmed_up"
	Declined Status = "declined"
	Lapsed   Status = "lapsed"
)

// Open reports whether an order with this status can still trade.
func (s Status) Open() bool {
	return s == New || s == PartiallyFilled || s == PendingCancel || s == PendingReplace
}

// Live reports whether a restart needs an order with this status.
func (s Status) Live() bool { return s.Open() || s == Invited }

// Capacity is for whose account an order is entered.
type Capacity string

// The capacities.
const (
	Agency            Capacity = "agency"
	Principal         Capacity = "principal"
	RisklessPrincipal Capacity = "riskless_principal"
)

// Origin names the gateway, and the session if there is one, through which a request came.
type Origin string

// Echo is what a gateway must return in the reports of an order or a request. The engine only keeps it.
type Echo string

// Order is an order as its owner may see it. Nothing in it depends on other users' resting orders.
type Order struct {
	// ID is empty in a rejected order.
	ID   OrderID `json:"order_id,omitempty"`
	User UserID  `json:"user"`
	// ClientID is the id that the order was entered or last replaced under.
	ClientID ClientID      `json:"client_order_id"`
	Symbol   market.Symbol `json:"symbol"`
	// Terms hold the current MTV, which falls with the shares left.
	facility.Terms
	Capacity Capacity `json:"capacity,omitempty"`
	Account  string   `json:"account,omitempty"`
	// Basket is the owner's name for a list of orders that were entered together.
	Basket string `json:"basket,omitempty"`
	Origin Origin `json:"origin,omitempty"`
	// Echo is that of the entry, or of the last replace from the same origin.
	Echo Echo `json:"-"`

	Status Status `json:"status"`
	// Left is the shares that can still trade: zero once the order is not open.
	Left market.Shares `json:"left"`
	// Filled, Notional and Venues leave out busted trades, whose shares are not put back to work.
	Filled   market.Shares   `json:"filled"`
	Busted   market.Shares   `json:"busted,omitzero"`
	Notional market.Notional `json:"notional,omitzero"`
	Venues   []VenueFills    `json:"venues,omitempty"`

	// Deadline is when a conditional's invitation lapses.
	Deadline market.Time `json:"deadline,omitzero"`
	// Answers is the client id of the conditional that a firm-up answers for.
	Answers ClientID `json:"firms_up,omitempty"`

	// Arrival is the NBBO's midpoint when the order was entered, or zero if the symbol had none or did not trade.
	Arrival market.Price `json:"-"`

	Created market.Time `json:"created"`
	Updated market.Time `json:"updated"`
}

// VenueFills adds up an order's fills at one venue.
type VenueFills struct {
	Venue    market.Venue    `json:"venue"`
	Shares   market.Shares   `json:"shares"`
	Notional market.Notional `json:"notional"`
}

// count adds a fill, or takes one away. Venues is copied, since earlier reports share it.
func (o *Order) count(venue market.Venue, shares market.Shares, price market.Price) {
	o.Filled += shares
	o.Notional += price.Times(shares)
	o.Venues = slices.Clone(o.Venues)
	i := slices.IndexFunc(o.Venues, func(v VenueFills) bool { return v.Venue == venue })
	if i < 0 {
		i, o.Venues = len(o.Venues), append(o.Venues, VenueFills{Venue: venue})
	}
	o.Venues[i].Shares += shares
	o.Venues[i].Notional += price.Times(shares)
}

// Record is all that is stored of an order. Its own fields count other users' orders, so they never leave the service.
type Record struct {
	Order
	// Ref names the order in its Facility, and Entered places it in the queue.
	Ref     facility.OrderID `json:"ref"`
	Entered uint64           `json:"entered"`
	// Asked is the terms of the order as it was entered, by which a retry is told from a reused id.
	Asked facility.Terms `json:"asked"`
	// Firm and Clearer are the owner's, as they were at entry.
	Firm    Firm `json:"firm,omitempty"`
	Clearer Firm `json:"clearer,omitempty"`
	// Reference is the market price when a sale was entered or last replaced. See openValue.
	Reference market.Price `json:"reference,omitzero"`
	// Sweep holds the order's legs while they are out, as the Facility last gave them.
	// Pending is the request that waits for them.
	Sweep   *facility.Sweep `json:"sweep,omitempty"`
	Pending *Pending        `json:"pending,omitempty"`

	// Meeting is the latest that the order was in. Offered is, in a firm-up, its conditional's shares, or zero once its owner has cancelled it.
	Meeting facility.MeetingID `json:"meeting,omitzero"`
	Offered market.Shares      `json:"offered,omitzero"`

	// excused marks an invitation that its owner may not have been able to answer, through no fault of their own.
	excused bool
	// counted is the order's part in the open totals of gross limits.
	counted market.Notional
	// batch is the last batch that changed the record.
	batch uint64
}

// Pending is what a report must repeat of a cancel or replace, once it is carried out.
type Pending struct {
	Request ClientID `json:"request,omitempty"`
	Origin  Origin   `json:"origin,omitempty"`
	Reason  string   `json:"reason,omitempty"`
	Echo    Echo     `json:"-"`
}

// settle works out the fields that follow from the others, for an order that has not been cancelled.
func (r *Record) settle() {
	r.Left = r.Shares - r.Filled - r.Busted
	switch {
	case r.Left == 0:
		r.Status = Filled
	case r.Sweep != nil && r.Sweep.Cancel:
		r.Status = PendingCancel
	case r.Sweep != nil && r.Sweep.Replace != nil:
		r.Status = PendingReplace
	case r.Filled > 0:
		r.Status = PartiallyFilled
	default:
		r.Status = New
	}
}

// checkText refuses text that could not be stored or sent as it stands.
func checkText(term, text string) error {
	unfit := func(r rune) bool { return unicode.IsControl(r) || unicode.In(r, unicode.Cf, unicode.Zl, unicode.Zp) }
	switch {
	case len(text) > MaxText:
		return refuseTerm(Invalid, term, fmt.Sprintf("%s is longer than %d bytes", term, MaxText))
	case !utf8.ValidString(text) || strings.ContainsFunc(text, unfit):
		return refuseTerm(Invalid, term, term+" must be UTF-8 text with no control characters")
	}
	return nil
}

// clip bounds text that a refusal repeats.
func clip[T ~string](text T) T {
	if len(text) > MaxText {
		text = text[:MaxText]
	}
	return T(strings.ToValidUTF8(string(text), "?"))
}

// withinFirm returns terms as the Facility gets them. A group belongs to a firm, so its name starts with the firm's.
func (r *Record) withinFirm(terms facility.Terms) facility.Terms {
	if terms.Group != "" {
		terms.Group = r.groupPrefix() + terms.Group
	}
	return terms
}

// groupPrefix ends in a character that checkText keeps out of a group.
func (r *Record) groupPrefix() string { return string(r.Firm) + "\n" }
