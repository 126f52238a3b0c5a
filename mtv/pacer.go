package mtv

// yieldSteps take some tens of microseconds.
const yieldSteps = 1 << 16

// pacer calls the yield of Planner.YieldBy as a search goes on. All that builds or compares totals reports its work here.
type pacer struct {
	yield func()
	// steps is the work since the last yield.
	steps int
}

func (p *pacer) worked(steps int) {
	if p.steps += steps; p.steps < yieldSteps {
		return
	}
	if p.steps = 0; p.yield != nil {
		p.yield()
	}
}
