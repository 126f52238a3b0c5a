package wait

import (
	"runtime"
	"sync/atomic"
	"time"
)

// busy counts this process's calls of Compute and Poll that are under way.
var busy atomic.Int32

// Compute runs work that keeps a processor for milliseconds. The work should call yield often, to let other threads go first.
func Compute(work func(yield func())) {
	busy.Add(1)
	defer busy.Add(-1)
	work(yield)
}

// Poll asks ready again and again, without sleeping, until it says yes or a time has come. It lets every other thread and goroutine
// go first. It gives up if the process is busy with Compute or another Poll, since it could then be left waiting behind that.
func Poll(until time.Time, ready func() bool) {
	busy.Add(1)
	defer busy.Add(-1)
	for busy.Load() == 1 && !ready() && time.Now().Before(until) {
		yield()
		runtime.Gosched()
	}
}
