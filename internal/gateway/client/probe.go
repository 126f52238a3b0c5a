package client

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"strings"
)

// Probe is the path of a question about one node, which needs no login.
type Probe string

// The probes.
const (
	Alive Probe = "/healthz"
	Ready Probe = "/readyz"
)

// maxProbeAnswer is well above the longest reason that a node gives.
const maxProbeAnswer = 1024

// Probe returns nil if the node passes, and otherwise the reason. It does not follow a standby to its leader.
func (c *Client) Probe(ctx context.Context, probe Probe) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, c.server.String()+string(probe), nil)
	if err != nil {
		return err
	}
	response, err := c.http.Do(request)
	if err != nil {
		return noAnswer(c.server, err)
	}
	defer response.Body.Close() //nolint:errcheck // It was only read.
	body, err := io.ReadAll(io.LimitReader(response.Body, maxProbeAnswer))
	switch answer := strings.TrimSpace(string(body)); {
	case err != nil:
		return fmt.Errorf("the answer cannot be read: %w", err)
	case response.StatusCode == http.StatusOK && answer == "ok":
		return nil
	case response.StatusCode == http.StatusServiceUnavailable:
		return fmt.Errorf("%s is not ready: %s", c.server, printable(answer))
	}
	return fmt.Errorf("%s answered %s, and not as a node does; check its address and whether it takes https", c.server, response.Status)
}
