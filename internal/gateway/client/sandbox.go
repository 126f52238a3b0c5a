package client

import (
	"context"
	"fmt"
	"io"
	"net/http"

	"nybx/internal/gateway/api/wire"
)

// Play has a sandbox play scenario lines.
func (c *Client) Play(ctx context.Context, lines []byte) (wire.Played, error) {
	return call[wire.Played](ctx, c, request{method: http.MethodPost, path: "/sandbox/play", body: lines})
}

// Reset returns a sandbox to its opening state.
func (c *Client) Reset(ctx context.Context) (wire.Played, error) {
	return call[wire.Played](ctx, c, request{method: http.MethodPost, path: "/sandbox/reset"})
}

// PrintPlayed prints one event a line, as nybx run --json does.
func PrintPlayed(w io.Writer, played wire.Played) {
	for _, event := range played.Events {
		fmt.Fprintln(w, printable(string(event.RawMessage)))
	}
}
