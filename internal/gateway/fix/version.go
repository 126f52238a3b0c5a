package fix

import (
	"nybx/internal/exchange/engine"
)

// CompID is the Facility's name in every session.
const CompID = "NYBX"

// version is a BeginString.
type version string

const (
	fix42 version = "FIX.4.2"
	fix44 version = "FIX.4.4"
)

var versions = [...]version{fix42, fix44}

// origin marks the orders and requests that come through a user's session of this version. It is stored with them.
func (v version) origin() engine.Origin {
	if v == fix42 {
		return "fix42"
	}
	return "fix44"
}
