package fix

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"time"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/fix/wire"
)

// client is a connection from outside.
type client struct {
	// Conn is socket, or TLS over it.
	net.Conn
	socket net.Conn
	reader *wire.Reader
	// source is what reader reads: Conn itself until the Logon has passed.
	source io.Reader
}

func newClient(socket net.Conn, secure *tls.Config) *client {
	c := &client{Conn: socket, socket: socket}
	if secure != nil {
		c.Conn = tls.Server(socket, secure)
	}
	c.source = c.Conn
	c.reader = wire.NewReader(c)
	return c
}

func (c *client) Read(p []byte) (int, error) { return c.source.Read(p) }

// hangUp lets the client read what it was sent, which closing a socket with unread input would destroy.
func (c *client) hangUp() {
	_ = c.SetDeadline(time.Now().Add(logoutWait))
	if half, ok := c.Conn.(interface{ CloseWrite() error }); ok && half.CloseWrite() == nil {
		_, _ = io.CopyN(io.Discard, c.socket, 16*wire.MaxMessage)
	}
	_ = c.socket.Close()
}

// refuse answers a Logon that has failed, outside any session. Some engines count such a Logout, and would then skip
// a real message of the session. So it goes only to a client whose numbers are just starting, or are lost already.
// FIX's test cases want silence for all but the latter.
func (c *client) refuse(l logon, why error) {
	if (l.strict || l.seq > 1 && !l.reset) && !errors.As(why, new(sequenceError)) {
		return
	}
	if errors.Is(why, engine.ErrStoreUnavailable) {
		why = engine.ErrStoreUnavailable // The details are for operators.
	}
	_ = c.SetDeadline(time.Now().Add(logoutWait))
	fields := header(nil, wire.Logout, fmt.Sprintf("%.64s", l.user), 1, false, time.Now()).Text(wire.Text, why.Error())
	_, _ = c.Write(wire.Frame(nil, string(l.version), fields, nil))
}
