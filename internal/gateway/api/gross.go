package api

import (
	"fmt"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/market"
)

// grossLimits returns each limit that binds a trader, the firms' first.
func (c *call) grossLimits(core *engine.Core) []wire.GrossLimit {
	firms, users, seen := []wire.GrossLimit{}, []wire.GrossLimit{}, map[engine.Firm]bool{}
	addFirm := func(firm engine.Firm, limit market.Notional) {
		if limit > 0 && !seen[firm] {
			seen[firm], firms = true, append(firms, wire.GrossLimit{Firm: firm, GrossUse: wire.GrossUseOf(core.FirmGross(firm), limit)})
		}
	}
	for _, a := range c.accounts.Traders() {
		addFirm(a.Clearer, a.Gross.Sponsor)
		if addFirm(a.Firm, a.Gross.Firm); a.Gross.User > 0 {
			users = append(users, wire.GrossLimit{User: a.ID, Firm: a.Firm, GrossUse: wire.GrossUseOf(core.UserGross(a.ID), a.Gross.User)})
		}
	}
	return append(firms, users...)
}

func (c *call) listGrossLimits() error {
	var answer wire.GrossLimits
	err := c.look("view_gross", "", "", func(core *engine.Core) error { answer.Limits = c.grossLimits(core); return nil })
	return c.reply(answer, err)
}

// grossWarnings have no figures, since reading the status is not on record as a look at orders.
func (c *call) grossWarnings(core *engine.Core) (warnings []string) {
	for _, l := range c.grossLimits(core) {
		if l.Near {
			warnings = append(warnings, fmt.Sprintf("%s has used %d%% or more of its gross limit", l.Owner(), engine.GrossWarningPercent))
		}
	}
	return warnings
}
