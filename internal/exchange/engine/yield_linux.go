package engine

import "golang.org/x/sys/unix"

// yield lets other threads have a search's processor. Linux would otherwise leave
// Redis and the disk's threads waiting behind it for milliseconds, at each step of a commit.
func yield() {
	_, _, _ = unix.Syscall(unix.SYS_SCHED_YIELD, 0, 0, 0) // It cannot fail.
}
