package fix

import (
	"strconv"
	"strings"
	"testing"

	"nybx/internal/gateway/fix/wire"
	"nybx/internal/testkit/fixtest"
	"nybx/internal/testkit/nodetest"
)

// wellFormed is an order, but for its ClOrdID, with all that either version requires.
const wellFormed = "21=1|60=20260102-15:00:00|38=500|" + buy

func write(t *testing.T, c *fixtest.Client, frames ...[]byte) {
	t.Helper()
	for _, frame := range frames {
		if _, err := c.Conn.Write(frame); err != nil {
			t.Fatal(err)
		}
	}
}

// edited returns the next message with one change to its fields, and the length and checksum that go with that.
func edited(c *fixtest.Client, fields, old, replacement string) []byte {
	text := strings.Replace(wire.Split(nil, c.Frame(fields))[2:].String(), old, replacement, 1)
	return wire.Frame(nil, c.Version, wire.Fields(strings.ReplaceAll(text[:strings.LastIndex(text, "10=")], "|", "\x01")), nil)
}

func TestAStrictSessionNamesEachFault(t *testing.T) {
	eachVersion(t, func(t *testing.T, version string) {
		c := parallelVenue(t).logon(version, "strict")
		const order = "35=D|11=A|" + wellFormed
		only44 := func(reason string) string { return pick(version, "373=", "373="+reason) }
		for _, test := range []struct{ send, old, replacement, want string }{
			{send: "35=0|999=x", want: "371=999|372=0|373=0|58=Invalid tag number"},
			{send: "35=0|0=x", want: "371=0|373=0"},
			{send: "35=0|-1=x", want: "371=-1|373=0"},
			{send: order + "|5000=x", want: "371=5000|373=0"},
			{"35=0", "56=NYBX|", "", "371=56|373=1|58=Required tag missing"},
			{send: "35=D|" + wellFormed, want: "371=11|372=D|373=1"},
			{send: "35=D|11=A|21=1|38=500|" + buy, want: "371=60|373=1"},
			{send: "35=0|55=XYZ", want: "371=55|373=2"},
			{send: "35=0|9600=Y", want: "371=9600|373=0"},
			{"35=0", "56=NYBX", "56=", "371=56|373=4"},
			{send: order + "|1=", want: "371=1|373=4"},
			{order, "21=1", "21=4", "371=21|373=5"},
			{send: order + "|18=M ?", want: "371=18|373=5"},
			{order, "38=500", "38=+500", "371=38|373=6"},
			{send: order + "|126=20260102", want: "371=126|373=6"},
			{"35=0", "|52=", "|52=x", "371=52|373=6"},
			{"35=0|43=Y", "|122=", "|369=1|57=", "371=122|373=1"},
			{send: "35=*", want: "371=|372=*|373=11"},
			{send: order + "|40=2", want: "371=40|58=Tag appears more than once|" + only44("13")},
			{send: order + "|50=desk", want: "371=50|57=desk|" + only44("14")},
			{send: order + "|78=1|80=5|79=x", want: "371=80|" + only44("15")},
			{send: order + "|386=2|336=1", want: "371=386|" + only44("16")},
			{send: "35=0|115=A|116=B|144=C|129=|999=x", want: "371=129|373=4|128=A|129=B|145=C|116="},
			{send: "35=0|128=A|129=B|145=C|999=x", want: "115=A|116=B|144=C|128="},
		} {
			seq := strconv.Itoa(c.Next)
			write(t, c, edited(c, test.send, test.old, test.replacement))
			c.Expect("35=3|45=" + seq + "|" + test.want)
		}
		c.Send("35=8|37=x").Expect("35=j|372=8|380=3|58=Unsupported Message Type")

		// What the standard allows passes, though the gateway does not read it.
		c.Send(order + "|9600=N|18=1 B|78=1|79=x|80=500|100=N|386=0").Expect("11=A|150=0")
		c.Send("35=D|97=Y|11=A|" + wellFormed).ExpectNothing()
		c.Send("35=F|11=B|37=" + c.Seen[len(c.Seen)-2].Get(wire.OrderID) + "|55=XYZ|54=1|60=20260102-15:00:00").Expect("150=4")
		c.Send("35=AF|584=M|585=7").Expect("584=M|911=0")
	})
}

func TestAStrictSessionSkipsWhatIsGarbled(t *testing.T) {
	c := parallelVenue(t).logon(v44, "strict")
	const test = "35=1|34=2|112=garbled"
	write(t, c, edited(c, test, "112=", "1x2="), edited(c, test, "35=1|", "57=first|35=1|"))
	// A length that is too large takes the next message with it.
	write(t, c, []byte(strings.Replace(string(c.Frame(test)), "\x019=", "\x019=1", 1)), c.Frame(test+strings.Repeat("x", 50)))
	c.ExpectNothing()
}

func TestAStrictGatewayDropsABadLogonInSilence(t *testing.T) {
	v := parallelVenue(t, func(o *Options, _ *nodetest.Options) { o.Config.Strict = true })
	const logon = "35=A|98=0|108=30|554=" + password
	for _, bad := range []string{
		"35=A|49=nobody|98=0|108=30|554=x", "35=A|56=NYSE|98=0|108=30|554=" + password, "35=A|52=20010101-00:00:00|98=0|108=30|554=" + password,
		"35=A|98=0|108=30|554=guess", "35=A|108=30|554=" + password, logon + "|55=XYZ", "35=0",
	} {
		v.dial(v42, "trader1").Send(bad).ExpectEnd()
	}
	c := v.logon(v42, "trader1")
	c.Logout()
	v.dial(v42, "trader1").Send(logon).Expect("35=5|58=MsgSeqNum too low, expecting 3 but received 1")
}

func TestALenientSessionStillNeedsWhatASessionMessageIsFor(t *testing.T) {
	c := parallelVenue(t).logon(v44, "trader1")
	c.Send("35=1", "35=4|123=Y", "35=4", "35=2|7=1", "35=2|7=x|16=0").
		Expect("35=3|45=2|371=112|373=1", "45=3|371=36|373=1", "45=4|371=36|373=1", "371=16|373=1", "371=7|373=6")
	c.Send("35=4|123=Y|36=7", "35=4|34=0|36=2").Expect("45=7|373=5", "45=0|373=5")
	c.Send("35=4|34=0|36=50")
	c.Next = 50
	c.ExpectNothing()
}
