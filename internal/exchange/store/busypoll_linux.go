package store

import (
	"net"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"nybx/internal/wait"
)

const (
	// pollLimit is the longest that one reply is polled for.
	pollLimit = time.Millisecond
	// maxPolledRequest holds a batch of a few orders. Larger ones mean that the processors have other work.
	maxPolledRequest = 4 << 10
)

// polledConn waits for a reply that is due soon by asking the socket again and again.
// A processor that sleeps instead takes time to wake, and then runs from cold caches.
type polledConn struct {
	net.Conn
	raw syscall.RawConn
	// written counts the bytes of the request whose reply has yet to begin.
	written int
	// late is set if the last small request's reply took longer than pollLimit.
	late bool
}

// busyPolled returns a connection with TLS as it is, since its socket does not show when a reply can be read.
func busyPolled(conn net.Conn) net.Conn {
	if socket, plain := conn.(syscall.Conn); plain {
		if raw, err := socket.SyscallConn(); err == nil {
			return &polledConn{Conn: conn, raw: raw}
		}
	}
	return conn
}

// SyscallConn lets go-redis check that an idle connection is still open.
func (c *polledConn) SyscallConn() (syscall.RawConn, error) { return c.raw, nil }

func (c *polledConn) Write(p []byte) (int, error) {
	c.written += len(p)
	return c.Conn.Write(p)
}

func (c *polledConn) Read(p []byte) (int, error) {
	small := 0 < c.written && c.written <= maxPolledRequest
	if c.written = 0; !small {
		return c.Conn.Read(p)
	}
	due := time.Now().Add(pollLimit)
	if !c.late {
		_ = c.raw.Control(func(socket uintptr) { pollSocket(socket, due) }) // If the socket is closed, Read says so.
	}
	n, err := c.Conn.Read(p)
	c.late = time.Now().After(due)
	return n, err
}

func pollSocket(socket uintptr, until time.Time) {
	readable := []unix.PollFd{{Fd: int32(socket), Events: unix.POLLIN}}
	wait.Poll(until, func() bool {
		ready, _ := unix.Poll(readable, 0) // After an error, Read waits as usual.
		return ready != 0
	})
}
