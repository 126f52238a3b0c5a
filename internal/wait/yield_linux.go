package wait

import "golang.org/x/sys/unix"

// yield offers this thread's processor to other threads. Linux would otherwise leave Redis
// and the disk's threads waiting behind a busy one for milliseconds, at each step of a commit.
func yield() {
	_, _, _ = unix.Syscall(unix.SYS_SCHED_YIELD, 0, 0, 0) // It cannot fail.
}
