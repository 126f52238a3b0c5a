package fix

import (
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"nybx/config"
	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/fix/wire"
	"nybx/internal/testkit/fixtest"
	"nybx/internal/testkit/nodetest"
	"nybx/market"
)

func TestABlockTradesAcrossVersions(t *testing.T) {
	v := parallelVenue(t)
	buyer, seller := v.logon(v42, "trader1"), v.logon(v44, "trader2")
	buyer.Send("35=D|11=B|1=ACCT|47=P|38=100000|110=30000|" + buy).
		Expect("35=8|11=B|37~trader1-1|20=0|150=0|39=0|1=ACCT|47=P|528=|38=100000|110=30000|14=0|151=100000|6=0|44=20.03|59=0")
	seller.Send("35=D|11=S1|38=80000|"+sell).Expect(
		"11=S1|20=|150=0|39=0|528=A|47=",
		"11=S1|150=F|39=2|32=80000|31=20.025|30=NYBX|14=80000|151=0|6=20.025")
	buyer.Expect("11=B|20=0|150=1|39=1|32=80000|31=20.025|30=NYBX|14=80000|151=20000|6=20.025|110=20000")

	seller.Send("35=D|11=S2|38=30000|55=XYZ|54=5|114=N|40=2|44=20.03").Expect("150=0|54=5", "150=F|39=1|32=20000|31=20.03|151=10000")
	buyer.Expect("150=2|39=2|32=20000|31=20.03|14=100000|151=0|6=20.026")
	seller.Send("35=G|11=S3|41=S2|38=25000|55=XYZ|54=5|40=2|44=20.03").Expect("150=5|54=5|151=5000")
	for _, m := range buyer.Seen {
		if strings.Contains(string(m), "trader2") || strings.Contains(string(m), "FIRM-B") {
			t.Errorf("%s names the contra party", m)
		}
	}
}

func TestReplaceCancelAndStatus(t *testing.T) {
	eachVersion(t, func(t *testing.T, version string) {
		v := parallelVenue(t)
		c := v.logon(version, "trader1")
		c.Send("35=D|11=A|38=5000|110=1000|9600=Y|"+buy, "35=G|11=B|41=A|38=6000|"+buy, "35=H|11=A|790=Q").Expect(
			"11=A|150=0|110=1000|9600=Y",
			"11=B|41=A|150=5|38=6000|151=6000|110=|9600=|"+pick(version, "39=5", "39=0"),
			"11=A|17=0|39=0|151=6000|"+pick(version, "20=3|150=0", "150=I|790=Q"))

		v.logon(v44, "trader2").Send("35=D|11=S|38=2000|" + sell)
		c.Expect("11=B|32=2000|39=1")
		c.Send("35=G|11=C|41=B|38=3000|110=4000|" + buy).Expect("35=9|11=C|41=B|39=1|434=2|58~MTV|" + pick(version, "102=2", "102=99"))
		c.Send("35=G|11=C|41=B|38=9000|1=OTHER|" + buy).Expect("35=9|58~cannot change the account")
		c.Send("35=G|11=C|41=B|38=9000|55=ABC|54=1|40=2|44=20").Expect("35=9|58~cannot change the symbol")
		c.Send("35=G|11=C|41=B|38=9000|59=1|" + buy).Expect("35=9|58~GTC")
		c.Send("35=G|11=A|41=B|38=9000|" + buy).Expect("35=9|58~already been used|" + pick(version, "102=2", "102=6"))
		c.Send("35=G|11=C|41=B|38=3000|" + buy).Expect("11=C|41=B|150=5|39=1|38=3000|14=2000|151=1000|6=20.025")

		c.Send("35=F|11=D|41=C").Expect("11=D|41=C|150=4|39=4|38=3000|14=2000|151=0|6=20.025")
		c.Send("35=F|11=E|41=C").Expect("35=9|11=E|41=C|39=4|434=1|102=0|58~too late")
		c.Send("35=F|11=E|41=S").Expect("35=9|11=E|41=S|37=NONE|39=8|102=1")
		c.Send("35=H|11=S|55=XYZ|54=2").Expect("35=8|11=S|37=NONE|39=8|103=5|55=XYZ|54=2|" + pick(version, "20=3|150=8", "150=I"))
		c.Send("35=D|11=A|38=100|" + buy).Expect("11=A|150=8|39=8|103=6")
	})
}

func TestRequestsRacingASweep(t *testing.T) {
	eachVersion(t, func(t *testing.T, version string) {
		v := parallelVenue(t)
		c := v.logon(version, "trader1")
		v.Quote("XYZ", "ARCA", market.Quote{})
		// sweep leaves an order's leg on its way to 1,000 hidden shares at 20.04.
		sweep := func(id string, shares int) (release func()) {
			v.Direct("XYZ", "dbk D"+id+" sell 1000@20.04 hidden")
			held, release := v.HoldLegs()
			c.Send(fmt.Sprintf("35=D|11=%s|38=%d|55=XYZ|54=1|40=2|44=20.04", id, shares)).Expect("150=0")
			<-held
			return release
		}
		fill := func(for42 string) string { return "32=1000|31=20.04|30=NYSE|14=1000|" + pick(version, for42, "150=F") }

		release := sweep("A", 1000)
		c.Send("35=F|11=A2|41=A", "35=F|11=A3|41=A").Expect("11=A2|41=A|150=6|39=6|151=1000", "35=9|11=A3|39=6|102=3")
		release()
		c.Expect("11=A|39=2|151=0|"+fill("150=2"), "35=9|11=A2|41=A|39=2|434=1|102=0|58~too late")

		release = sweep("B", 3000)
		c.Send("35=F|11=B2|41=B").Expect("150=6")
		release()
		c.Expect("11=B|39=6|151=2000|"+fill("150=1"), "11=B2|41=B|150=4|39=4|14=1000|151=0")

		release = sweep("C", 3000)
		c.Send("35=G|11=C2|41=C|38=5000|" + buy).Expect("11=C2|41=C|150=E|39=E|38=3000|44=20.04")
		release()
		c.Expect("11=C|39=E|38=3000|151=2000|"+fill("150=1"), "11=C2|41=C|150=5|39=1|38=5000|14=1000|151=4000|44=20.03")

		release = sweep("D", 1000)
		c.Send("35=G|11=D2|41=D|38=5000|" + buy).Expect("150=E")
		release()
		c.Expect("11=D|39=2|"+fill("150=2"), "35=9|11=D2|41=D|39=2|434=2|102=0")

		release = sweep("E", 3000)
		c.Send("35=G|11=E2|41=E|38=5000|"+buy, "35=F|11=E3|41=E2").Expect("150=E", "35=9|11=E2|434=2", "11=E3|41=E|150=6")
		release()
		c.Expect(fill("150=1"), "11=E3|150=4")
		c.ExpectNothing()
	})
}

func TestASweepNamesEachMarketAndAveragesThem(t *testing.T) {
	v := parallelVenue(t)
	v.Direct("XYZ", "dbk D1 sell 1000@20.06")
	c := v.logon(v44, "trader1")
	c.Send("35=D|11=A|38=2200|55=XYZ|54=1|40=2|44=20.06").Expect("150=0")
	fills := map[string]bool{}
	var last fixtest.Message
	for range 3 {
		last = c.Expect("150=F")
		fills[last.Get(wire.LastMkt)+" "+last.Get(wire.LastQty)+"@"+last.Get(wire.LastPx)] = true
	}
	if !fills["NYSE 1000@20.05"] || !fills["ARCA 500@20.05"] || !fills["NYSE 700@20.06"] || !last.Has("39=2|14=2200|6=20.053182") {
		t.Errorf("got the fills %v, ending in %s", fills, last)
	}
}

func TestTermsThatAreAccepted(t *testing.T) {
	v := parallelVenue(t, func(_ *Options, n *nodetest.Options) {
		n.Edit = func(c *config.Config) { c.Symbols = append(c.Symbols, "BRK.B") }
	})
	c := v.logon(v44, "trader1")
	const order = "55=XYZ|54=1|38=500|44=19"
	settles := settlementDate(market.TimeOf(time.Now()).Date()).At(0).NewYork().Format(wire.DateLayout)
	for i, test := range []struct{ send, want string }{
		{order + "|40=P|18=M", "40=P|18=M|211=|44=19.00"},
		{order + "|40=P|18=1 R|211=-0.01", "18=R|211=-0.01"},
		{order + "|40=P|18=P|211=+.010|836=0|835=0|840=2", "18=P|211=0.01"},
		{order + "|40=2|18=1|211=0|110=0|9600=N|59=0", "40=2|18=|110=|9600="},
		{order + "|40=2|59=6|126=21000102-20:30:00.123456789", "59=6|126=21000102-20:30:00.123"},
		{order + "|40=2|59=6|126=21000102-20:30:00|432=21000103", "59=6|126=21000102-20:30:00.000"},
		{order + "|40=2|18=G", "40=2|18=G|110=500|9600=|59=0"},
		{order + "|40=P|18=G M|110=500", "40=P|18=M G|110=500|9600="},
		{order + "|40=2|110=200|9601=Y", "110=200|9601=Y"},
		{order + "|40=2|2362=DESK", "2362=DESK|2964=0"},
		{order + "|40=2|2362=DESK|2964=3", "2362=DESK|2964=3"},
		{"55=XYZ|54=6|114=N|38=500|40=2|44=21", "54=6"},
		{order + "|40=2|47=R", "528=R"},
		{order + "|40=2|47=I|528=A", "528=A"},
		{order + "|40=2|528=G", "528=P"},
		{"44=0019.500000|40=2|38=050000.0|110=200.|54=1|55=xyz", "55=xyz|38=50000|110=200|44=19.50"},
		{"55=BRK|65=B|54=1|38=500|44=19|40=2", "55=BRK|65=B"},
		{order + "|40=2|18=M", "40=P|18=M"},
		{order + "|40=2|63=2|386=1|336=Core|64=" + settles, "59=0"},
		{order + "|40=2|1=|55=XYZ|21=1|60=yesterday|100=N|15=USD|63=0|167=CS|99=0|111=0|58=note|5001=x|20000=y", "1="},
		{order + "|453=2|448=A|447=D|452=1|802=1|523=x|803=2|448=B|447=D|452=3|40=2|50=desk|57=dark|115=FUND|142=NY", "453=2"},
		{order + "|40=2|354=8|355=a|38=900|212=99999|213=<a/>|9999=Y|373=5", "38=500"},
	} {
		id := "11=A" + strconv.Itoa(i)
		c.Send("35=D|" + test.send + "|" + id).Expect("150=0|" + id + "|" + test.want)
	}
}

func TestWhatIsNotOfferedIsRejectedByName(t *testing.T) {
	eachVersion(t, func(t *testing.T, version string) {
		v := parallelVenue(t, func(_ *Options, n *nodetest.Options) {
			n.Edit = func(c *config.Config) {
				c.Symbols, c.Node.Partition = nil, "p1"
				c.Partitions = []config.Partition{{Name: "p1", Symbols: []market.Symbol{"XYZ"}}, {Name: "p2", Symbols: []market.Symbol{"ABC"}}}
			}
		})
		c := v.logon(version, "trader1")
		const order, limit = "55=XYZ|54=1|38=500", "55=XYZ|54=1|38=500|40=2|44=19"
		for _, test := range []struct{ send, want string }{
			{order + "|40=1", "58~market order|38=500|54=1|55=XYZ|" + pick(version, "103=0", "103=99")},
			{order + "|40=4|44=19|99=19", "58~stop limit"},
			{order + "|44=19", "58~OrdType (40) is required"},
			{order + "|40=2", "58~Price (44) is required"},
			{order + "|40=P|18=M", "58~Price (44) is required"},
			{order + "|40=P|44=19", "58~ExecInst (18)"},
			{order + "|40=P|44=19|18=M R", "58~more than one peg"},
			{order + "|40=P|44=19|18=M|211=0.01", "58~only a primary or market peg"},
			{order + "|40=P|44=19|18=R|211=1|836=2", "58~PegOffsetType (836)"},
			{order + "|40=P|44=19|18=R|840=1", "58~PegScope (840)"},
			{limit + "|461=OCXXXX|200=210001|202=25", "58~StrikePrice (202)"},
			{order + "|40=2|44=19.005", "58~not a multiple"},
			{order + "|40=2|44=1e999999999", "58~not a decimal number"},
			{order + "|40=2|44=90", "58~collar|103=3"},
			{limit + "|63=3", "58~SettlType (63)"},
			{limit + "|64=20200102", "58~SettlDate (64)"},
			{limit + "|386=2|336=1|336=AFTER-HOURS", "58~TradingSessionID (336)"},
			{limit + "|18=G|110=200", "58~MinQty (110) must be OrderQty"},
			{limit + "|59=4|9600=N", "58~cannot be N"},
			{limit + "|59=3|126=21000101-00:00:00", "58~cannot have an ExpireTime"},
			{limit + "|9601=Y", "58~needs an MTV"},
			{limit + "|2362=DESK|2964=4", "58~(2964)"},
			{limit + "|2964=1", "58~needs a group"},
			{"55=XYZ|54=6|38=500|40=2|44=21", "58~LocateReqd (114) N|54=6"},
			{limit + "|59=1", "58~GTC"},
			{limit + "|59=6|432=21000101", "58~needs ExpireTime (126)"},
			{limit + "|59=0|432=20200101", "58~ExpireDate (432)"},
			{limit + "|59=6|126=21000102-20:30:00|432=2100-01-02", "58~ExpireDate (432)"},
			{limit + "|59=6|126=20200101-00:00:00", "58~has passed"},
			{limit + "|59=6|126=99990101-00:00:00", "58~not a UTC time"},
			{limit + "|110=600", "58~MTV of 600"},
			{limit + "|9600=1", "58~RestrictedMTV"},
			{limit + "|47=Z", "58~Rule80A"},
			{limit + "|47=A|528=P", "58~disagree"},
			{limit + "|15=EUR", "58~Currency"},
			{limit + "|167=OPT", "58~SecurityType"},
			{limit + "|1=" + strings.Repeat("x", 65), "58~longer than 64"},
			{"55=XYZ|54=5|38=500|40=2|44=21", "58~LocateReqd (114) N|54=5"},
			{"55=XYZ|54=5|114=Y|38=500|40=2|44=21", "58~LocateReqd (114) N"},
			{"55=XYZ|54=8|38=500|40=2|44=21", "58~cross|54=7"},
			{buy, "58~OrderQty (38) is required"},
			{buy + "|38=99", "58~round lot"},
			{buy + "|38=100.5", "58~whole number"},
			{buy + "|38=-100", "58~whole number"},
			{buy + "|38=1e5", "58~whole number"},
			{buy + "|38=99999999999999999999", "58~whole number"},
			{"54=1|38=500|40=2|44=19", "58~Symbol (55) is required"},
			{"55=NOPE|54=1|38=500|40=2|44=19", "103=1|55=NOPE"},
			{"55=ABC|54=1|38=500|40=2|44=19", "103=1|58~p2"},
		} {
			c.Send("35=D|11=A|" + test.send).Expect("35=8|11=A|37=NONE|150=8|39=8|14=0|151=0|" + test.want)
		}
		c.Send("35=D|" + limit).Expect("35=3|373=1|371=11|372=D")
		c.Send("35=F|11=A").Expect("35=3|373=1|371=41")
		c.Send("35=D|11=A|38=900|" + limit).Expect("35=3|371=38|58~twice|" + pick(version, "373=", "373=13"))
		c.Send("35=D|11=" + strings.Repeat("x", maxValue+1) + "|" + limit).Expect("35=3|373=5|371=11")
		c.Send("35=D|11=A|oops|" + limit).Expect("35=3|373=0")
		c.Send("35=V|262=1").Expect("35=j|380=3|372=V")
		c.Send("35=j|380=0|372=8").ExpectNothing()
		c.Send("35=D|11=A|" + limit).Expect("150=0")
	})
}

func TestAnOrderExpires(t *testing.T) {
	v := parallelVenue(t)
	c := v.logon(v42, "trader1")
	// On a loaded machine the time may pass before the order arrives.
	for wait := 200 * time.Millisecond; ; wait *= 2 {
		expiry := time.Now().Add(wait).UTC().Format("20060102-15:04:05.000")
		if c.Send("35=D|11=A|38=500|59=6|126=" + expiry + "|" + buy).Expect("35=8").Has("150=0") {
			break
		}
	}
	c.Expect("11=A|20=0|150=C|39=C|151=0")
}

func TestABustCorrectsBothOwners(t *testing.T) {
	v := parallelVenue(t)
	buyer, seller := v.logon(v42, "trader1"), v.logon(v44, "trader2")
	buyer.Send("35=D|11=B|38=5000|" + buy).Expect("150=0")
	sold := seller.Send("35=D|11=S|38=2000|"+sell).Expect("150=0", "150=F")
	bought := buyer.Expect("150=1")
	v.do(func(c *engine.Core, now market.Time) error { return c.Bust(now, "operator", 1, "trader2 was wrong") })
	const busted = "32=2000|31=20.025|14=0|6=0|58=the trade was busted as erroneous|19="
	buyer.Expect("11=B|20=1|150=0|39=0|38=5000|151=3000|" + busted + bought.Get(wire.ExecID))
	seller.Expect("11=S|150=H|39=4|151=0|" + busted + sold.Get(wire.ExecID))
}

func TestARepeatedRequestHasNoSecondEffect(t *testing.T) {
	v := parallelVenue(t)
	c := v.logon(v44, "trader1")
	const order = "11=A|38=500|" + buy
	c.Send("35=D|" + order).Expect("150=0")
	c.Send("35=D|34=2|43=Y|" + order).ExpectNothing()
	c.Send("35=D|97=Y|"+order, "35=D|43=Y|"+order).Expect("11=A|150=I|39=0|151=500", "150=I")
	c.Send("35=D|97=Y|11=A|38=600|" + buy).Expect("150=8|103=6")
	c.Send("35=D|97=Y|11=B|38=600|" + buy).Expect("11=B|150=0")
	c.Send("35=G|11=C|41=B|38=700|"+buy, "35=G|97=Y|11=C|41=B|38=700|"+buy).Expect("150=5", "11=C|150=I|38=700")
	c.Send("35=F|11=D|41=C", "35=F|97=Y|11=D|41=C").Expect("150=4", "11=D|150=I|39=4")
	c.Send("35=D|97=Y|60=20200102-15:00:00|11=E|38=500|" + buy).Expect("150=8|58~earlier day")
}

func TestEachSessionGetsTheReportsOfItsOwnOrders(t *testing.T) {
	v := parallelVenue(t)
	old, current := v.logon(v42, "trader1"), v.logon(v44, "trader1")
	web := engine.Request{User: "trader1", Origin: "web"}
	old.Send("35=D|11=A|38=500|"+buy, "35=D|11=B|38=500|"+buy).Expect("11=A", "11=B")
	v.do(func(c *engine.Core, now market.Time) error {
		entry := engine.Entry{Request: web, Symbol: "XYZ", Terms: facility.Terms{Side: market.Buy, Shares: 500, Limit: 19 * market.Dollar}}
		entry.ClientID = "W"
		_, _ = c.Enter(now, entry)
		_, _ = c.Replace(now, engine.Replacement{Request: web, Order: "A", Change: func(t *facility.Terms) { t.Shares = 1 }})
		_, err := c.Cancel(now, engine.Cancellation{Request: web, Order: "A"})
		return err
	})
	old.Expect("11=A|41=|150=4")
	current.Send("35=F|11=X|41=B", "35=H|11=W").Expect("11=X|41=B|150=4", "11=W|150=I|39=0")
	old.Expect("11=B|41=|150=4")
	old.ExpectNothing()
}

func TestADropCopyGetsItsFirmsAndItsSponsoredUsersReports(t *testing.T) {
	eachVersion(t, func(t *testing.T, version string) {
		v := parallelVenue(t)
		owner := func(user string) string { return pick(version, "109="+user, "797=Y|453=1|452=11|448="+user) }
		own, other, sponsored := v.logon(v42, "trader1"), v.logon(v44, "trader2"), v.logon(v44, "trader3")
		acked := own.Send("35=D|11=A|38=5000|" + buy).Expect("150=0")
		c := v.logon(version, "copy")
		c.Expect("11=A|150=0|17=" + acked.Get(wire.ExecID) + "|" + owner("trader1"))
		other.Send("35=D|11=S|38=1000|" + sell)
		c.Expect("11=A|32=1000|" + owner("trader1"))
		sponsored.Send("35=F|11=X|41=none", "35=D|11=C|38=500|"+buy)
		c.Expect("11=C|150=0|" + owner("trader3"))
		c.Send("35=F|11=Z|41=A").Expect("35=j|379=Z|58~drop copy")

		v.crash()
		v.open()
		own.Dial(v.address).Logon().Send("35=F|11=B|41=A")
		c.Dial(v.address).Logon().Expect("35=A|34=6", "34=7|11=B|41=A|150=4")
		c.Send("35=2|7=2|16=4").Expect("34=2|43=Y|11=A|150=0", "34=3|43=Y|32=1000", "34=4|43=Y|11=C|"+owner("trader3"))
		c.ExpectNothing()
	})
}

func TestCancelOnDisconnect(t *testing.T) {
	v := parallelVenue(t, func(o *Options, _ *nodetest.Options) { o.Config.CancelOnDisconnect = []string{"trader1"} })
	c, otherVersion, otherUser := v.logon(v44, "trader1"), v.logon(v42, "trader1"), v.logon(v44, "trader2")
	for i, each := range []*fixtest.Client{c, otherVersion, otherUser} {
		each.Send(fmt.Sprintf("35=D|11=A%d|38=500|%s", i, buy)).Expect("150=0")
	}
	stranger := v.dial(v44, "trader1")
	stranger.Password = "wrong"
	stranger.Logon().Expect("35=5")
	c.Send("35=H|11=A0").Expect("39=0")

	c.Close()
	otherUser.Close()
	c.Dial(v.address).Logon().Expect("35=A", "11=A0|150=4|58=cancelled on disconnect")
	c.Send("35=H|11=A1").Expect("39=0")
	otherUser.Dial(v.address).Logon().Send("35=H|11=A2").Expect("35=A", "39=0")
}

func TestAUserOverItsMessageRateIsRefused(t *testing.T) {
	c := parallelVenue(t).logon(v44, "slow")
	const sent = 100
	for i := range sent {
		c.Send(fmt.Sprintf("35=D|11=A%d|38=500|%s", i, buy))
	}
	c.Expect("150=0", "150=0")
	refused := 0
	for range sent - 2 {
		if c.Expect("35=8").Has("150=8|103=3|58~1 messages a second") {
			refused++
		}
	}
	if refused < sent/3 {
		t.Errorf("only %d of %d orders were refused", refused, sent)
	}
}

func TestTheCertificationScript(t *testing.T) {
	v := parallelVenue(t)
	c, other := v.logon(v44, "trader1"), v.logon(v44, "trader2")
	c.Send("35=D|11=A|55=XYZ|54=1|38=50000|40=2|44=20.03|110=20000").Expect("150=0|39=0|151=50000")
	other.Send("35=D|11=S|55=XYZ|54=2|38=30000|40=P|18=M|44=20.00").Expect("150=0", "150=F")
	c.Expect("150=F|39=1|32=30000|31=20.025|30=NYBX|151=20000")
	c.Send("35=G|11=B|41=A|55=XYZ|54=1|38=60000|40=2|44=20.03").Expect("150=5|39=1|14=30000|151=30000")
	c.Send("35=H|11=B").Expect("150=I|39=1|6=20.025")
	c.Logout()
	other.Send("35=D|11=T|55=XYZ|54=2|38=30000|40=P|18=M|44=20.00").Expect("150=0", "150=F")
	c.Dial(v.address).Logon().Expect("35=A", "11=B|150=F|39=2|14=60000")
	c.Send("35=F|11=C|41=B").Expect("35=9|39=2|102=0")
	const sweep = "11=D|55=XYZ|54=1|38=1000|40=2|44=20.05"
	c.Send("35=D|"+sweep).Expect("150=0", "150=F|30=NYSE|31=20.05")
	c.Send("35=D|97=Y|" + sweep).Expect("150=I|39=2")
	c.Send("35=D|11=E|55=XYZ|54=1|38=1000|40=2|44=20.03|59=1").Expect("150=8|58~GTC")
	c.Send("35=2|7=1|16=0").Expect("35=4", "43=Y|11=A", "11=A", "11=B", "35=4", "11=B", "35=9", "11=D", "11=D", "35=4", "11=E")
}
