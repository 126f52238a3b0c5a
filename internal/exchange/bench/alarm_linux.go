package bench

import (
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// alarm wakes the sender on time. Go's own timers wake an idle program up to a millisecond late, which would count as the
// service's delay, and a sleep in a system call keeps one of Go's processors from the service. A timer that is read as a file does neither.
type alarm struct {
	*os.File
	fd int
}

func newAlarm() (*alarm, error) {
	fd, err := unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_NONBLOCK|unix.TFD_CLOEXEC)
	if err != nil {
		return nil, os.NewSyscallError("timerfd_create", err)
	}
	return &alarm{os.NewFile(uintptr(fd), "timer"), fd}, nil
}

func (a *alarm) sleepUntil(due time.Time) error {
	wait := time.Until(due)
	if wait <= 0 {
		return nil
	}
	if err := unix.TimerfdSettime(a.fd, 0, &unix.ItimerSpec{Value: unix.NsecToTimespec(int64(wait))}, nil); err != nil {
		return os.NewSyscallError("timerfd_settime", err)
	}
	var expiries [8]byte
	_, err := a.Read(expiries[:])
	return err
}
