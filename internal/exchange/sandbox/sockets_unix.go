//go:build unix

package sandbox

import (
	"errors"
	"syscall"
)

func (s *socket) Read(p []byte) (int, error) {
	raw, err := s.SyscallConn()
	if err != nil {
		return 0, err
	}
	s.waiting.Store(true)
	err = raw.Read(readable)
	if s.waiting.Store(false); err != nil {
		return 0, err
	}
	return s.TCPConn.Read(p)
}

// hasInput reports whether bytes, or the end of them, wait to be read.
func (s *socket) hasInput() (has bool) {
	if raw, err := s.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { has = readable(fd) }) // A closed socket has none.
	}
	return has
}

func readable(fd uintptr) bool {
	_, _, err := syscall.Recvfrom(int(fd), make([]byte, 1), syscall.MSG_PEEK)
	return !errors.Is(err, syscall.EAGAIN)
}
