package config

import (
	"strings"
	"unicode"

	"nybx/facility"
	"nybx/market"
)

// Defaults are the terms that a user's new orders take when they leave them out.
type Defaults struct {
	// MTV falls to the order's shares if it is above them.
	MTV market.Shares `yaml:"mtv,omitempty"`
	// Group keeps the user's orders from trading with those of the same firm that have the same group.
	Group string `yaml:"group,omitempty"`
	// STP is the mode of self-trade prevention, for orders that have a group.
	STP facility.STP `yaml:"stp,omitempty"`
}

func (d Defaults) check(key string) error {
	const maxGroup = 64
	switch {
	case d.MTV < 0 || d.MTV > market.MaxShares:
		return problem(key+".mtv", "%d is not from 0 to %d", d.MTV, market.MaxShares)
	case len(d.Group) > maxGroup || strings.ContainsFunc(d.Group, func(r rune) bool { return !unicode.IsGraphic(r) }):
		return problem(key+".group", "%.24q is not text of at most %d bytes with no control characters", d.Group, maxGroup)
	case strings.EqualFold(d.Group, "none"):
		return problem(key+".group", "none would be the name of a group; for no group, leave the key out")
	}
	return nil
}
