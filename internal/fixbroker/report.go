package fixbroker

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"nybx/internal/gateway/fix/wire"
	"nybx/market"
)

// reportKind is what a report says, whichever version of FIX it came in.
type reportKind string

const (
	// progress is any report with no trade in it, such as an acknowledgement or a cancel.
	progress   reportKind = "progress"
	trade      reportKind = "trade"
	bust       reportKind = "bust"
	correction reportKind = "correction"
	// status answers an OrderStatusRequest about an order that the venue knows.
	status reportKind = "status"
	// rejected refuses an order. unknown answers an OrderStatusRequest about one that the venue does not know.
	rejected reportKind = "rejected"
	unknown  reportKind = "unknown"
	// unreadable has a quantity or a price that cannot be read. Its Text says which.
	unreadable reportKind = "unreadable"
)

// report is what a venue said of an order.
type report struct {
	ClOrdID string     `json:"clordid"`
	Kind    reportKind `json:"kind"`
	// Series is the session's when the report came.
	Series  series `json:"series"`
	OrderID string `json:"order_id,omitempty"`
	ExecID  string `json:"exec_id,omitempty"`
	// RefID is the ExecID that a bust or a correction is about.
	RefID string       `json:"ref_id,omitempty"`
	Fill  market.Level `json:"fill,omitzero"`
	// Done is set if the order can trade no more, with Filled shares in all at an average of AvgPx.
	Done   bool          `json:"done,omitempty"`
	Filled market.Shares `json:"filled,omitempty"`
	AvgPx  string        `json:"avg_px,omitempty"`
	Text   string        `json:"text,omitempty"`
}

// maxText is the most bytes kept of a venue's id or text.
const maxText = 200

func textOf(m wire.Message, tag wire.Tag) string {
	text := m.Get(tag)
	return strings.ToValidUTF8(text[:min(len(text), maxText)], "?")
}

// readReport reads an ExecutionReport of FIX 4.2 or 4.4, whose codes do not clash.
func readReport(m wire.Message) report {
	r := report{
		ClOrdID: cmp.Or(textOf(m, tagOrigClOrdID), textOf(m, tagClOrdID)), Kind: progress, OrderID: textOf(m, tagOrderID),
		ExecID: textOf(m, tagExecID), RefID: textOf(m, tagExecRefID), AvgPx: textOf(m, tagAvgPx), Text: textOf(m, tagText),
	}
	transaction, execType, state := m.Get(tagExecTransType), m.Get(tagExecType), m.Get(tagOrdStatus)
	answers := transaction == "3" || execType == "I"
	switch reason := m.Get(tagOrdRejReason); {
	case transaction == "1" || execType == "H":
		r.Kind = bust
	case transaction == "2" || execType == "G":
		r.Kind = correction
	case reason == "6":
		// "Duplicate order" is about a copy that something on the way has made. The first may be trading.
		return r
	case state == "8" && (answers || reason == "5"):
		r.Kind = unknown
	case state == "8":
		r.Kind = rejected
	case answers:
		r.Kind = status
	case slices.Contains([]string{"1", "2", "F"}, execType):
		r.Kind = trade
	}
	var err error
	if r.Kind == trade || r.Kind == correction {
		r.Fill, err = parseLevel(m.Get(tagLastPx), m.Get(tagLastQty))
	}
	// Filled, done for the day, cancelled and expired.
	if r.Done = slices.Contains([]string{"2", "3", "4", "C"}, state); err == nil && (r.Done || m.Has(tagCumQty)) {
		r.Filled, err = parseShares(m.Get(tagCumQty))
	}
	if err == nil && r.Kind == trade && r.ExecID == "" {
		err = fmt.Errorf("a fill of %v has no ExecID", r.Fill)
	}
	if err != nil {
		r.Kind, r.Done, r.Fill, r.Text = unreadable, false, market.Level{}, err.Error()
	}
	return r
}

// changesFills reports whether a report is one that has an ExecID of its own and must be counted once.
func (r report) changesFills() bool {
	return r.Kind == trade || r.Kind == bust || r.Kind == correction
}

func (r report) String() string {
	switch r.Kind {
	case trade:
		return fmt.Sprintf("a fill of %v (ExecID %s)", r.Fill, r.ExecID)
	case bust:
		return fmt.Sprintf("a bust of ExecID %s", r.RefID)
	case correction:
		return fmt.Sprintf("a correction of ExecID %s to %v", r.RefID, r.Fill)
	case unreadable:
		return fmt.Sprintf("a report that cannot be read (%s)", r.Text)
	default:
		return fmt.Sprintf("a report of %v shares filled", r.Filled)
	}
}
