// Package fixtest is a FIX client on a plain socket, for tests that must control every byte.
// Messages are written as "35=D|11=A|…". Every message that comes is checked against the shipped dictionary.
package fixtest

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/quickfixgo/quickfix"
	"github.com/quickfixgo/quickfix/datadictionary"

	"nybx/integration/nybxtest"
	"nybx/internal/gateway/fix/wire"
)

// Patience is generous, since tests share a loaded machine.
const Patience = time.Minute

// The two BeginStrings.
const (
	V42 = "FIX.4.2"
	V44 = "FIX.4.4"
)

// Dictionary returns the path of a version's shipped dictionary.
func Dictionary(version string) string {
	return filepath.Join(root, "docs", "fix", "NYBX-"+strings.ReplaceAll(version, ".", "")+".xml")
}

// StockDictionary returns the path of the standard's own dictionary for a version, as quickfixgo ships it.
func StockDictionary(t testing.TB, version string) string {
	t.Helper()
	folder, err := quickfixgoFolder()
	if err != nil {
		t.Fatalf("find quickfixgo: %v", err)
	}
	return filepath.Join(strings.TrimSpace(string(folder)), "spec", strings.ReplaceAll(version, ".", "")+".xml")
}

var quickfixgoFolder = sync.OnceValues(func() ([]byte, error) {
	return exec.Command("go", "-C", root, "list", "-m", "-f", "{{.Dir}}", "github.com/quickfixgo/quickfix").Output()
})

// root is the module's folder, found before any test can leave it.
var root = func() string {
	dir, _ := os.Getwd()
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			break
		}
	}
	return dir
}()

var dictionaries = map[string]func() (*datadictionary.DataDictionary, error){
	V42: sync.OnceValues(func() (*datadictionary.DataDictionary, error) { return datadictionary.Parse(Dictionary(V42)) }),
	V44: sync.OnceValues(func() (*datadictionary.DataDictionary, error) { return datadictionary.Parse(Dictionary(V44)) }),
}

// Message is a whole message, with bars for separators.
type Message string

// Get returns a tag's value, or "".
func (m Message) Get(tag wire.Tag) string { return nybxtest.Message(m).Get(int(tag)) }

// Seq returns MsgSeqNum.
func (m Message) Seq() int {
	seq, _ := strconv.Atoi(m.Get(wire.MsgSeqNum))
	return seq
}

// Has is nybxtest.Message.Has.
func (m Message) Has(pattern string) bool { return nybxtest.Message(m).Has(pattern) }

// Validate checks the message against a dictionary.
func (m Message) Validate(dictionary *datadictionary.DataDictionary) error {
	parsed := quickfix.NewMessage()
	if err := quickfix.ParseMessageWithDataDictionary(parsed, bytes.NewBufferString(strings.ReplaceAll(string(m), "|", "\x01")), nil, dictionary); err != nil {
		return err
	}
	strict := quickfix.ValidatorSettings{CheckFieldsOutOfOrder: true, RejectInvalidMessage: true, CheckUserDefinedFields: true}
	if reject := quickfix.NewValidator(strict, dictionary, nil).Validate(parsed); reject != nil {
		return fmt.Errorf("%w (tag %d)", reject, *cmp.Or(reject.RefTagID(), new(quickfix.Tag)))
	}
	return nil
}

// Client is one session. Its numbers last from one connection to the next.
type Client struct {
	Version, User, Password string
	// Next is the number of the next message to send.
	Next int
	// Seen is every message that has come.
	Seen []Message
	Conn net.Conn

	t      testing.TB
	reader *wire.Reader
}

// New returns a client that is not connected.
func New(t testing.TB, version, user, password string) *Client {
	return &Client{t: t, Version: version, User: user, Password: password, Next: 1}
}

// Dial connects, and closes any earlier connection.
func (c *Client) Dial(address string) *Client {
	c.t.Helper()
	conn, err := net.Dial("tcp", address)
	if err != nil {
		c.t.Fatal(err)
	}
	return c.Use(conn)
}

// Use is Dial for a connection that the test has made.
func (c *Client) Use(conn net.Conn) *Client {
	c.Close()
	c.t.Cleanup(func() { _ = conn.Close() })
	c.Conn, c.reader = conn, wire.NewReader(conn)
	return c
}

// Close drops the connection without a Logout.
func (c *Client) Close() {
	if c.Conn != nil {
		_ = c.Conn.Close()
	}
}

// Logon sends a Logon that continues the session.
func (c *Client) Logon() *Client { return c.Send("35=A|98=0|108=600|554=" + c.Password) }

// Reset sends a Logon that starts the numbers again.
func (c *Client) Reset() *Client {
	c.Next = 1
	return c.Send("35=A|98=0|108=600|141=Y|554=" + c.Password)
}

// Logout ends the session, and fails the test if anything but the answer comes first.
func (c *Client) Logout() {
	c.t.Helper()
	c.Send("35=5").Expect("35=5")
	c.ExpectEnd()
}

// Frame returns a message with its header filled in, but for fields that it has already. It uses up Next unless it has a MsgSeqNum.
func (c *Client) Frame(fields string) []byte {
	m := Message(fields)
	msgType, rest, _ := strings.Cut(fields+"|", "|")
	header := wire.Fields(msgType + "\x01")
	if m.Get(wire.SenderCompID) == "" {
		header = header.Text(wire.SenderCompID, c.User)
	}
	if m.Get(wire.TargetCompID) == "" {
		header = header.Text(wire.TargetCompID, "NYBX")
	}
	if m.Get(wire.MsgSeqNum) == "" {
		header = header.Int(wire.MsgSeqNum, c.Next)
		c.Next++
	}
	now := time.Now()
	if m.Get(wire.SendingTime) == "" {
		header = header.Time(wire.SendingTime, now)
	}
	if m.Get(wire.PossDupFlag) == "Y" && m.Get(wire.OrigSendingTime) == "" {
		header = header.Time(wire.OrigSendingTime, now)
	}
	return wire.Frame(nil, c.Version, header, wire.Fields(strings.ReplaceAll(rest, "|", "\x01")))
}

// Send writes messages, each of which starts with its MsgType, all at once.
func (c *Client) Send(messages ...string) *Client {
	c.t.Helper()
	var all []byte
	for _, m := range messages {
		all = append(all, c.Frame(m)...)
	}
	if _, err := c.Conn.Write(all); err != nil {
		c.t.Fatalf("%s could not send: %v", c.User, err)
	}
	return c
}

// Read returns the next message, or false if the connection ends.
func (c *Client) Read() (Message, bool) {
	c.t.Helper()
	_ = c.Conn.SetReadDeadline(time.Now().Add(Patience))
	fields, err := c.reader.Next()
	if errors.Is(err, os.ErrDeadlineExceeded) || errors.Is(err, wire.ErrGarbled) {
		c.t.Fatalf("%s, after %q: %v", c.User, c.Seen[max(len(c.Seen)-3, 0):], err)
	} else if err != nil {
		return "", false
	}
	m := Message(fields.String() + "10=000|")
	c.Seen = append(c.Seen, m)
	if load := dictionaries[c.Version]; load != nil {
		dictionary, err := load()
		if err == nil {
			err = m.Validate(dictionary)
		}
		if err != nil {
			c.t.Fatalf("%s got %s, which does not fit the dictionary: %v", c.User, m, err)
		}
	}
	return m, true
}

// Expect fails the test unless the next messages have these patterns. It returns the last.
func (c *Client) Expect(patterns ...string) (m Message) {
	c.t.Helper()
	for _, pattern := range patterns {
		var open bool
		if m, open = c.Read(); !open || !m.Has(pattern) {
			c.t.Fatalf("%s expected %s\ngot %q", c.User, pattern, cmp.Or(m, "a disconnect"))
		}
	}
	return m
}

// ExpectEnd fails the test unless the connection ends with no further message.
func (c *Client) ExpectEnd() {
	c.t.Helper()
	if m, open := c.Read(); open {
		c.t.Fatalf("%s expected a disconnect\ngot %s", c.User, m)
	}
	c.Close()
}

// ExpectNothing fails the test unless the next message is the answer to a TestRequest.
func (c *Client) ExpectNothing() {
	c.t.Helper()
	c.Send("35=1|112=nothing").Expect("35=0|112=nothing")
}
