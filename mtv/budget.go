package mtv

// The budget counts steps and memory, never time, so a replay gives the same rounds.
const (
	// maxRead is how many orders with an MTV one plan reads on a side.
	maxRead = 1024
	// maxSpans holds every total of 16 orders of any sizes.
	maxSpans = 1 << 16
	// keptSpans is how much scratch memory a planner keeps between plans.
	keptSpans = 1 << 12
	// sweepSteps is what the takers of one queue may spend between them.
	sweepSteps = 1 << 26
	// crowdSteps is what they, or the singles of a side, have left once a plan is past the promise of an exact answer.
	crowdSteps = 1 << 22
	// promisedGroups is how many groups on both sides still get an exact answer, and promisedBranches what that can take.
	promisedGroups   = 4
	promisedBranches = 1<<(promisedGroups+1) - 1
	// branchSteps is what may be spent on more groups than that, and partySteps what it costs to take up one party.
	branchSteps = 1 << 23
	partySteps  = 32
	// singleSteps is what the singles of one side may spend between them.
	singleSteps = 1 << 29
	// keptAnswers is how many numbers a planner keeps to describe one queue's fruitless sweeps.
	keptAnswers = 1 << 15
	// keptUnits is the greatest total, on its grid, of a side whose totals are kept: 64 orders of 30,000 lots fit.
	// keptSteps bounds the work of building them, and under fewOrders a side the search is as quick.
	keptUnits = 1 << 21
	keptSteps = 1 << 22
	fewOrders = 6
)

// budget is what a search may still spend. Memory is in 8-byte words.
type budget struct{ steps, memory int }

func (b *budget) spent() bool { return b.steps < 0 || b.memory < 0 }

// tier is one try at a search: how many orders with a floor it takes from a side, and its budget.
type tier struct {
	orders int
	budget budget
}

// tiers are tried in turn until one fits its budget. The middle two are the promise of
// an exact answer: 64 orders a side in round lots, and 16 in any sizes. The first is a
// cheap try at more, and the last keeps only the order that just arrived.
var tiers = [...]tier{
	{maxRead + 1, budget{steps: 1 << 22, memory: 1 << 20}},
	{64, budget{steps: 1 << 29, memory: 1 << 23}},
	{16, budget{steps: 1 << 29, memory: 1 << 23}},
	{1, budget{steps: 1 << 27, memory: 1 << 23}},
}

// tiersFor returns the tiers to try when the fuller side has this many orders with a floor.
func tiersFor(orders int) []tier {
	if orders <= tiers[1].orders {
		return tiers[1:]
	}
	return tiers[:]
}

// quota hands a tier's places to the front of a queue, and holds one for the order that just arrived.
type quota struct {
	free int
	held bool
}

func newQuota(t tier, arrivalWaits bool) quota {
	if arrivalWaits {
		return quota{free: t.orders - 1, held: true}
	}
	return quota{free: t.orders}
}

func (s *quota) take(arrived bool) bool {
	if arrived && s.held {
		return true
	}
	s.free--
	return s.free >= 0
}
