package bench

import (
	"syscall"
	"time"
)

// sleepUntil asks the kernel directly. An idle Go program's timers wake up to a millisecond late, which would count as the service's delay.
func sleepUntil(due time.Time) {
	for wait := time.Until(due); wait > 0; wait = time.Until(due) {
		// A signal ends the sleep early, and the loop resumes it.
		_ = syscall.Nanosleep(new(syscall.NsecToTimespec(int64(wait))), nil)
	}
}
