package transcript

import "nybx/market"

// Held is a leg that a `hold` keeps from its venue.
type Held Leg

// Lost is a leg that has reached its venue, and whose answer a `lose` has lost.
type Lost Leg

// Doubt is a leg that has been out too long for its symbol to wait for it.
type Doubt Leg

// Bust is a fill that no longer stands.
type Bust Leg

// Pending is a cancel or a replace that waits for its order's legs.
type Pending struct {
	Order string `json:"order"`
	User  string `json:"user,omitzero"`
	// Request is "replace" or "cancel".
	Request string `json:"request"`
}

func (Held) kind() string    { return "held" }
func (Lost) kind() string    { return "lost" }
func (Doubt) kind() string   { return "doubt" }
func (Bust) kind() string    { return "bust" }
func (Pending) kind() string { return "pending" }

func faultRow(event Event) row {
	legRow := func(leg Leg, remark string) row {
		return row{yellow, event.kind(), leg.Order, leg.Side.String(), level(leg.Shares, leg.Price), remark}
	}
	switch e := event.(type) {
	case Held:
		return legRow(Leg(e), "on its way to "+string(e.Venue))
	case Lost:
		return legRow(Leg(e), "no answer comes from "+string(e.Venue))
	case Doubt:
		return legRow(Leg(e), "its outcome at "+string(e.Venue)+" is unknown")
	case Bust:
		return legRow(Leg(e), "its trade at "+string(market.NYBX)+" no longer stands")
	case Pending:
		return row{style: yellow, verb: e.kind(), name: e.Order, remark: "the " + e.Request + " waits for legs"}
	}
	return row{verb: event.kind()}
}
