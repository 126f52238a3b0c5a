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
	DarkShares, LitShares   market.Shares
	// OpenOrders and LegsOut are as the stream ends. Disputed counts venues' answers that differ from an operator's settlement.
	OpenOrders, LegsOut, Disputed int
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
		{"legs", s.Legs}, {"lit shares", int(s.LitShares)},
		{"orders still open", s.OpenOrders}, {"legs still out", s.LegsOut}, {"settlements disputed", s.Disputed},
	} {
		fmt.Fprintf(&text, "  %-20s %13s\n", row.name, market.Shares(row.count))
	}
	_, err := io.WriteString(w, text.String())
	return err
}
