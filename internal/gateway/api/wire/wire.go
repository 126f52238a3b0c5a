// Package wire is the JSON of the HTTP API, which server and client share.
//
// `go generate ./internal/gateway/api` makes openapi.yaml and the web's api.d.ts of these types, so their comments
// are for the API's users. A field with no omitzero or omitempty is required.
package wire

import (
	"nybx/config"
	"nybx/internal/exchange/engine"
	"nybx/market"
)

// Prefix starts the path of every route.
const Prefix = "/api/v1"

// The API's own codes, besides the engine's.
const (
	TooLarge         engine.Code = "too_large"
	Unauthorized     engine.Code = "unauthorized"
	MethodNotAllowed engine.Code = "method_not_allowed"
	Throttled        engine.Code = "throttled"
	UnknownCursor    engine.Code = "unknown_cursor"
	OtherPartition   engine.Code = "other_partition"
	NotLeader        engine.Code = "not_leader"
	StoreUnavailable engine.Code = "store_away"
	Stopping         engine.Code = "stopping"
	Busy             engine.Code = "busy"
	OutcomeUnknown   engine.Code = "outcome_unknown"
	SwapFailed       engine.Code = "swap_failed"
	ReloadFailed     engine.Code = "reload_failed"
	LineFailed       engine.Code = "line_failed"
	Internal         engine.Code = "internal"
)

// Error is the body of every answer that is not a success.
type Error struct {
	Code   engine.Code `json:"code"`
	Field  string      `json:"field,omitempty"`   // The field or parameter at fault.
	Reason string      `json:"reason"`            // For people.
	SendTo []string    `json:"send_to,omitempty"` // With `not_leader` and `other_partition`, the base URLs to send the request to, as far as they are known.
}

func (e *Error) Error() string { return e.Reason }

// Credentials sign a user in.
type Credentials struct {
	User     string `json:"user"`
	Password string `json:"password" schema:"format: password"`
}

// Token is a bearer token.
type Token struct {
	Token   string      `json:"token"`
	Expires market.Time `json:"expires"`
}

// Heartbeat is the server's time and trading day. A stream sends one first, and then every two seconds.
type Heartbeat struct {
	Time    market.Time `json:"time"`
	Day     market.Date `json:"day"`
	Sandbox *Sandbox    `json:"sandbox,omitempty"` // In a sandbox only, whose streams send five heartbeats a second.
}

// Session says who is signed in, if anyone is.
type Session struct {
	Heartbeat
	Hours       Hours       `json:"hours,omitzero"`    // Absent on a day with no trading.
	Account     *User       `json:"account,omitempty"` // Absent if nobody is signed in.
	Gross       *GrossUse   `json:"gross,omitempty"`   // The use of the trader's own gross limit, if there is one.
	Expires     market.Time `json:"expires,omitzero"`
	CSRFToken   string      `json:"csrf_token,omitempty"`  // In a web session only.
	IdleSeconds int         `json:"idle_seconds,omitzero"` // In a web session only.
}

// Hours are those of one trading day.
type Hours struct {
	Entry market.Time `json:"entry"`
	Open  market.Time `json:"open"`
	Close market.Time `json:"close"`
}

// User is an account, as its owner and operators see it.
type User struct {
	User       engine.UserID   `json:"user"`
	Role       config.Role     `json:"role"`
	Firm       engine.Firm     `json:"firm,omitempty"`
	Clearer    engine.Firm     `json:"clearer,omitempty"` // The firm itself or its sponsor.
	AgencyOnly bool            `json:"agency_only,omitzero"`
	Blocked    bool            `json:"blocked,omitzero"`
	Limits     Limits          `json:"limits,omitzero"`
	Defaults   engine.Defaults `json:"defaults,omitzero"`
	Score      *Score          `json:"score,omitempty"` // Absent until an invitation of today has been scored.
}

// Limits bound a trader's orders.
type Limits struct {
	Shares            market.Shares `json:"shares"`
	Dollars           Dollars       `json:"dollars"`
	OpenOrders        int           `json:"open_orders"`
	MessagesPerSecond int           `json:"messages_per_second"`
	CollarBasisPoints int64         `json:"collar_bps"`
}

// Page says how far a list has been read.
type Page struct {
	Next   uint64        `json:"next,omitzero"` // If there may be more, the `after` of the next page.
	Cursor engine.Cursor `json:"cursor"`        // How far this page has read in one's reports, or in the tape.
}

// Quotes is the market in each symbol.
type Quotes struct {
	Quotes []engine.Market `json:"quotes"`
}

// Tape is a page of the tape, oldest first.
type Tape struct {
	Prints []engine.TapeEntry `json:"prints"`
	Page
	LastSales []LastSales `json:"last_sales"`
}

// LastSales are a symbol's two last sales.
type LastSales struct {
	Symbol       market.Symbol     `json:"symbol"`
	Consolidated *engine.TapeEntry `json:"consolidated_last_sale,omitempty"`
	DisplayBook  market.Price      `json:"display_book_last_sale,omitzero"`
}
