package fix

import (
	"bytes"
	"fmt"
	"io"
	"net"
	"regexp"
	"runtime/pprof"
	"strings"
	"testing"
	"time"

	"nybx/internal/testkit/fixtest"
	"nybx/internal/testkit/nodetest"
)

// flood writes until the gateway cuts the client off.
func flood(t *testing.T, c *fixtest.Client, next func() []byte) {
	t.Helper()
	_ = c.Conn.SetWriteDeadline(time.Now().Add(fixtest.Patience))
	for {
		_, err := c.Conn.Write(next())
		if timeout, ok := err.(net.Error); ok && timeout.Timeout() { //nolint:errorlint // Write does not wrap it.
			t.Fatal("the client was never cut off")
		} else if err != nil {
			return
		}
	}
}

func TestAnEndlessMessageIsCutOff(t *testing.T) {
	v := parallelVenue(t)
	filler := bytes.Repeat([]byte("x"), 4096)
	for _, start := range []string{"8=FIX.4.4\x019=999999999999\x01", "8=FIX.4.4\x019=50\x0135=D\x0158=", "GET / HTTP/1.1\r\n"} {
		for _, c := range []*fixtest.Client{v.dial(v44, "trader1"), v.dial(v44, "trader2").Reset()} {
			if c.User == "trader2" {
				c.Expect("35=A")
			}
			_, _ = io.WriteString(c.Conn, start)
			flood(t, c, func() []byte { return filler })
		}
	}
	c := v.logon(v44, "trader1")
	c.Send("35=D|11=A|38=500|58=" + strings.Repeat("x", 60_000) + "|" + buy).Expect("150=0")
	c.Send("35=D|11=B|38=500|58=" + strings.Repeat("x", 70_000) + "|" + buy).Expect("35=5|58~limit of 65536 bytes")
}

func TestAClientThatStopsReadingIsCutOff(t *testing.T) {
	v := parallelVenue(t, func(o *Options, _ *nodetest.Options) { o.writeTimeout = time.Second })
	deaf := v.logon(v44, "trader1")
	const orders = 200
	for i := range orders {
		deaf.Send(fmt.Sprintf("35=D|11=%060d|38=500|%s", i, buy))
	}
	flood(t, deaf, func() []byte { return deaf.Frame("35=2|7=1|16=0") })
	v.awaitEnd(deaf)
	if !strings.Contains(v.log.String(), errNotReading.Error()) {
		t.Error("the log does not give the cause")
	}
	deaf.Dial(v.address).Reset().Expect("35=A")
	for i := range orders {
		deaf.Expect(fmt.Sprintf("11=%060d|97=Y", i))
	}
}

func TestMessagesAheadOfAGapAreBounded(t *testing.T) {
	// A slow flood must not last until the gap is asked for again.
	c := parallelVenue(t, func(o *Options, _ *nodetest.Options) { o.resendTimeout = time.Hour }).logon(v44, "trader1")
	c.Next++
	padded := "35=1|112=" + strings.Repeat("x", maxValue)
	flood(t, c, func() []byte { return c.Frame(padded) })
	c.Expect("35=2|7=2", "35=5|58~out of sequence")
}

func TestIdleSocketsCannotKeepAClientOut(t *testing.T) {
	v := parallelVenue(t, func(o *Options, _ *nodetest.Options) { o.Config.MaxConnections, o.logonTimeout = 2, time.Hour })
	first := v.logon(v44, "trader1")
	idle := []*fixtest.Client{v.dial(v44, "idle"), v.dial(v44, "idle"), v.dial(v44, "idle")}
	v.logon(v44, "trader2")
	for _, c := range append(idle, v.dial(v44, "trader3")) {
		c.ExpectEnd()
	}
	first.ExpectNothing()
}

func TestALogonMustComeInTime(t *testing.T) {
	v := parallelVenue(t, func(o *Options, _ *nodetest.Options) { o.logonTimeout = 50 * time.Millisecond })
	v.dial(v44, "trader1").ExpectEnd()
}

// It runs before the parallel tests, so that it can count goroutines.
func TestNoEndOfASessionLeaksAGoroutine(t *testing.T) {
	v := startVenue(t)
	for _, test := range []struct{ last, want string }{
		{"35=5", "35=5"},
		{"35=0|34=1", "35=5|58~too low"},
		{"35=0|49=trader2", "35=3|373=9"},
		{"35=0|52=20200101-00:00:00", "35=3|373=10"},
		{"35=0|34=1|43=Y|122=21000101-00:00:00", "35=3|373=10"},
		{"35=A|108=0|141=Y|34=1", "35=5"},
	} {
		c := v.dial(v44, "trader1")
		c.Reset().Expect("35=A")
		messages := []string{test.last}
		for range 50 {
			messages = append(messages, "35=0")
		}
		c.Send(messages...).Expect(test.want)
		c.Close()
		v.awaitEnd(c)
	}
	v.Until("the sessions' goroutines to end", func() bool {
		var stacks strings.Builder
		_ = pprof.Lookup("goroutine").WriteTo(&stacks, 1)
		return !regexp.MustCompile(`fix\.\(\*(connection|incoming|outbox|client)\)`).MatchString(stacks.String())
	})
}
