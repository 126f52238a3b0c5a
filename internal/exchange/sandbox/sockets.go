package sandbox

import (
	"context"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"nybx/internal/wait"
)

// readPatience bounds the wait for a client that never stops sending.
const readPatience = 5 * time.Second

// sockets is the open FIX connections. A FIX client does not wait for an answer, so a test may
// write an order and play its next lines before the gateway has read it. The order must still come first.
type sockets struct{ open sync.Map }

// WatchFIX returns the listener that the FIX gateway must serve.
func (s *Sandbox) WatchFIX(l net.Listener) net.Listener { return listener{l, &s.sockets} }

type listener struct {
	net.Listener
	sockets *sockets
}

func (l listener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	tcp, isTCP := conn.(*net.TCPConn)
	if !isTCP {
		return conn, err
	}
	watched := &socket{TCPConn: tcp, sockets: l.sockets}
	l.sockets.open.Store(watched, true)
	return watched, nil
}

type socket struct {
	*net.TCPConn
	sockets *sockets
	// waiting is set while the gateway has dealt with all that it has read. It is cleared before any more is taken from the system.
	waiting atomic.Bool
}

func (s *socket) Close() error {
	s.sockets.open.Delete(s)
	return s.TCPConn.Close()
}

// awaitRead returns once the gateway has carried out every message that has reached this machine.
func (s *sockets) awaitRead(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, readPatience)
	defer cancel()
	for key := range s.open.Range {
		busy := func() bool {
			_, open := s.open.Load(key)
			// In this order, bytes cannot pass from the system to the gateway unseen.
			return open && (key.(*socket).hasInput() || !key.(*socket).waiting.Load())
		}
		for busy() && wait.For(ctx, 100*time.Microsecond) {
			continue
		}
	}
}
