package engine

import (
	"errors"

	"nybx/facility"
)

// Code is the kind of a Refusal, for programs.
type Code string

// The codes.
const (
	Invalid        Code = "invalid"
	UnknownSymbol  Code = "unknown_symbol"
	UnknownOrder   Code = "unknown_order"
	Duplicate      Code = "duplicate_id"
	Closed         Code = "closed"
	TooLate        Code = "too_late"
	AlreadyPending Code = "already_pending"
	OverLimit      Code = "over_limit"
	Forbidden      Code = "forbidden"
	NotFound       Code = "not_found"
	TradingHeld    Code = "trading_held"
)

// Refusal is a request turned down under the rules. Its text is fit to show to whoever asked.
type Refusal struct {
	Code Code `json:"code"`
	// Term is the JSON name of the field at fault, if one is.
	Term   string `json:"field,omitempty"`
	Reason string `json:"reason"`
}

func (r *Refusal) Error() string { return r.Reason }

func refuse(code Code, reason string) error { return &Refusal{Code: code, Reason: reason} }

func refuseTerm(code Code, term, reason string) error { return &Refusal{code, term, reason} }

// asRefusal gives the Facility's errors their codes. It returns nil for an error that is no refusal.
func asRefusal(err error) *Refusal {
	if r, ok := errors.AsType[*Refusal](err); ok {
		return r
	}
	if t, ok := errors.AsType[*facility.TermError](err); ok {
		return &Refusal{Invalid, t.Term, t.Reason}
	}
	switch {
	case errors.Is(err, facility.ErrClosed):
		return &Refusal{Code: Closed, Reason: err.Error()}
	case errors.Is(err, facility.ErrTooLate), errors.Is(err, facility.ErrNotOpen), errors.Is(err, facility.ErrNotInvited):
		return &Refusal{Code: TooLate, Reason: err.Error()}
	case errors.Is(err, facility.ErrPending):
		return &Refusal{Code: AlreadyPending, Reason: err.Error()}
	}
	return nil
}
