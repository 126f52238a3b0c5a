package bench

import (
	"fmt"
	"io"
	"slices"
	"time"
)

// Result is what a run measured. A wait runs from when an order was due to be sent until its acknowledgement.
type Result struct {
	Orders int `json:"orders"`
	// Rate is what was asked for and Throughput what was acknowledged, in orders a second.
	Rate       int           `json:"rate"`
	Throughput int           `json:"throughput"`
	P50        time.Duration `json:"p50_ns"`
	P99        time.Duration `json:"p99_ns"`
	P999       time.Duration `json:"p99_9_ns"`
	Max        time.Duration `json:"max_ns"`
}

func summarize(rate int, elapsed time.Duration, waits []time.Duration) Result {
	slices.Sort(waits)
	// A percentile is the least wait that so many orders in 1,000 did not exceed.
	within := func(perMille int) time.Duration { return waits[(len(waits)*perMille-1)/1000] }
	return Result{
		Orders: len(waits), Rate: rate, Throughput: int((time.Duration(len(waits))*time.Second + elapsed/2) / elapsed),
		P50: within(500), P99: within(990), P999: within(999), Max: within(1000),
	}
}

// Print writes the result for people.
func (r Result) Print(w io.Writer) {
	fmt.Fprintf(w, "Orders      %d, sent at %d a second\nThroughput  %d a second\n", r.Orders, r.Rate, r.Throughput)
	for _, row := range []struct {
		name string
		wait time.Duration
	}{{"p50", r.P50}, {"p99", r.P99}, {"p99.9", r.P999}, {"max", r.Max}} {
		fmt.Fprintf(w, "%-11s %s\n", row.name, row.wait.Round(time.Microsecond))
	}
	if r.Throughput < r.Rate*95/100 {
		fmt.Fprintln(w, "The service fell behind, so these waits are mostly time in the queue. Try a lower --rate.")
	}
}
