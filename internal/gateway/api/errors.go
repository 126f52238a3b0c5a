package api

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"strconv"

	"nybx/internal/exchange/accounts"
	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/node"
	"nybx/internal/exchange/store"
	"nybx/internal/gateway/api/wire"
)

func refuse(code engine.Code, format string, args ...any) *wire.Error {
	return &wire.Error{Code: code, Reason: fmt.Sprintf(format, args...)}
}

func invalid(field, format string, args ...any) *wire.Error {
	return &wire.Error{Code: engine.Invalid, Field: field, Reason: fmt.Sprintf(format, args...)}
}

// clip bounds a caller's text that an error repeats.
func clip(text string) string { return fmt.Sprintf("%.*s", engine.MaxText, text) }

var statuses = map[engine.Code]int{
	engine.Invalid:        http.StatusBadRequest,
	wire.Unauthorized:     http.StatusUnauthorized,
	engine.Forbidden:      http.StatusForbidden,
	engine.NotFound:       http.StatusNotFound,
	engine.UnknownOrder:   http.StatusNotFound,
	wire.MethodNotAllowed: http.StatusMethodNotAllowed,
	engine.Duplicate:      http.StatusConflict,
	engine.Closed:         http.StatusConflict,
	engine.TradingHeld:    http.StatusConflict,
	engine.TooLate:        http.StatusConflict,
	engine.AlreadyPending: http.StatusConflict,
	wire.UnknownCursor:    http.StatusConflict,
	wire.ReloadFailed:     http.StatusConflict,
	wire.LineFailed:       http.StatusConflict,
	wire.SwapFailed:       http.StatusConflict,
	wire.TooLarge:         http.StatusRequestEntityTooLarge,
	wire.OtherPartition:   http.StatusMisdirectedRequest,
	engine.UnknownSymbol:  http.StatusUnprocessableEntity,
	engine.OverLimit:      http.StatusUnprocessableEntity,
	wire.Throttled:        http.StatusTooManyRequests,
	wire.Internal:         http.StatusInternalServerError,
	wire.NotLeader:        http.StatusServiceUnavailable,
	wire.StoreUnavailable: http.StatusServiceUnavailable,
	wire.Stopping:         http.StatusServiceUnavailable,
	wire.Busy:             http.StatusServiceUnavailable,
	wire.OutcomeUnknown:   http.StatusServiceUnavailable,
}

// causes are the errors whose own words are fit to send. What they wrap, such as the address of Redis, is not.
var causes = []struct {
	err  error
	code engine.Code
}{
	{engine.ErrUnknown, wire.OutcomeUnknown},
	{engine.ErrStoreUnavailable, wire.StoreUnavailable},
	{engine.ErrDeposed, wire.NotLeader},
	{store.ErrClock, wire.NotLeader},
	{engine.ErrStopped, wire.Stopping},
	{engine.ErrBusy, wire.Busy},
	{engine.ErrCursor, wire.UnknownCursor},
	{accounts.ErrWrongPassword, wire.Unauthorized},
	{accounts.ErrNoAccess, engine.Forbidden},
	{accounts.ErrBusy, wire.Busy},
}

// storeError marks an error from a read of the store. Damage is no passing fault, and must reach the log.
func storeError(err error) error {
	if err == nil || errors.Is(err, store.ErrDamaged) {
		return err
	}
	return fmt.Errorf("%w: %w", engine.ErrStoreUnavailable, err)
}

// explain returns what a caller is told of an error.
func (c *call) explain(err error) *wire.Error {
	if e, ok := errors.AsType[*wire.Error](err); ok {
		return e
	}
	if r, ok := errors.AsType[*engine.Refusal](err); ok {
		return &wire.Error{Code: r.Code, Field: r.Term, Reason: r.Reason}
	}
	if _, ok := errors.AsType[*accounts.ThrottledError](err); ok {
		return refuse(wire.Throttled, "%s", err)
	}
	if e := redirection(err); e != nil {
		return e
	}
	for _, cause := range causes {
		if errors.Is(err, cause.err) {
			return refuse(cause.code, "%s", cause.err)
		}
	}
	if errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return refuse(wire.Busy, "%s", engine.ErrBusy)
	}
	// The pattern and not the path, which may name an order.
	c.log.Error("a request failed", "route", c.r.Method+" "+c.r.Pattern, "error", err)
	return refuse(wire.Internal, "the request failed; the service's log has the cause")
}

// redirection says where a request belongs, or returns nil if that is not what is wrong.
func redirection(err error) *wire.Error {
	var answer *wire.Error
	var leader *store.Holder
	if e, ok := errors.AsType[*node.NotLeaderError](err); ok && e.Cause == nil {
		answer, leader = refuse(wire.NotLeader, "%s", e), e.Leader
	}
	if e, ok := errors.AsType[*node.ElsewhereError](err); ok {
		answer, leader = &wire.Error{Code: wire.OtherPartition, Field: "symbol", Reason: e.Error()}, e.Leader
	}
	if leader != nil {
		answer.SendTo = []string{leader.HTTP}
	}
	return answer
}

func (c *call) fail(err error) {
	answer := c.explain(err)
	status := cmp.Or(statuses[answer.Code], http.StatusBadRequest)
	switch throttled, ok := errors.AsType[*accounts.ThrottledError](err); {
	case ok:
		c.w.Header().Set("Retry-After", strconv.Itoa(int(throttled.Wait.Seconds())))
	case status == http.StatusTooManyRequests, status == http.StatusServiceUnavailable:
		c.w.Header().Set("Retry-After", "1")
	case status == http.StatusUnauthorized:
		c.w.Header().Set("WWW-Authenticate", `Bearer realm="nybx"`)
	}
	c.send(status, answer)
}
