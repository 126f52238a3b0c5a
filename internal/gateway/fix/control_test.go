package fix

import (
	"fmt"
	"slices"
	"testing"

	"nybx/config"
	"nybx/internal/exchange/accounts"
	"nybx/internal/exchange/engine"
	"nybx/internal/testkit/fixtest"
	"nybx/internal/testkit/nodetest"
	"nybx/market"
)

func TestAScriptSkipsRepeatsAndDisconnects(t *testing.T) {
	v := parallelVenue(t)
	c := v.logon(v44, "trader1")
	v.gateway.SkipReport("trader1")
	c.Send("35=D|11=A|38=500|" + buy).Expect("35=0|34=3")
	c.Send("35=2|7=2|16=2").Expect("34=2|43=Y|11=A")
	v.gateway.RepeatReport("trader1")
	c.Send("35=D|11=B|38=500|"+buy).Expect("34=4|43=|11=B", "34=4|43=Y|11=B")

	// What Flush has written is not lost with the connection.
	v.do(func(core *engine.Core, now market.Time) error { core.CancelAll(now, "trader1", "", nil); return nil })
	v.gateway.Flush()
	if !v.gateway.Disconnect("trader1") || v.gateway.Disconnect("trader1") {
		t.Error("Disconnect did not find exactly one connection")
	}
	c.Expect("34=5|150=4", "34=6|150=4")
	c.ExpectEnd()
	c.Dial(v.address).Logon().Expect("35=A|34=7")
}

func TestSessionsOutlastAReset(t *testing.T) {
	v := parallelVenue(t, func(o *Options, _ *nodetest.Options) { o.Config.CancelOnDisconnect = []string{"trader1"} })
	stays, returns, restarts := v.logon(v44, "trader1"), v.logon(v44, "trader2"), v.logon(v42, "trader2")
	stays.Send("35=D|11=A|38=500|" + buy).Expect("34=2|150=0")
	returns.Logout()
	restarts.Logout()
	fresh := nodetest.Start(t, nodetest.Options{Users: v.options.Accounts.Trader})
	if err := v.gateway.Reset(t.Context(), func() error { v.gateway.options.Node = fresh.Node; return nil }); err != nil {
		t.Fatal(err)
	}
	stays.Send("35=D|11=A|38=500|"+buy, "35=2|7=2|16=0").Expect("34=3|11=A|150=0", "35=4|34=2|36=3", "34=3|43=Y")
	returns.Dial(v.address).Logon().Send("35=D|11=S|38=5000|"+sell).Expect("35=A|34=3", "150=0", "32=500")
	stays.Expect("34=4|32=500")
	restarts.Next = 1
	restarts.Dial(v.address).Logon().Expect("35=A|34=1")
}

func TestSessionsFollowAReload(t *testing.T) {
	v := parallelVenue(t)
	removed, changed, stays, dropCopy := v.logon(v44, "trader3"), v.logon(v42, "trader2"), v.logon(v44, "trader1"), v.logon(v44, "copy")
	removed.Send("35=D|11=R|38=500|" + buy).Expect("150=0")
	dropCopy.Expect("11=R")

	next := slices.DeleteFunc(users(), func(u config.User) bool { return u.Name == "trader3" })
	next[1].Firm = "FUND-C"
	roster, err := v.options.Accounts.Prepare(members, append(next, config.User{Name: "new", Firm: "FIRM-A", PasswordHash: cheapHash()}))
	if err != nil {
		t.Fatal(err)
	}
	v.options.Accounts.Replace(roster)
	for c, why := range map[*fixtest.Client]error{removed: accounts.ErrRemoved, changed: accounts.ErrChanged} {
		c.Expect(fmt.Sprint("35=5|58=", why))
		c.ExpectEnd()
	}
	v.do(func(core *engine.Core, now market.Time) error { core.CancelAll(now, "trader3", "", nil); return nil })
	dropCopy.Expect("11=R|150=4")
	v.logon(v44, "new").Send("35=D|11=N|38=500|" + buy).Expect("150=0")
	dropCopy.Expect("11=N|448=new")
	stays.ExpectNothing()
}
