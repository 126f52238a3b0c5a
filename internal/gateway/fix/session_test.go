package fix

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"nybx/config"
	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/store"
	"nybx/internal/gateway/fix/wire"
	"nybx/internal/testkit/fixtest"
	"nybx/internal/testkit/nodetest"
	"nybx/internal/testkit/testredis"
	"nybx/market"
)

func TestAFailedLogonChangesNothing(t *testing.T) {
	eachVersion(t, func(t *testing.T, version string) {
		v := parallelVenue(t)
		c := v.logon(version, "trader1")
		c.Send("35=D|11=A|38=500|" + buy).Expect("34=2|150=0")
		const reset = "35=A|141=Y|108=30|554=" + password
		twin := v.dial(version, "trader1").Send(reset)
		twin.Expect("35=5|58~already logged on")
		c.Logout()

		for _, test := range []struct{ logon, want string }{
			{"35=A|141=Y|108=30|554=guess", "wrong user or password"},
			{"35=A|141=Y|108=30", "Password (554) is required"},
			{"35=A|141=Y|108=0|554=" + password, "HeartBtInt"},
			{"35=A|108=30|554=" + password, "MsgSeqNum too low, expecting 4 but received 1"},
			{"35=D|11=B|38=500|554=" + password + "|" + buy, "must be a Logon"},
			{reset + "|52=20200101-00:00:00", "SendingTime"},
			{reset + "|56=NYSE", "TargetCompID"},
			{reset + "|553=trader2", "Username"},
			{reset + "|98=1", "EncryptMethod"},
			{reset + "|34=7", "MsgSeqNum"},
			{reset + "|108=31", "repeated"},
			{reset + "|49=" + password, "wrong user or password"},
			{reset + "|49=operator", "an operator has no FIX session"},
			{reset + "|49=dmm", "no access"},
		} {
			stranger := v.dial(version, "trader1").Send(test.logon)
			stranger.Expect("35=5|34=1|58~" + test.want)
			stranger.ExpectEnd()
		}
		v.dial("FIX.4.3", "trader1").Send(reset).Expect("35=5|58~BeginString")
		// An engine in mid-session might count a Logout, so it gets none.
		v.dial(version, "trader1").Send("35=A|34=4|108=30|554=guess").ExpectEnd()

		c.Dial(v.address).Send("35=A|108=30|553=trader1|554="+password, "35=2|7=2|16=2").Expect("35=A|34=4|141=|554=", "34=2|43=Y|11=A")
		if log := v.log.String(); strings.Contains(log, password) || strings.Contains(log, "guess") {
			t.Error("a password reached the log")
		}
	})
}

func TestReportsMadeWhileLoggedOutFollowTheLogon(t *testing.T) {
	v := parallelVenue(t)
	c, seller := v.logon(v42, "trader1"), v.logon(v44, "trader2")
	trades := 0
	trade := func() {
		trades++
		seller.Send(fmt.Sprintf("35=D|11=S%d|38=100|%s", trades, sell)).Expect("150=0", "150=F")
	}
	c.Send("35=D|11=A|38=5000|" + buy).Expect("150=0")

	c.Logout()
	trade()
	c.Dial(v.address).Logon().Expect("35=A|34=4", "34=5|43=|97=|14=100")

	c.Logout()
	trade()
	c.Dial(v.address).Reset().Expect("35=A|34=1|141=Y", "34=2|97=|14=200")

	c.Close()
	v.awaitEnd(c)
	trade()
	c.Dial(v.address).Reset().Expect("35=A|34=1", "34=2|97=|14=300")

	// A report that went into a connection which then broke is offered again.
	trade()
	c.Expect("14=400")
	_ = c.Conn.(*net.TCPConn).SetLinger(0)
	c.Close()
	v.awaitEnd(c)
	trade()
	c.Dial(v.address).Reset().Expect("35=A|34=1", "34=2|97=Y|14=300", "34=3|97=Y|14=400", "34=4|97=|14=500")
	c.Send("35=2|7=3|16=0").Expect("34=3|43=Y|97=Y|14=400", "34=4|43=Y|97=|14=500")
}

func TestTheFirstLogonOfADayMayStartAtOne(t *testing.T) {
	v := parallelVenue(t)
	c := v.logon(v44, "trader1")
	c.Send("35=D|11=A|38=500|" + buy).Expect("150=0")
	nextDay := func() {
		c.Logout()
		v.awaitEnd(c)
		l, _, err := loadSequence(t.Context(), v.Leading().Store, view{version: fix44, user: "trader1"})
		if err != nil {
			t.Fatal(err)
		}
		l.Day = l.Day.AddDays(-1)
		v.do(func(core *engine.Core, _ market.Time) error { core.Note(l.save()...); return nil })
	}
	nextDay()
	c.Dial(v.address).Logon().Expect("35=A|34=4")
	c.Send("35=q|11=Q|530=7|54=2").Expect("35=r|533=0")
	nextDay()
	v.do(func(core *engine.Core, now market.Time) error {
		core.CancelAll(now, "trader1", "overnight", nil)
		return nil
	})
	c.Next = 1
	c.Dial(v.address).Logon().Expect("35=A|34=1|141=", "34=2|11=A|150=4")

	// Yesterday's mass cancel does not make today's a repeat.
	c.Send("35=D|11=B|38=500|"+buy, "35=q|97=Y|11=Q|530=7").Expect("11=B|150=0", "35=r|533=1", "11=B|150=4")
}

func TestAResetWithinASession(t *testing.T) {
	v := parallelVenue(t)
	c := v.logon(v44, "trader1")
	c.Send("35=D|11=A|38=500|" + buy).Expect("34=2")
	c.Reset().Send("35=F|11=B|41=A", "35=2|7=1|16=0").Expect("35=A|34=1|141=Y", "34=2|150=4", "35=4|34=1|36=2", "34=2|43=Y|150=4")
	c.Reset().Expect("35=A|34=1")
	v.crash()
	v.open()
	c.Dial(v.address).Logon().Expect("35=A|34=2")
	c.Logon().Expect("35=5|58~ResetSeqNumFlag")
}

func TestAGapAndResendInBothDirectionsAtOnce(t *testing.T) {
	eachVersion(t, func(t *testing.T, version string) {
		v := parallelVenue(t)
		c := v.logon(version, "trader1")
		first := c.Send("35=D|11=A|38=500|" + buy).Expect("34=2|11=A")
		c.Send("35=H|11=A", "35=1|112=x", "35=D|11=B|38=500|"+buy).Expect("34=3|17=0", "34=4|35=0", "34=5|11=B")
		c.Close()
		c.Next += 2 // An order and a heartbeat never arrived.

		c.Dial(v.address).Logon().Send("35=2|7=2|16=0").Expect("35=A|34=6", "35=2|34=7|7=6|16=0",
			"34=2|43=Y|122~:|11=A|17="+first.Get(wire.ExecID), "35=4|34=3|43=Y|123=Y|36=5", "34=5|43=Y|11=B", "35=4|34=6|36=8")
		c.Send("35=D|11=D|38=500|"+buy, "35=D|34=6|43=Y|11=C|38=500|"+buy, "35=4|34=7|43=Y|123=Y|36=10", "35=D|34=10|43=Y|11=D|38=500|"+buy)
		c.Expect("34=8|11=C|150=0", "34=9|11=D|150=0")
		c.Send("35=2|7=9|16=999999", "35=2|7=-5|16=1", "35=2|7=500|16=0").Expect("34=9|43=Y", "35=4|34=1|36=2")
		c.ExpectNothing()
	})
}

func TestAResendRequestAheadOfAGapIsAnsweredAndReturned(t *testing.T) {
	c := parallelVenue(t).logon(v44, "trader1")
	c.Send("35=D|11=A|38=500|" + buy).Expect("34=2")
	c.Next++
	c.Send("35=2|7=2|16=0").Expect("34=2|43=Y", "35=2|34=3|7=3|16=0")
	c.Send("35=D|34=3|43=Y|11=B|38=500|" + buy).Expect("11=B|150=0")
	c.ExpectNothing()
}

func TestOneCommitLiesBetweenAnOrderAndItsAcknowledgement(t *testing.T) {
	v := parallelVenue(t)
	c := v.logon(v44, "trader1")
	batches := func() (n int) {
		v.do(func(core *engine.Core, _ market.Time) error { n = int(core.Counters().Number); return nil })
		return n
	}
	const orders = 100
	start, before := time.Now(), batches()
	for i := range orders {
		c.Send(fmt.Sprintf("35=D|11=A%d|38=500|%s", i, buy)).Expect("150=0")
	}
	// The session's checkpoint and the engine's own each come once a second.
	if commits, ticks := batches()-before, 2+2*int(time.Since(start)/checkpointInterval); commits > orders+ticks {
		t.Errorf("%d orders took %d commits", orders, commits)
	}
}

func TestNoLiveMessageComesInsideAResend(t *testing.T) {
	v := parallelVenue(t)
	c, seller := v.logon(v44, "trader1"), v.logon(v44, "trader2")
	const earlier, fills, resends = 1100, 300, 3
	c.Send("35=D|11=B|38=1000000|" + buy).Expect("150=0")
	for i := range earlier {
		c.Send(fmt.Sprintf("35=D|11=A%d|38=100|55=XYZ|54=1|40=2|44=19", i))
	}
	for i := range fills {
		if i%(fills/resends) == 10 {
			c.Send("35=2|7=1|16=0")
		}
		seller.Send(fmt.Sprintf("35=D|11=S%d|38=100|%s", i, sell))
	}
	live, resending, answered := 2, 0, 0
	for live < 2+earlier+fills || answered < resends {
		m := c.Expect("49=NYBX")
		switch again := m.Has("43=Y"); {
		case !again && resending == 0 && m.Seq() == live+1:
			live++
		case again && m.Seq() == resending+1:
			if resending++; resending == live {
				resending, answered = 0, answered+1
			}
		default:
			t.Fatalf("with %d sent and a resend at %d, got %s", live, resending, m)
		}
	}
}

func TestAGarbledMessageIsAskedForAgain(t *testing.T) {
	c := parallelVenue(t).logon(v42, "trader1")
	order := c.Frame("35=D|11=A|38=500|" + buy)
	if _, err := c.Conn.Write([]byte(strings.Replace(string(order), "38=500", "38=900", 1) + "\r\n")); err != nil {
		t.Fatal(err)
	}
	c.Send("35=0").Expect("35=2|7=2|16=0")
	c.Send("35=D|34=2|43=Y|11=A|38=500|" + buy).Expect("11=A|38=500")
}

func TestASilentClientIsTestedAndDropped(t *testing.T) {
	c := parallelVenue(t).dial(v44, "trader1")
	c.Send("35=A|108=1|554=" + password).Expect("35=A|108=1")
	tested := false
	for m, open := c.Read(); open; m, open = c.Read() {
		tested = tested || m.Has("35=1")
	}
	if !tested {
		t.Errorf("no TestRequest came before the disconnect: %q", c.Seen)
	}
}

func TestClosingLogsEverySessionOut(t *testing.T) {
	v := parallelVenue(t)
	c, idle := v.logon(v44, "trader1"), v.dial(v44, "trader2")
	closed := make(chan struct{})
	go func() { v.gateway.Close(t.Context()); close(closed) }()
	c.Expect("35=5|34=2|58~stopping")
	c.Send("35=5").ExpectEnd()
	idle.ExpectEnd()
	<-closed
	v.open()
	c.Dial(v.address).Logon().Expect("35=A|34=3")
}

func TestAStandbyNamesTheLeader(t *testing.T) {
	t.Parallel()
	redis := testredis.Start(t)
	startVenue(t, func(_ *Options, n *nodetest.Options) {
		n.Redis, n.Self = redis.URL, store.Holder{Name: "one", FIX: "127.0.0.1:9878"}
	})
	standby := startVenue(t, func(_ *Options, n *nodetest.Options) { n.Redis, n.Standby = redis.URL, true })
	standby.Until("the standby to see the leader", func() bool { return standby.Status().Leader != nil })
	standby.dial(v44, "trader1").Logon().Expect("35=5|58~127.0.0.1:9878")
}

func TestNothingIsSentWhileTheStoreIsUnavailable(t *testing.T) {
	t.Parallel()
	redis := testredis.Start(t)
	v := startVenue(t, func(_ *Options, n *nodetest.Options) {
		n.Redis, n.Edit = redis.URL, func(c *config.Config) { c.Redis.Lease = fixtest.Patience }
	})
	c := v.logon(v44, "trader1")
	c.Send("35=D|11=A|38=500|" + buy).Expect("150=0")
	redis.Kill()
	c.Send("35=1|112=held")
	v.Until("the engine to pause", func() bool { return v.Leading().Engine.Err() != nil })
	c.Send("35=D|11=B|38=500|"+buy, "35=F|11=C|41=A")
	v.dial(v42, "trader2").Logon().Expect("35=5|58=" + engine.ErrStoreUnavailable.Error())
	if arrived(c) {
		t.Fatal("a message went out before its number was stored")
	}
	redis.Restart()
	c.Expect("35=0|112=held", "11=B|150=8|103=2|58~paused", "11=C|150=4")
	c.Send("35=D|11=B|38=500|" + buy).Expect("150=0")
}

// arrived reports whether a byte comes soon, and loses it.
func arrived(c *fixtest.Client) bool {
	_ = c.Conn.SetReadDeadline(time.Now().Add(200 * time.Millisecond))
	n, _ := c.Conn.Read(make([]byte, 1))
	return n > 0
}

func TestTLS(t *testing.T) {
	borrowed := httptest.NewTLSServer(nil) // Only its certificate is wanted.
	borrowed.Close()
	certificate, client := borrowed.TLS.Certificates[0], &tls.Config{RootCAs: x509.NewCertPool()}
	client.RootCAs.AddCert(borrowed.Certificate())
	key, _ := x509.MarshalPKCS8PrivateKey(certificate.PrivateKey)
	file := filepath.Join(t.TempDir(), "both.pem")
	both := append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate.Certificate[0]}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})...)
	if err := os.WriteFile(file, both, 0o600); err != nil {
		t.Fatal(err)
	}
	v := parallelVenue(t, func(o *Options, _ *nodetest.Options) {
		o.Config.TLS = config.TLS{CertFile: config.Path(file), KeyFile: config.Path(file)}
	})
	v.dial(v44, "trader1").Logon().ExpectEnd()
	c := v.dial(v44, "trader1")
	secure, err := tls.Dial("tcp", v.address, client)
	if err != nil {
		t.Fatal(err)
	}
	c.Use(secure).Logon().Send("35=D|11=A|38=500|"+buy).Expect("35=A|34=1", "150=0")
	c.Logout()
}
