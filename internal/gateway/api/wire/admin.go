package wire

import (
	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/store"
	"nybx/market"
	"nybx/plugins"
	"nybx/plugins/host"
)

// Status describes a node.
type Status struct {
	Node        string   `json:"node"`
	Version     string   `json:"version"` // What Go stamped on this node's binary: a tag, a pseudo-version or "(devel)".
	Commit      string   `json:"commit"`  // The commit that the binary was built from, or "unknown".
	Partition   string   `json:"partition"`
	Leading     bool     `json:"leading"`
	Leader      string   `json:"leader,omitempty"` // The name of the node that holds the lease.
	LeaderURL   string   `json:"leader_url,omitempty"`
	Problem     string   `json:"problem,omitempty"` // Why this node takes no orders just now.
	Held        bool     `json:"held,omitzero"`     // Trading is held after a loss of data, until an operator acknowledges it.
	Standby     *Standby `json:"standby,omitempty"` // Given by a node that does not lead.
	Store       Store    `json:"store"`
	Plugins     []Plugin `json:"plugins"`
	LegsInDoubt int      `json:"legs_in_doubt"`
	// LegsUnconfirmed counts the legs that an operator has settled, and whose venues are still being queried.
	LegsUnconfirmed int       `json:"legs_unconfirmed,omitzero"`
	Disputes        []Dispute `json:"disputes,omitempty"`
	// AllHalted is set while an operator's halt of every symbol stands.
	AllHalted       bool   `json:"all_halted,omitzero"`
	AllHaltedReason string `json:"all_halted_reason,omitempty"`
	// GrossWarnings name the users and firms whose gross limits are near.
	GrossWarnings []string `json:"gross_warnings,omitempty"`
}

// Dispute is a leg of the last week for which the venue has given other fills than an operator settled.
type Dispute struct {
	Leg      market.LegID   `json:"leg"`
	Settled  []market.Level `json:"settled"`  // What the order's owner was told.
	Answered []market.Level `json:"answered"` // What the venue says.
}

// Standby says how ready a node is to take over.
type Standby struct {
	State   store.StandbyState `json:"state"`
	LagMS   int64              `json:"lag_ms"`            // How long ago a warm standby last had every stored change.
	Problem string             `json:"problem,omitempty"` // Why it is cold, or is falling behind.
}

// Store describes Redis.
type Store struct {
	Answering bool     `json:"answering"`
	Embedded  bool     `json:"embedded,omitzero"` // The store is inside the process, and keeps nothing.
	Warnings  []string `json:"warnings"`          // Settings that could lose data.
	// Refusing is why a Redis that answers takes no commits. The status's problem says more.
	Refusing store.RefusalCause `json:"refusing,omitempty"`
}

// Plugin describes what fills one role.
type Plugin struct {
	Role      host.Role  `json:"role"`
	Name      string     `json:"name"`
	State     host.State `json:"state"`
	PID       int        `json:"pid,omitzero"`
	Restarts  int        `json:"restarts"`
	LastError string     `json:"last_error,omitempty"`
	// RecordError is why the record of legs cannot be written, as on a full disk.
	RecordError string   `json:"record_error,omitempty"`
	Choices     []string `json:"choices"` // What it may be swapped for.
	// Conditions describe the parts that the plugin depends on, such as its FIX sessions.
	Conditions []plugins.Condition `json:"conditions,omitempty"`
	// Notices are the plugin's recent events that need a person, such as a late bust, oldest first.
	Notices []plugins.Notice `json:"notices,omitempty"`
}

// Swap names the plugin that is to fill a role.
type Swap struct {
	Name string `json:"name"`
}

// Users lists the traders.
type Users struct {
	Users []User `json:"users"`
}

// Why is an order and what holds it back.
type Why struct {
	Order Order  `json:"order"`
	Why   string `json:"why"`
}

// Leg is a leg in doubt and the order behind it.
type Leg struct {
	market.Leg
	User     engine.UserID   `json:"user"`
	Order    engine.OrderID  `json:"order_id"`
	ClientID engine.ClientID `json:"client_order_id"`
}

// Legs lists the legs in doubt, oldest first.
type Legs struct {
	Legs []Leg `json:"legs"`
}

// Settlement is what a venue confirms of a leg.
type Settlement struct {
	Fills []market.Level `json:"fills"` // Empty if nothing traded.
}

// Bust says why a trade is busted.
type Bust struct {
	Reason string `json:"reason" schema:"maxLength: 256"` // For the audit trail only.
}

// Action is an entry in the audit trail.
type Action struct {
	Seq  uint64      `json:"seq"` // Its place in the day's event stream.
	Time market.Time `json:"time"`
	engine.Action
}

// Trail is a page of the audit trail.
type Trail struct {
	Actions []Action `json:"actions"`
	Next    uint64   `json:"next,omitzero"` // If there may be more, the `after` of the next page.
}
