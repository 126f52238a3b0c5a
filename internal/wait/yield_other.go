//go:build !linux

package wait

// yield leaves this thread's processor to the system's scheduler.
func yield() {}
