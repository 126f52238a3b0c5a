package fix

import (
	"bytes"
	"testing"
	"time"

	"nybx/internal/testkit/fixtest"
	"nybx/internal/testkit/nodetest"
)

func garble(frame []byte) []byte { return bytes.Replace(frame, []byte("NYBX"), []byte("NYBY"), 1) }

func patient(o *Options, _ *nodetest.Options) { o.resendTimeout = fixtest.Patience }

func TestAResendThatIsGarbledTooIsAskedForAgain(t *testing.T) {
	c := parallelVenue(t, patient).logon(v44, "trader1")
	c.Send("35=D|11=A|38=500|" + buy).Expect("150=0")
	const again = "35=D|34=3|43=Y|11=B|38=500|" + buy
	write(t, c, garble(c.Frame("35=D|11=B|38=500|"+buy)))
	c.Send("35=F|11=C|41=A").Expect("35=2|7=3|16=0")
	write(t, c, garble(c.Frame(again)))
	c.Expect("35=2|7=3|16=0")
	c.Send(again).Expect("11=B|150=0", "11=C|150=4")

	// The count starts afresh for the next gap, and runs out.
	c.Next++
	c.Send("35=0")
	for range maxAsks {
		c.Expect("35=2|7=5")
		write(t, c, garble(c.Frame("35=0|34=5|43=Y")))
	}
	c.Expect("35=5|58=message 5 was asked for 3 times, and is still missing or garbled")
	c.ExpectEnd()
}

func TestAResendThatNeverComesEndsTheSession(t *testing.T) {
	c := parallelVenue(t, func(o *Options, _ *nodetest.Options) { o.resendTimeout = 20 * time.Millisecond }).logon(v42, "trader1")
	c.Next++
	c.Send("35=0").Expect("35=2|7=2", "35=2|7=2", "35=2|7=2", "35=5|58~message 2 was asked for")
}

func TestAGapThatOpensDuringAResendIsAskedForToo(t *testing.T) {
	c := parallelVenue(t, patient).logon(v44, "trader1")
	c.Send("35=0|34=3", "35=1|34=5|112=late").Expect("35=2|7=2")
	c.Send("35=0|34=2|43=Y").Expect("35=2|7=4")
	c.Send("35=4|34=4|43=Y|123=Y|36=5").Expect("35=0|112=late")
}

func TestTheGapBehindALogoutIsAskedFor(t *testing.T) {
	t.Parallel()
	for _, user := range []string{"trader1", "strict"} {
		t.Run(user, func(t *testing.T) {
			v := parallelVenue(t)
			c := v.logon(v44, user)
			c.Send("35=D|11=A|" + wellFormed).Expect("150=0")
			c.Next += 2 // A cancel and a heartbeat never arrived.
			c.Send("35=5", "35=F|34=3|43=Y|11=B|41=A|55=XYZ|54=1|60=20260102-15:00:00", "35=4|34=4|43=Y|123=Y|36=6")
			c.Expect("35=2|7=3|16=0", "11=B|150=4", "35=5")
			c.ExpectEnd()
			c.Dial(v.address).Logon().Expect("35=A")
			c.ExpectNothing()

			// A client that does not answer is logged out all the same, and asked again at its next Logon.
			c.Next++
			c.Send("35=5").Expect("35=2|7=8", "35=5")
			c.Dial(v.address).Logon().Expect("35=A", "35=2|7=8")
		})
	}
}

func TestNextExpectedMsgSeqNumMendsBothGapsWithoutARequest(t *testing.T) {
	eachVersion(t, func(t *testing.T, version string) {
		v := parallelVenue(t, patient)
		const logon = "35=A|98=0|108=600|554=" + password + "|789="
		c := v.dial(version, "trader1")
		c.Send(logon+"1", "35=D|11=A|38=500|"+buy).Expect("35=A|34=1|789=2", "34=2|11=A")
		c.Close()
		v.dial(version, "trader1").Send(logon + "9|34=3").Expect("35=5|58~expecting at most 3 but received 9")

		c.Next++
		c.Dial(v.address).Send(logon+"2").Expect("35=A|34=3|789=3", "34=2|43=Y|11=A", "35=4|34=3|36=4")
		c.Send("35=D|34=3|43=Y|11=B|38=500|" + buy).Expect("34=4|11=B|150=0")
		c.Logout()
		c.Dial(v.address).Send(logon + "7").Expect("35=A|34=6|789=7") // One too high, as quickfixgo sends it
		c.ExpectNothing()
	})
}
