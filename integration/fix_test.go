package integration

import (
	"net/http"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"nybx/internal/gateway/fix/wire"
	"nybx/internal/testkit/fixtest"
	"nybx/internal/testkit/testbin"
	"nybx/internal/testkit/testredis"
)

// These meet at the quiet market's midpoint.
const (
	fixBuy  = "21=1|55=XYZ|54=1|40=2|44=20.03"
	fixSell = "21=1|55=XYZ|54=2|40=P|18=M|44=20.00"
)

func TestFIXBlockThroughBothVersionsWithGapsBothWays(t *testing.T) {
	eachFIXEngine(t, func(t *testing.T, start startFIXEngine) {
		demo := startDemo(t)
		buyer, seller := start(t, fixtest.V42, "trader1", demo.FIX), start(t, fixtest.V44, "trader2", demo.FIX)
		buyer.send("35=D|11=B|38=100000|110=30000|9600=Y|47=A|" + fixBuy)
		buyer.expect("11=B|20=0|150=0|39=0|110=30000|9600=Y")
		seller.send("35=D|11=S1|38=60000|528=P|" + fixSell)
		seller.expect("11=S1|150=0", "150=F|39=2|32=60000|31=20.025|30=NYBX|6=20.025")
		fill := buyer.expect("150=1|39=1|32=60000|14=60000|151=40000|6=20.025")

		// The buyer comes back having lost the fill and the Logout, and with an order that never went out.
		buyer.logout()
		buyer.await("logout")
		seller.send("35=D|11=S2|38=40000|" + fixSell)
		seller.expect("150=0", "150=F")
		buyer.logon(3, 2)
		buyer.expect("43=Y|32=60000|17="+fill.Get(wire.ExecID), "150=2|39=2|32=40000|14=100000|151=0|6=20.025")
		buyer.send("35=F|11=C|41=B|55=XYZ|54=1")
		buyer.expect("35=9|39=2|102=0")

		demo.Login("operator").Must(http.MethodPost, "/admin/trades/1/bust", map[string]string{"reason": "erroneous"}, nil)
		buyer.expect("20=1|14=40000|19=" + fill.Get(wire.ExecID))
		seller.expect("11=S1|150=H|14=0")
		seller.send("35=D|11=M|55=XYZ|54=2|38=100|40=1")
		seller.expect("150=8|58~market order")
		demo.Stop()
		seller.await("logout")
		if strings.Contains(demo.Output(), "554=") {
			t.Error("a Logon reached the log")
		}
	})
}

// Each engine rejects what its dictionary lacks, and the strict gateway what the standard forbids.
func TestFIXWithStockDictionaries(t *testing.T) {
	eachFIXEngineWith(t, true, func(t *testing.T, start startFIXEngine) {
		redis := testredis.Start(t)
		address := startNode(t, "serve", "--http", "127.0.0.1:0", "--fix", "127.0.0.1:0", "--strict-fix", "--config",
			writeServeConfig(t, "  - {name: stock, firm: FIRM-A, role: drop_copy, password: *password, standard_fix_tags: true}\n"+
				"redis: {url: %q}\nsymbols: [XYZ]\n", redis.URL)).FIX
		const now, routed = "|60=20260102-15:00:00", "|50=DESK|115=FUND"
		buyer, seller := start(t, fixtest.V42, "trader1", address), start(t, fixtest.V44, "trader2", address)
		copies := []*fixEngine{start(t, fixtest.V42, "stock", address), start(t, fixtest.V44, "stock", address)}
		buyer.send("35=D|11=B|38=5000|18=G|109=CLIENT|" + fixBuy + now + routed)
		buyer.expect("150=0|18=G|110=5000|32=0|31=0|109=CLIENT|57=DESK|128=FUND")
		seller.send("35=D|11=S|38=9000|526=SECOND|" + fixSell + now + routed)
		id := seller.expect("150=0", "150=F|32=5000|526=SECOND|57=DESK|128=FUND").Get(wire.OrderID)
		buyer.expect("150=2|32=5000|109=CLIENT")
		for _, c := range copies {
			c.expect("11=B|150=0|110=5000", "11=B|32=5000")
		}
		buyer.send("35=F|11=C|41=B|55=XYZ|54=1" + now + routed)
		buyer.expect("35=9|102=0|109=CLIENT|57=DESK")

		seller.send("35=H|11=none|55=XYZ|54=2|37=" + id)
		seller.send("35=AF|584=M|585=7")
		seller.send("35=q|11=Q|530=2" + now)
		seller.send("35=q|11=Q|530=7" + now)
		seller.send("35=AF|584=N|585=7")
		seller.expect("150=I|151=4000", "584=M|911=1|912=Y", "35=r|531=0", "35=r|531=7|533=1", "11=S|150=4", "584=N|911=0")

		seller.send("35=D|11=T|38=9000|" + fixSell + now)
		seller.expect("150=0")
		buyer.send("35=D|11=K|38=2000|59=4|" + fixBuy + now)
		buyer.expect("150=0|59=4", "150=2|32=2000")
		seller.send("35=G|11=U|41=T|38=1500|" + fixSell + now)
		seller.expect("32=2000", "150=5|39=2|38=2000|151=0")
		if output, err := exec.Command(testbin.Nybx(t), "audit", "--redis", redis.URL).CombinedOutput(); err != nil {
			t.Errorf("nybx audit: %v\n%s", err, output)
		}
	})
}

func TestFIXReplaceAndCancelRacingASweep(t *testing.T) {
	eachFIXEngine(t, func(t *testing.T, start startFIXEngine) {
		x := startSandbox(t)
		for version, fills := range map[string][2]string{fixtest.V42: {"150=1", "150=2"}, fixtest.V44: {"150=F", "150=F"}} {
			c := start(t, version, "trader1", x.FIX)
			race := func(id, shares, request, pending string) {
				x.Play(quotedXYZ, "dbk "+id+" sell 1000@20.04 hidden", "hold")
				defer x.Play("release")
				c.send("35=D|11=" + id + "|38=" + shares + "|55=XYZ|54=1|40=2|44=20.04")
				c.expect("150=0")
				c.send(request + "|11=" + id + "x|41=" + id)
				c.expect(pending + "|41=" + id)
			}
			race("R"+version[6:], "3000", "35=G|38=5000|"+fixBuy, "150=E|39=E")
			c.expect(fills[0]+"|39=E|30=NYSE|14=1000|151=2000", "150=5|39=1|38=5000|14=1000|151=4000|6=20.04")
			race("C"+version[6:], "1000", "35=F", "150=6|39=6")
			c.expect(fills[1]+"|39=2|151=0", "35=9|39=2|102=0|58~too late")
		}
	})
}

func TestFIXKillBetweenAnOrderAndItsAcknowledgement(t *testing.T) {
	for _, successor := range []string{"restart", "standby"} {
		t.Run(successor, func(t *testing.T) {
			eachFIXEngine(t, func(t *testing.T, start startFIXEngine) { killBeforeAcknowledging(t, start, successor == "standby") })
		})
	}
}

func killBeforeAcknowledging(t *testing.T, start startFIXEngine, failover bool) {
	redis := testredis.Start(t)
	first := startDemo(t, "--redis", redis.URL)
	second, version := first, fixtest.V42
	if failover {
		second, version = startNode(t, "demo", "--quiet-market", "--password", harnessPassword,
			"--http", "127.0.0.1:0", "--fix", "127.0.0.1:0", "--redis", redis.URL), fixtest.V44
	}
	c := start(t, version, "trader1", first.FIX, second.FIX)
	c.send("35=D|11=A|38=10000|" + fixBuy)
	c.expect("11=A|150=0")

	// B's commit waits in Redis's socket, and lands after the kill. C waits behind it, and is lost with the node.
	redis.Signal(syscall.SIGSTOP)
	for _, id := range []string{"B", "C"} {
		c.send("35=D|11=" + id + "|38=10000|" + fixBuy)
		time.Sleep(100 * time.Millisecond)
	}
	first.Kill()
	redis.Signal(syscall.SIGCONT)
	c.await("logout")
	if !failover {
		first.Restart()
	}
	c.expect("11=B|150=0", "11=C|150=0")

	second.AwaitReady()
	second.Login("trader2").Must(http.MethodPost, "/orders",
		map[string]any{"client_order_id": "S", "symbol": "XYZ", "side": "sell", "shares": 50000, "price": "20.02"}, nil)
	c.expect("11=A|39=2|14=10000", "11=B|39=2|14=10000", "11=C|39=2|14=10000")
	c.send("35=H|11=C")
	c.expect("11=C|17=0|39=2")
	if output, err := exec.Command(testbin.Nybx(t), "audit", "--redis", redis.URL).CombinedOutput(); err != nil {
		t.Errorf("nybx audit: %v\n%s", err, output)
	}
}

func TestFIXSessionOutlivesAnEpochAndItsOrdersDoNot(t *testing.T) {
	t.Parallel()
	x := startExchange(t, "fix: {listen: '127.0.0.1:0', cancel_on_disconnect: [trader1]}")
	n := x.nodes[0]
	wary, bold := fixtest.New(t, fixtest.V42, "trader1", harnessPassword), fixtest.New(t, fixtest.V44, "trader2", harnessPassword)
	for _, c := range []*fixtest.Client{wary, bold} {
		c.Dial(n.FIX).Logon().Send("35=D|11=A|38=500|"+fixBuy).Expect("35=A", "150=0")
	}
	x.redis.Kill()
	wary.ExpectEnd()
	bold.ExpectEnd()
	x.redis.Restart()
	n.AwaitReady()
	bold.Dial(n.FIX).Logon().Send("35=H|11=A").Expect("35=A|34=3", "39=0")
	// The cancel has its number already if it was stored before the gateway took up the new epoch.
	if wary.Dial(n.FIX).Logon().Expect("35=A").Seq() == 4 {
		wary.Send("35=2|7=3|16=3")
	}
	wary.Expect("11=A|150=4|58=cancelled on disconnect")
}

func TestFIXExampleClient(t *testing.T) {
	t.Parallel()
	client, demo := testbin.Build(t, "nybx/docs/fix/client"), startDemo(t)
	run := func(password string, args ...string) (string, error) {
		cmd := exec.Command(client, append([]string{"-address", demo.FIX}, args...)...)
		cmd.Env = append(cmd.Environ(), "NYBX_PASSWORD="+password)
		output, err := cmd.CombinedOutput()
		return string(output), err
	}
	demo.Login("trader2").Must(http.MethodPost, "/orders",
		map[string]any{"client_order_id": "S", "symbol": "XYZ", "side": "sell", "shares": 50000, "price": "20.02"}, nil)
	output, err := run(harnessPassword, "-version", "4.2", "-mtv", "20000", "-wait", "1m")
	if err != nil || !strings.Contains(output, "new (0 filled") || !strings.Contains(output, "filled: 50000 at 20.025 on NYBX") {
		t.Errorf("%v\n%s", err, output)
	}
	fails := func(want, password string, args ...string) {
		t.Helper()
		if output, err := run(password, args...); err == nil || !strings.Contains(output, want) {
			t.Errorf("%v, want a failure with %q\n%s", err, want, output)
		}
	}
	fails("wrong user or password", "wrong")
	fails(`"sell" is not a flag`, harnessPassword, "sell")
	fails("rejected at tag 55", harnessPassword, "-user", "trader2", "-symbol", strings.Repeat("X", 300), "-wait", "1m")
}
