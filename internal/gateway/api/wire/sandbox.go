package wire

import "encoding/json"

// Played is what has happened in a sandbox since its last such answer, clients' doings included.
type Played struct {
	Events  []ScenarioEvent `json:"events"`
	Dropped int             `json:"dropped,omitzero"` // How many older events are left out, if there were more than 100,000.
}

// ScenarioEvent is an event as `nybx run --json` prints it.
type ScenarioEvent struct{ json.RawMessage }

// Sandbox tells a page that the clock stands still until a script moves it.
type Sandbox struct {
	Resets int `json:"resets"` // When it changes, all orders, prints and cursors have been forgotten.
}
