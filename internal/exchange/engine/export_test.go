package engine

import (
	"strings"

	"github.com/hashicorp/go-hclog"
)

// MaxTurns is maxTurns.
const MaxTurns = maxTurns

// HoldSearches keeps any search from running until release is called.
func (e *Engine) HoldSearches() (release func()) {
	for range cap(e.searchers) {
		e.searchers <- struct{}{}
	}
	return func() {
		for range cap(e.searchers) {
			<-e.searchers
		}
	}
}

// SearchOnTheWriter must come before the engine's first input.
func (c *Core) SearchOnTheWriter() { c.searches.deferred = false }

// Logged returns what an engine logs as it publishes a batch.
func Logged(b *Batch) string {
	var text strings.Builder
	log := hclog.New(&hclog.LoggerOptions{Output: &text, Level: hclog.Trace, DisableTime: true})
	(&Engine{log: log, reports: newJournals(nil), tape: newJournal[TapeEntry](0)}).publish(b)
	return text.String()
}
