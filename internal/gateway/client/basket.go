package client

import (
	"cmp"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"nybx/internal/basket"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/wait"
)

// maxBasket is past the server's limit, so that a larger file is refused and not cut short.
const maxBasket = 2 << 20

// Preview reads and checks a table of orders. It enters nothing.
func (c *Client) Preview(ctx context.Context, file io.Reader, choices basket.Choices) (wire.Basket, error) {
	text, err := io.ReadAll(io.LimitReader(file, maxBasket))
	if err != nil {
		return wire.Basket{}, err
	}
	var columns strings.Builder
	if len(choices.Columns) > 0 {
		_ = csv.NewWriter(&columns).WriteAll([][]string{choices.Columns}) // A builder takes everything.
	}
	q := query("sheet", choices.Sheet, "columns", columns.String())
	return call[wire.Basket](ctx, c, request{method: http.MethodPost, path: "/basket/preview", query: q, body: text})
}

// PrintBasket prints a preview: the orders, and how each column was read.
func PrintBasket(w io.Writer, preview wire.Basket) {
	t := newTable(">LINE", "ID", "SYMBOL", "SIDE", ">SHARES", ">LIMIT", ">MTV", ">VALUE", "TERMS", "ACCOUNT", "ERROR")
	for _, row := range preview.Rows {
		entry, fault := cmp.Or(row.Order, new(wire.NewOrder)), cmp.Or(row.Error, new(wire.Error))
		o := entry.Stated.Terms
		t.add(count(row.Line), string(entry.ClientID), entry.Symbol, o.Side.String(), orBlank(o.Shares), orBlank(o.Limit), orBlank(o.MTV),
			dollars(row.Value), otherTerms(o), joined(entry.Account, string(entry.Capacity)), fault.Reason)
	}
	t.write(w, "No rows.")
	fmt.Fprintln(w)
	t = newTable(">COLUMN", "HEADER", "READ AS", "NOTE")
	for _, column := range preview.Columns {
		t.add(count(column.Number), column.Header, column.Use, column.Note)
	}
	t.write(w, "No columns.")
	PrintBasketNotes(w, preview)
}

// PrintBasketNotes prints what was ignored or assumed.
func PrintBasketNotes(w io.Writer, preview wire.Basket) {
	if len(preview.Ignored) > 0 {
		fmt.Fprintf(w, "Ignored columns: %s\n", printable(strings.Join(preview.Ignored, ", ")))
	}
	for _, note := range preview.Notes {
		fmt.Fprintf(w, "Note: %s\n", printable(note))
	}
}

// Faults returns an error if any row of a basket has one.
func Faults(preview wire.Basket) error {
	count := 0
	for _, row := range preview.Rows {
		if row.Error != nil {
			count++
		}
	}
	if count == 0 {
		return nil
	}
	return fmt.Errorf("%d of the %d rows cannot be entered, so none was", count, len(preview.Rows))
}

// EnterBasket enters the rows of a basket with no Faults, at the pace that the user's message rate allows.
// It stops at the first that fails, and returns those that went in.
func (c *Client) EnterBasket(ctx context.Context, preview wire.Basket) ([]wire.Order, error) {
	entered := []wire.Order{}
	for len(entered) < len(preview.Rows) {
		row := preview.Rows[len(entered)]
		order, err := c.Enter(ctx, *row.Order)
		if refusal, refused := errors.AsType[*wire.Error](err); refused && refusal.Code == wire.Throttled && wait.For(ctx, 200*time.Millisecond) {
			continue
		}
		if err != nil {
			return entered, fmt.Errorf("line %d: %w; only the %d rows above it are entered", row.Line, err, len(entered))
		}
		entered = append(entered, order)
	}
	return entered, nil
}
