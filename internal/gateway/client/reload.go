package client

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"strings"

	"nybx/internal/gateway/api/wire"
)

// Reload has the leader read its config file again.
func (c *Client) Reload(ctx context.Context) (wire.Reload, error) {
	return call[wire.Reload](ctx, c, request{method: http.MethodPost, path: "/admin/reload"})
}

// PrintReload prints each kind of change on a line.
func PrintReload(w io.Writer, r wire.Reload) {
	fmt.Fprintln(w, "The config is reloaded:")
	for change := range strings.SplitSeq(r.String(), "; ") {
		fmt.Fprintf(w, "  %s\n", printable(change))
	}
}
