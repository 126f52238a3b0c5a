package audit

import (
	"fmt"
	"io"
	"strings"

	"nybx/market"
)

// Summary counts what an audit has checked.
type Summary struct {
	Day                     market.Date
	Events, Orders          int
	Crosses, Sweeps         int
	DarkTrades, Busts, Legs int
	Invitations, FirmUps    int
	DarkShares, LitShares   market.Shares
	// OpenOrders and LegsOut are as the stream ends. Disputed counts venues' answers that differ from an operator's settlement.
	OpenOrders, LegsOut, Disputed int
	// Losses counts the times that the node found stored data to be missing.
	Losses int
	// PastExactSearch counts rounds that passed over an order in a book too large for the best round to be promised.
	PastExactSearch int
	// OutsideHours counts orders and rounds outside the NYSE's hours, in a stream that does not say which hours applied.
	OutsideHours int
}

// Write tells people of an audit that has passed.
func (s Summary) Write(w io.Writer) error {
	var text strings.Builder
	fmt.Fprintf(&text, "%s: audit passed\n", s.Day)
	for _, row := range []struct {
		name  string
		count int
	}{
		{"events", s.Events}, {"orders", s.Orders}, {"crosses", s.Crosses}, {"sweeps", s.Sweeps},
		{"dark trades", s.DarkTrades}, {"dark shares", int(s.DarkShares)}, {"busts", s.Busts},
		{"invitations", s.Invitations}, {"firm-ups", s.FirmUps}, {"legs", s.Legs}, {"lit shares", int(s.LitShares)},
		{"orders still open", s.OpenOrders}, {"legs still out", s.LegsOut}, {"settlements disputed", s.Disputed},
	} {
		fmt.Fprintf(&text, "  %-20s %13s\n", row.name, market.Shares(row.count))
	}
	if s.Losses > 0 {
		fmt.Fprintf(&text, "Note: stored data was found to be lost (losses: %d). What was lost is not in these events, and is not checked.\n", s.Losses)
	}
	if s.PastExactSearch > 0 {
		fmt.Fprintf(&text, "Note: %d rounds passed over an order, which the rules allow in a book past the exact search.\n", s.PastExactSearch)
	}
	if s.OutsideHours > 0 {
		fmt.Fprintf(&text, "Note: %d orders and rounds fall outside the NYSE's hours, and these events do not say which hours applied. "+
			"Give --hours to check them.\n", s.OutsideHours)
	}
	_, err := io.WriteString(w, text.String())
	return err
}
