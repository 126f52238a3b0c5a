//go:build !linux

package engine

// yield leaves a search's processor to the system's scheduler.
func yield() {}
