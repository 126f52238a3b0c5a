package integration

import (
	"net/http"
	"strings"
	"testing"

	"nybx/integration/nybxtest"
	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/testkit/fixtest"
	"nybx/internal/testkit/testbin"
	"nybx/market"
)

// startMeetingPlace is a sandbox in which a seller of 1,000,000 shares invites any conditional buyer.
func startMeetingPlace(t *testing.T, flags ...string) *nybxtest.Sandbox {
	x := nybxtest.StartProgram(t, testbin.Nybx(t), append(flags, "--password", harnessPassword)...)
	x.Play("symbol XYZ", "quote ARCA 500@20.00 500@20.05", "order S sell 1000000@19.90 peg=mid invite")
	return x
}

func TestFIXConditionals(t *testing.T) {
	t.Parallel()
	const order = "55=XYZ|54=1|21=1|60=20090203-15:00:00|"
	for _, version := range []string{fixtest.V42, fixtest.V44} {
		t.Run(version, func(t *testing.T) {
			x := startMeetingPlace(t, "--strict-fix")
			c := fixtest.New(t, version, "trader1", harnessPassword).Dial(x.FIX).Logon()
			c.Expect("35=A")
			invite := func(id string) fixtest.Message {
				return c.Send("35=D|11="+id+"|"+order+"38=50000|110=20000|40=P|18=M|44=20.10|8002=0").
					Expect("11="+id+"|150=0|8002=0", "11="+id+"|150=4|39=4|151=0|8005=5")
			}
			if deadline := invite("C1").Get(126); !strings.HasPrefix(deadline, "20090203-15:00:01") {
				t.Errorf("the deadline is %s", deadline)
			}
			c.Send("35=F|11=X1|41=C1|55=XYZ|54=1|60=20090203-15:00:00").Expect("35=9|102=0")
			c.Send("35=D|11=F0|" + order + "38=50000|40=2|44=20.09|8002=1|23=C1").Expect("11=F0|150=8")
			c.Send("35=D|11=F0|" + order + "38=50000|40=P|18=R|44=20.10|8002=1|23=C1").Expect("11=F0|150=8")
			c.Send("35=D|11=F0|" + order + "38=50000|40=2|44=20.10|8002=1").Expect("11=F0|150=8")
			c.Send("35=D|11=F1|"+order+"38=10000|40=P|44=20.10|8002=1|23=C1").
				Expect("11=F1|150=0|8002=1|23=C1|18=M|110=10000", "11=F1|39=2|32=10000|31=20.025")

			c.Send("35=D|11=F2|"+order+"38=50000|40=2|44=20.10|8002=1|23="+invite("C2").Get(37)).Expect("11=F2|150=0|23=C2", "11=F2|39=2")
			invite("C3")
			c.Send("35=F|11=X3|41=C3|55=XYZ|54=1|60=20090203-15:00:00|8005=5").Expect("35=8|11=X3|41=C3|150=4")
			invite("C4")
			x.Play("time +1s", "expect lapse C4")
			c.Send("35=D|11=F4|" + order + "38=50000|40=2|44=20.10|8002=1|23=C4").Expect("11=F4|150=8")
		})
	}
}

func TestConditionalsFromTheShell(t *testing.T) {
	t.Parallel()
	x := startMeetingPlace(t)
	run := func(user, line string, wantExit int, want string) {
		t.Helper()
		args := append(strings.Fields(line), "--server", x.URL, "--user", user, "--password-file", "-")
		stdout, stderr, exit := runNybx(t, harnessPassword, args...)
		if exit != wantExit || !strings.Contains(stdout+stderr, want) {
			t.Fatalf("nybx %s: exit %d, and no %q in:\n%s%s", line, exit, want, stdout, stderr)
		}
	}
	enter := func(id string) {
		order := map[string]any{"client_order_id": id, "symbol": "XYZ", "side": "buy", "shares": 50_000, "price": "20.04", "conditional": true}
		x.Login("trader1").Must(http.MethodPost, "/orders", order, nil)
	}
	run("trader1", "order buy 50k XYZ 20.04 --conditional --id C1", 0, "invited")
	run("trader1", "order invitations", 0, "10:00:20")
	run("trader1", "order firm C1 --shares 100", 1, "block size")
	for range 2 {
		run("trader1", "order firm C1 --shares 25k", 0, "25,000")
	}
	for _, id := range []string{"C2", "C3", "C4"} {
		enter(id)
		run("trader1", "order decline "+id, 0, "declined")
	}
	run("trader1", "order decline C4", 0, "declined")
	run("trader1", "order buy 50k XYZ 20.04 --conditional", 1, "suspended")
	run("operator", "admin users", 0, "score is 12% over 4 invitations, suspended in [XYZ]")
	run("operator", "admin reinstate trader1", 0, "again")
	enter("C5")
}

func TestKillBetweenAnInvitationAndItsFirmUp(t *testing.T) {
	t.Parallel()
	x := startExchange(t, "")
	var nbbo market.NBBO
	waitUntil(t, "a quote", func() bool { nbbo = x.quote().NBBO; return nbbo.Midpoint() != 0 })
	for user, side := range map[engine.UserID]string{"trader1": "buy", "trader2": "sell"} {
		limit := map[string]market.Price{"buy": nbbo.Offer, "sell": nbbo.Bid}[side]
		order := map[string]any{"client_order_id": "C", "symbol": "XYZ", "side": side, "shares": 50_000, "price": limit, "peg": "mid", "conditional": true}
		x.must(x.try(user, http.MethodPost, "/orders", order, new(wire.Order)))
	}
	x.must(x.try("trader1", http.MethodPost, "/invitations/C", wire.FirmUp{ClientID: "F"}, new(wire.Order)))
	x.nodes[0].Kill()
	x.nodes[0].Restart()
	x.nodes[0].AwaitReady()

	var open wire.Invitations
	x.must(x.try("trader2", http.MethodGet, "/invitations", nil, &open))
	if len(open.Invitations) != 1 {
		t.Fatalf("the open invitations are %+v", open)
	}
	x.must(x.try("trader2", http.MethodPost, "/invitations/C", wire.FirmUp{ClientID: "F"}, new(wire.Order)))
	x.awaitFilled("trader1", "F")
	summary := strings.Join(strings.Fields(mustRunNybx(t, "", "audit", "--redis", x.redis.URL)), " ")
	if !strings.Contains(summary, "dark shares 50,000") || !strings.Contains(summary, "invitations 2 firm-ups 2") {
		t.Errorf("the audit says: %s", summary)
	}
}
