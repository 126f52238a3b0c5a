package client

import (
	"context"
	"fmt"
	"io"
	"net/http"

	"nybx/internal/gateway/api/wire"
)

// Invitations are the caller's open invitations and score.
type Invitations struct {
	wire.Invitations
	Score *wire.Score `json:"score,omitempty"`
}

// Invitations returns the caller's.
func (c *Client) Invitations(ctx context.Context) (all Invitations, err error) {
	if all.Invitations, err = call[wire.Invitations](ctx, c, request{method: http.MethodGet, path: "/invitations"}); err != nil {
		return all, err
	}
	session, err := call[wire.Session](ctx, c, request{method: http.MethodGet, path: "/session"})
	if session.Account != nil {
		all.Score = session.Account.Score
	}
	return all, err
}

// FirmUp answers a conditional's invitation with a firm order.
func (c *Client) FirmUp(ctx context.Context, conditional string, firmUp wire.FirmUp) (wire.Order, error) {
	return c.enter(ctx, firmUp.ClientID, request{method: http.MethodPost, path: "/invitations/-", query: naming(conditional), body: firmUp})
}

// Decline turns a conditional's invitation down.
func (c *Client) Decline(ctx context.Context, conditional string) (wire.Order, error) {
	return call[wire.Order](ctx, c, request{method: http.MethodDelete, path: "/invitations/-", query: naming(conditional)})
}

// Reinstate lifts a user's suspension from conditional orders.
func (c *Client) Reinstate(ctx context.Context, user string) (Done, error) {
	_, err := call[struct{}](ctx, c, request{method: http.MethodPost, path: admin("users", user, "reinstate")})
	return Done{user + " may enter conditional orders again."}, err
}

// PrintInvitations prints the open invitations, and the score if there is one.
func PrintInvitations(w io.Writer, all Invitations) {
	t := newTable("ID", "ANSWER BEFORE", "SYMBOL", "SIDE", ">SHARES", ">LIMIT", ">MTV")
	for _, o := range all.Invitations.Invitations {
		t.add(string(o.ClientID), o.Deadline.String(), string(o.Symbol), o.Side.String(), o.Shares.String(), o.Limit.String(), orBlank(o.MTV))
	}
	t.write(w, "No open invitations.")
	if all.Score != nil {
		fmt.Fprintf(w, "\nYour %s.\n", describeScore(all.Score))
	}
}

func describeScore(s *wire.Score) string {
	if s == nil {
		return ""
	}
	return joined(fmt.Sprintf("score is %d%% over %d invitation%s", s.AveragePercent, s.Invitations, when(s.Invitations != 1, "s")),
		when(s.Suspended, "suspended"), when(!s.Suspended && len(s.SuspendedIn) > 0, fmt.Sprint("suspended in ", s.SuspendedIn)))
}
