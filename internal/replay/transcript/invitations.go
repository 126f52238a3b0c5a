package transcript

import "nybx/market"

// Invitation names a conditional order that has been invited.
type Invitation struct {
	Order    string      `json:"order"`
	User     string      `json:"user,omitzero"`
	Deadline market.Time `json:"deadline"`
}

// Invite withdraws a conditional, and asks its owner to firm it up.
type Invite Invitation

// Lapse is an invitation that was not answered in time.
type Lapse Invitation

// Decline is an invitation that was turned down.
type Decline Invitation

func (Invite) kind() string  { return "invite" }
func (Lapse) kind() string   { return "lapse" }
func (Decline) kind() string { return "decline" }

func invitationRow(event Event) row {
	switch e := event.(type) {
	case Invite:
		return row{style: cyan, verb: e.kind(), name: e.Order, remark: "withdrawn; its owner may firm up before " + e.Deadline.String()}
	case Lapse:
		return row{style: yellow, verb: e.kind(), name: e.Order, remark: "no answer came in time"}
	case Decline:
		return row{style: yellow, verb: e.kind(), name: e.Order}
	}
	return row{verb: event.kind()}
}
