package simulation

import (
	"fmt"
	"strings"
	"time"

	"nybx/internal/exchange/engine"
	"nybx/market"
)

// plugin is what the plugin host knows of the process in one role.
type plugin struct {
	// process rises with each restart or swap. record is zero for the usual record of legs.
	process, record int
}

func (v *venues) pluginFor(venue market.Venue) *plugin {
	if venue == market.NYSE {
		return &v.bookPlugin
	}
	return &v.brokerPlugin
}

func (v *venues) custody(venue market.Venue) engine.Custody {
	p := v.pluginFor(venue)
	return engine.Custody(fmt.Sprint(p.process, "/", p.record))
}

func recordOf(custody engine.Custody) string {
	_, record, _ := strings.Cut(string(custody), "/")
	return record
}

// replaceRecord swaps in a plugin that has no record of any earlier leg, and after a time swaps the usual one back.
// The record of a plugin that has been swapped out again is reachable once the faults have ended.
func (v *venues) replaceRecord(d dice) {
	p, restart := &v.bookPlugin, v.restartBook
	if d.oneIn(2) {
		p, restart = &v.brokerPlugin, v.restartBroker
	}
	restart()
	p.record = p.process
	v.w.after(d.between(0, 3*time.Second), func() {
		restart()
		p.record = 0
	})
}

// query is the plugin host's part in an inquiry. It trusts the custody that the node gives it, so
// with the wrong one a leg is put to a plugin that never saw it, and which says that it is unfilled.
func (v *venues) query(leg market.Leg, custody engine.Custody) (_ market.LegResult, answered bool) {
	record := recordOf(custody)
	if record != recordOf(v.custody(leg.Venue)) && (record == "" || !v.w.calm) {
		v.w.Tally[queryRefused]++
		return market.LegResult{}, false
	}
	if entry := v.w.legs.entry(leg.ID); entry.sent && entry.record != record {
		return market.LegResult{ID: leg.ID}, true
	}
	return v.inquireOf(leg), true
}
