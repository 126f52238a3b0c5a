package fix

import (
	"fmt"
	"testing"

	"nybx/config"
	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/fix/wire"
	"nybx/internal/testkit/nodetest"
	"nybx/market"
)

func withBRKB(_ *Options, n *nodetest.Options) {
	n.Edit = func(c *config.Config) { c.Symbols = append(c.Symbols, "BRK.B") }
}

func TestMassCancelAndMassStatus(t *testing.T) {
	eachVersion(t, func(t *testing.T, version string) {
		v := parallelVenue(t, withBRKB)
		c, other := v.logon(version, "trader1"), v.logon(version, "trader2")
		other.Send("35=D|11=A|38=500|55=XYZ|54=1|40=2|44=19").Expect("150=0")
		for id, order := range []string{"55=XYZ|54=1|44=19", "55=XYZ|54=5|114=N|44=21", "55=BRK.B|54=1|44=19|1=OWN", "55=XYZ|54=2|44=21"} {
			c.Send(fmt.Sprintf("35=D|11=%d|38=500|40=2|%s", id, order)).Expect("150=0")
		}
		status := pick(version, "20=3", "150=I") + "|584=M|"
		c.Send("35=AF|584=M|585=7|50=desk").Expect(status+"11=0|911=4|912=N|57=desk", "11=1|912=N", "11=2|912=N", status+"11=3|911=4|912=Y")
		c.Send("35=AF|584=M|585=1|55=XYZ|54=1", "35=AF|584=M|585=7|1=OWN").Expect("11=0|911=1|912=Y", "11=2|911=1|912=Y")
		c.Send("35=AF|584=M|585=3", "35=AF|585=7").Expect("35=j|379=M|58~585", "35=3|371=584")

		c.Send("35=q|11=Q|530=3", "35=q|11=Q|530=1|55=NOPE", "35=q|11=Q|530=7|54=8", "35=q|11=Q|530=x").
			Expect("35=r|11=Q|530=3|531=0|532=0", "531=0|532=1", "531=0|58~cross", "35=3|371=530|373=5")
		c.Send("35=q|11=Q1|530=1|55=XYZ|54=2").Expect("35=r|11=Q1|531=1|533=2|55=XYZ", "11=1|150=4", "11=3|150=4")
		v.logon(pick(version, v44, v42), "trader1").Send("35=D|11=4|38=500|" + buy).Expect("150=0")
		c.Send("35=q|11=Q2|530=7").Expect("35=r|531=7|533=3", "11=0|150=4", "11=2|150=4|58=mass cancel", "11=4|150=4")
		c.Send("35=AF|584=M|585=7").Expect(status + "37=NONE|39=8|911=0|912=Y")

		c.Send("35=D|11=later|38=500|" + buy).Expect("150=0")
		c.Logout()
		c.Dial(v.address).Logon().Send("35=q|97=Y|11=Q2|530=7", "35=H|11=later").Expect("35=A", "35=r|533=0|58~already", "39=0")
		other.Send("35=H|11=A").Expect("39=0")
	})
}

func TestARequestMayNameItsOrderByOrderID(t *testing.T) {
	v := parallelVenue(t)
	c, other := v.logon(v44, "trader1"), v.logon(v44, "trader2")
	id := "|37=" + c.Send("35=D|11=A|38=500|"+buy).Expect("150=0").Get(wire.OrderID)
	c.Send("35=D|11=Z|38=500|" + buy).Expect("150=0")
	other.Send("35=H"+id, "35=F|11=X"+id).Expect("37=NONE|103=5|58="+unknownOrderID, "35=9|37=NONE|41=NONE|102=1|58="+unknownOrderID)

	c.Send("35=H"+id, "35=H|11=unused"+id).Expect("11=A|39=0"+id, "11=unused|39=0"+id)
	c.Send("35=F|11=X|41=Z"+id, "35=H|11=Z"+id).Expect("35=9|58~different orders", "39=8|58~different orders")
	c.Send("35=G|11=B|38=600|"+buy+id, "35=F|11=C|41=NONE"+id, "35=H"+id).Expect("11=B|41=A|150=5", "11=C|41=B|150=4", "150=I|39=4"+id)
	c.Send("35=F|11=Y|41=Z|37=stale").Expect("11=Y|41=Z|150=4")
}

func TestWhatWasRejectedIsRejectedAgainWhenItIsResent(t *testing.T) {
	v := parallelVenue(t)
	c := v.logon(v44, "trader1")
	const order = "11=A|38=500|" + buy
	v.do(func(core *engine.Core, now market.Time) error {
		_, err := core.Block(now, "operator", "trader1", "")
		return err
	})
	c.Send("35=D|" + order).Expect("150=8|58~blocked")
	v.do(func(core *engine.Core, now market.Time) error { return core.Unblock(now, "operator", "trader1", "") })
	c.Send("35=D|97=Y|" + order).Expect("150=8|58~blocked")
	v.crash()
	v.open()
	c.Dial(v.address).Logon().Send("35=D|97=Y|"+order).Expect("35=A", "150=8|58~blocked")

	// Without PossResend it is a new order, whose id is free.
	c.Send("35=D|"+order, "35=D|97=Y|"+order).Expect("150=0", "150=I")
	c.Send("35=G|11=B|41=none|38=600|"+buy, "35=G|97=Y|11=B|41=A|38=600|"+buy).Expect("35=9|102=1", "35=9|102=1")
}

func TestTradesSettleOnTheNextDayThatBanksAndTheExchangeOpen(t *testing.T) {
	for traded, want := range map[string]string{
		"2026-03-03": "2026-03-04", "2026-03-06": "2026-03-09", "2026-04-02": "2026-04-06", // Good Friday
		"2026-10-09": "2026-10-13", "2026-11-10": "2026-11-12", "2029-11-09": "2029-11-13", "2028-11-09": "2028-11-10",
	} {
		day, _ := market.ParseDate(traded)
		if got := settlementDate(day).String(); got != want {
			t.Errorf("a trade of %s settles on %s, want %s", traded, got, want)
		}
	}
}

func TestAStockDropCopyGetsNoTagOfOurOwn(t *testing.T) {
	eachVersion(t, func(t *testing.T, version string) {
		v := parallelVenue(t)
		v.logon(version, "trader1").Send("35=D|11=A|38=500|110=500|9600=Y|" + buy).Expect("9600=Y|" + pick(version, "32=0|31=0", "32=|31="))
		v.logon(version, "copy").Expect("110=500|9600=Y")
		v.dial(version, "stock").Send(fmt.Sprintf("35=A|98=0|108=600|95=%d|96=%s", len(password), password)).Expect("35=A", "110=500|9600=")
	})
}

func TestAReplaceDownToTheSharesFilledEndsTheOrder(t *testing.T) {
	eachVersion(t, func(t *testing.T, version string) {
		v := parallelVenue(t)
		c, seller := v.logon(version, "trader1"), v.logon(v44, "trader2")
		const ended = "150=5|39=2|38=1000|14=1000|151=0"
		for _, total := range []string{"1000", "50"} {
			c.Send("35=D|11=A" + total + "|38=5000|110=900|" + buy).Expect("150=0")
			seller.Send("35=D|11=S" + total + "|38=1000|" + sell)
			c.Expect("14=1000")
			c.Send("35=G|11=B"+total+"|41=A"+total+"|38="+total+"|110=900|"+buy, "35=H|11=A"+total).
				Expect("11=B"+total+"|41=A"+total+"|"+ended, "39=2|38=1000")
		}
		c.Send("35=D|11=C|38=500|"+buy, "35=G|11=D|41=C|"+buy, "35=G|11=D|41=C|38=0|"+buy).Expect("150=0", "35=9|58~(38)", "11=D|41=C|150=4|151=0")

		// The fill that reaches the new total may come while the replace is pending.
		v.Quote("XYZ", "ARCA", market.Quote{})
		v.Direct("XYZ", "dbk D sell 1000@20.04 hidden")
		held, release := v.HoldLegs()
		c.Send("35=D|11=E|38=3000|55=XYZ|54=1|40=2|44=20.04").Expect("150=0")
		<-held
		c.Send("35=G|11=F|41=E|38=800|526=LATE|" + buy).Expect("150=E")
		release()
		c.Expect("11=E|32=1000|39=E|526=", "11=F|41=E|526=LATE|"+ended)
		c.Send("35=AF|584=M|585=7").Expect("911=0")
	})
}

func TestDefaultsFillWhatAnOrderOrAReplaceLeavesOut(t *testing.T) {
	v := parallelVenue(t)
	c := v.logon(v44, "usual")
	for _, test := range []struct {
		send, want, group string
		mode              facility.STP
	}{
		{"35=D|11=A", "110=300|2362=|2964=", "DESK", facility.STPNewest},
		{"35=G|11=B|41=A|110=0|2964=0", "110=|2362=DESK|2964=0", "DESK", facility.STPSkip},
		{"35=G|11=C|41=A", "110=300|2362=|2964=", "DESK", facility.STPNewest},
		{"35=D|11=D|2362=OTHER|110=0", "110=|2362=OTHER|2964=1", "OTHER", facility.STPNewest},
		{"35=D|11=E|2362=NONE", "2362=", "", facility.STPSkip},
	} {
		id := c.Send(test.send + "|38=500|" + buy).Expect("35=8|151=500|" + test.want).Get(wire.ClOrdID)
		v.do(func(core *engine.Core, _ market.Time) error {
			o, err := core.Order("usual", engine.ClientID(id))
			if o.Group != test.group || o.STP != test.mode {
				t.Errorf("%s left the terms %+v", test.send, o.Terms)
			}
			return err
		})
	}
}

func TestImmediateOrdersAndMinimumsTradeAsTheirTagsSay(t *testing.T) {
	eachVersion(t, func(t *testing.T, version string) {
		v := parallelVenue(t)
		c, seller := v.logon(version, "trader1"), v.logon(v44, "trader2")
		offer := func(id, shares string) {
			seller.Send("35=D|11=" + id + "|38=" + shares + "|" + sell).Expect("11=" + id + "|150=0")
		}
		offer("S", "1000")
		c.Send("35=D|11=A|38=1500|59=4|"+buy).Expect("150=0|59=4|110=1500|9600=", "150=4|59=4|14=0|58=immediate or cancel")
		c.Send("35=D|11=B|38=1500|59=3|55=XYZ|54=1|40=2|18=M|44=21").Expect("150=0|59=3", "32=1000|31=20.025", "150=4|14=1000|151=0")
		seller.Expect("32=1000")

		// Two sales together meet an all-or-none order, but not a minimum on each fill.
		offer("T", "600")
		offer("U", "600")
		c.Send("35=D|11=C|38=1200|110=1000|9601=Y|" + buy).Expect("150=0|9601=Y")
		c.ExpectNothing()
		c.Send("35=G|11=D|41=C|38=1200|18=G|"+buy).Expect("150=5|18=G|9601=", "32=600", "32=600|39=2|9600=")
	})
}

func TestOrdersOfOneGroupDoNotTrade(t *testing.T) {
	c := parallelVenue(t).logon(v42, "trader1")
	const order = "|38=500|2362=DESK|"
	c.Send("35=D|11=A"+order+buy, "35=D|11=B"+order+sell).Expect("11=A|150=0", "11=B|150=0")
	c.Send("35=D|11=C"+order+"2964=1|"+sell).Expect("11=C|150=0", "11=C|150=4|58=self-trade prevention")
	c.Send("35=D|11=D"+order+"2964=2|"+sell).Expect("11=D|150=0", "11=A|150=4|58=self-trade prevention")
	c.ExpectNothing()
}
