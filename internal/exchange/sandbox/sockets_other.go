//go:build !unix

package sandbox

// Input cannot be seen here without taking it, so a play waits only for what the gateway has begun to read.

func (s *socket) Read(p []byte) (int, error) {
	s.waiting.Store(true)
	defer s.waiting.Store(false)
	return s.TCPConn.Read(p)
}

func (s *socket) hasInput() bool { return false }
