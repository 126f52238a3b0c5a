package nybxtest

import (
	"bufio"
	"fmt"
	"net"
	"strconv"
	"strings"
	"testing"
	"time"
)

// Message is a FIX message with bars for separators, such as "35=8|11=B1|150=0|".
type Message string

// Get returns a tag's first value, or "".
func (m Message) Get(tag int) string {
	_, rest, _ := strings.Cut("|"+string(m), fmt.Sprintf("|%d=", tag))
	value, _, _ := strings.Cut(rest, "|")
	return value
}

// Has reports whether the message has each field of a pattern such as "150=F|32=500".
// "41=" wants a tag absent, and "58~late" wants it to contain a text.
func (m Message) Has(pattern string) bool {
	for field := range strings.SplitSeq(strings.Trim(pattern, "|"), "|") {
		at := strings.IndexAny(field, "=~")
		tag, err := strconv.Atoi(field[:max(at, 0)])
		if got, want := m.Get(tag), field[at+1:]; err != nil || got != want && (field[at] == '=' || !strings.Contains(got, want)) {
			return false
		}
	}
	return true
}

// FIXClient is a FIX 4.4 session that sends only what the test tells it to. It is for playing the other
// side of a trade, or reading a drop copy. It fills no gap, so test recovery with a real FIX engine.
type FIXClient struct {
	t      testing.TB
	user   string
	sent   int
	conn   net.Conn
	reader *bufio.Reader
}

// DialFIX logs a user on with Password, and starts the session's numbers at 1.
func (s *Sandbox) DialFIX(user string) *FIXClient {
	s.t.Helper()
	conn, err := net.DialTimeout("tcp", s.FIX, patience)
	if err != nil {
		s.t.Fatalf("nybxtest: %v", err)
	}
	s.t.Cleanup(func() { _ = conn.Close() })
	c := &FIXClient{t: s.t, user: user, conn: conn, reader: bufio.NewReader(conn)}
	c.Send("35=A|98=0|108=3600|141=Y|554=" + s.Password)
	c.Expect("35=A")
	return c
}

// Send writes a message that starts with its MsgType, such as "35=F|11=C1|41=B1". It adds
// the header and the checksum, and to an order, a replace or a cancel any TransactTime that it lacks.
func (c *FIXClient) Send(fields string) {
	c.t.Helper()
	c.sent++
	now := time.Now().UTC().Format("20060102-15:04:05.000")
	kind, rest, _ := strings.Cut(strings.TrimSuffix(fields, "|")+"|", "|")
	if (kind == "35=D" || kind == "35=F" || kind == "35=G") && Message(rest).Get(60) == "" {
		rest += "60=" + now + "|"
	}
	body := fmt.Sprintf("%s|49=%s|56=NYBX|34=%d|52=%s|%s", kind, c.user, c.sent, now, rest)
	text := strings.ReplaceAll(fmt.Sprintf("8=FIX.4.4|9=%d|%s", len(body), body), "|", "\x01")
	var checksum byte
	for i := range len(text) {
		checksum += text[i]
	}
	_ = c.conn.SetWriteDeadline(time.Now().Add(patience)) // On a closed socket, the write says so.
	if _, err := fmt.Fprintf(c.conn, "%s10=%03d\x01", text, checksum); err != nil {
		c.t.Fatalf("nybxtest: %s cannot send: %v", c.user, err)
	}
}

// Next waits for the next message.
func (c *FIXClient) Next() Message {
	c.t.Helper()
	_ = c.conn.SetReadDeadline(time.Now().Add(patience)) // On a closed socket, the read says so.
	var m strings.Builder
	for field := ""; !strings.HasPrefix(field, "10="); {
		var err error
		if field, err = c.reader.ReadString('\x01'); err != nil {
			c.t.Fatalf("nybxtest: %s got no message: %v", c.user, err)
		}
		m.WriteString(field[:len(field)-1] + "|")
	}
	return Message(m.String())
}

// Expect fails the test unless the next messages have these patterns, one each. It returns the last.
func (c *FIXClient) Expect(patterns ...string) (m Message) {
	c.t.Helper()
	for _, pattern := range patterns {
		if m = c.Next(); !m.Has(pattern) {
			c.t.Fatalf("nybxtest: %s expected %s\ngot %s", c.user, pattern, m)
		}
	}
	return m
}
