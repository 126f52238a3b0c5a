package engine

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
