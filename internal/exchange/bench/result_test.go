package bench

import (
	"testing"
	"time"
)

func TestPercentiles(t *testing.T) {
	var waits []time.Duration
	for wait := time.Duration(2000); wait > 0; wait-- {
		waits = append(waits, wait)
	}
	want := Result{Orders: 2000, Rate: 1000, Throughput: 500, P50: 1000, P99: 1980, P999: 1998, Max: 2000}
	if got := summarize(1000, 4*time.Second, waits); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
