package wire

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"nybx/internal/exchange/engine"
	"nybx/market"
)

// Reload is what a reload of the config changed.
type Reload struct {
	UsersAdded     []engine.UserID `json:"users_added"`
	UsersRemoved   []engine.UserID `json:"users_removed"`
	UsersChanged   []engine.UserID `json:"users_changed"`
	SymbolsAdded   []market.Symbol `json:"symbols_added"`           // In this node's partition.
	SymbolsRemoved []market.Symbol `json:"symbols_removed"`         // From this node's partition.
	SizesChanged   []market.Symbol `json:"sizes_changed,omitempty"` // Their new lots and block sizes start with the next day, or the next leader.
	NeedsRestart   []string        `json:"needs_restart"`           // The keys that differ from those in force, and that only a restart changes.
}

// String describes the changes in one line, with the first few names of each kind.
func (r Reload) String() string {
	parts := []string{
		phrase("users removed", r.UsersRemoved), phrase("users added", r.UsersAdded), phrase("users changed", r.UsersChanged),
		phrase("symbols removed", r.SymbolsRemoved), phrase("symbols added", r.SymbolsAdded),
		phrase("new sizes from the next day", r.SizesChanged), phrase("needs a restart", r.NeedsRestart),
	}
	return cmp.Or(strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), "; "), "no changes")
}

func phrase[T ~string](label string, names []T) string {
	const shown = 20
	text := label + ": " + strings.Trim(fmt.Sprint(names[:min(len(names), shown)]), "[]")
	switch {
	case len(names) == 0:
		return ""
	case len(names) > shown:
		return fmt.Sprintf("%s and %d more", text, len(names)-shown)
	}
	return text
}
