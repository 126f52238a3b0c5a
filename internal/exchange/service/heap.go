package service

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

const (
	// leastHeapGoal is the size that the heap may reach between collections, however little of it is live.
	leastHeapGoal = 256 << 20
	// usualGrowth is GOGC for a heap that is large already.
	usualGrowth = 200
	// goMinimum is the goal that Go gives the smallest heap for each 100 of GOGC.
	goMinimum = 4 << 20
)

// growthIsGiven reports whether the user has set GOGC, which nothing here overrides.
func growthIsGiven() bool { return os.Getenv("GOGC") != "" }

// SetHeapGrowth trades memory for fewer collections in the whole process, since orders and quotes leave much short-lived garbage.
func SetHeapGrowth() {
	if !growthIsGiven() {
		debug.SetGCPercent(usualGrowth)
	}
}

// SpaceCollections has the whole process collect garbage still less often while its heap is small.
// A collection delays the orders that meet it by milliseconds, and a busy node with few resting orders would start several a second.
func SpaceCollections() {
	if !growthIsGiven() {
		followLiveHeap()
	}
}

// followLiveHeap calls itself again after the next collection.
func followLiveHeap() {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(growthFor(live[0].Value.Uint64()))
	// An object with a pointer in it shares its memory with no other, so the next collection frees it.
	runtime.AddCleanup(new(*byte), func(struct{}) { followLiveHeap() }, struct{}{})
}

// growthFor returns the percentage by which a heap with so many live bytes may grow.
func growthFor(live uint64) int {
	return max(usualGrowth, int(100*leastHeapGoal/max(live, goMinimum))-100)
}
