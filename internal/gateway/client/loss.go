package client

import (
	"context"
	"fmt"
	"io"
	"net/http"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
)

// Loss returns the last loss of data.
func (c *Client) Loss(ctx context.Context) (engine.Loss, error) {
	return call[engine.Loss](ctx, c, request{method: http.MethodGet, path: "/admin/loss"})
}

// Acknowledge ends the hold that follows a loss of data.
func (c *Client) Acknowledge(ctx context.Context, body wire.Acknowledgement) (wire.Cancelled, error) {
	return call[wire.Cancelled](ctx, c, request{method: http.MethodPost, path: "/admin/loss/acknowledge", body: body})
}

// PrintLoss prints a loss of data, and what to reconcile.
func PrintLoss(w io.Writer, loss engine.Loss) {
	if loss.Number == 0 {
		fmt.Fprintln(w, "No loss of data has been found.")
		return
	}
	fmt.Fprintf(w, "Loss %d was found at %s on %s:\n", loss.Number, loss.Found, loss.Found.Date())
	for _, cause := range loss.Causes {
		fmt.Fprintf(w, "  %s\n", printable(cause))
	}
	t := newTable("KIND", "WHICH", "TO RECONCILE")
	for _, item := range loss.Items {
		t.add(string(item.Kind), item.Target, item.Detail)
	}
	fmt.Fprintln(w)
	t.write(w, "Nothing is listed.")
	if loss.Held {
		fmt.Fprintf(w, "\nTrading is held. 'nybx admin acknowledge %d' cancels the open orders and resumes it.\n", loss.Number)
	} else {
		fmt.Fprintln(w, "\nAn operator has acknowledged it.")
	}
}

// PrintAcknowledged prints the end of a hold.
func PrintAcknowledged(w io.Writer, answer wire.Cancelled) {
	PrintCancelled(w, answer)
	fmt.Fprintln(w, "The hold is lifted.")
}
