package client

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"nybx/internal/gateway/api/wire"
)

// maxBasket is past the server's limit, so that a larger file is refused and not cut short.
const maxBasket = 2 << 20

// Preview reads and checks an order CSV. It enters nothing.
func (c *Client) Preview(ctx context.Context, file io.Reader) (wire.Basket, error) {
	text, err := io.ReadAll(io.LimitReader(file, maxBasket))
	if err != nil {
		return wire.Basket{}, err
	}
	return call[wire.Basket](ctx, c, request{method: http.MethodPost, path: "/basket/preview", body: text})
}

// Faults returns an error if any row of a basket has one.
func Faults(basket wire.Basket) error {
	count := 0
	for _, row := range basket.Rows {
		if row.Error != nil {
			count++
		}
	}
	if count == 0 {
		return nil
	}
	return fmt.Errorf("%d of the %d rows cannot be entered, so none was", count, len(basket.Rows))
}

// EnterBasket enters the rows of a basket with no Faults, at the pace that the user's message rate allows.
// It stops at the first that fails, and returns those that went in.
func (c *Client) EnterBasket(ctx context.Context, basket wire.Basket) ([]wire.Order, error) {
	entered := []wire.Order{}
	for len(entered) < len(basket.Rows) {
		row := basket.Rows[len(entered)]
		order, err := c.Enter(ctx, *row.Order)
		if refusal, refused := errors.AsType[*wire.Error](err); refused && refusal.Code == wire.Throttled && pause(ctx, 200*time.Millisecond) {
			continue
		}
		if err != nil {
			return entered, fmt.Errorf("line %d: %w; only the %d rows above it are entered", row.Line, err, len(entered))
		}
		entered = append(entered, order)
	}
	return entered, nil
}

// pause reports whether ctx outlasts the wait.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}
