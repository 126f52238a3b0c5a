package integration

import (
	"crypto/rand"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/testkit/testredis"
	"nybx/market"
)

func quoteOf(u loggedIn, symbol market.Symbol) (m engine.Market) {
	u.t.Helper()
	u.Must(http.MethodGet, "/quotes/"+string(symbol), nil, &m)
	return m
}

func enterBlock(u loggedIn, id engine.ClientID, side market.Side, price market.Price) (order wire.Order) {
	u.t.Helper()
	u.Must(http.MethodPost, "/orders", orderBody{ClientID: id, Symbol: "XYZ", Side: side, Shares: 50_000, MTV: 50_000, Price: price}, &order)
	return order
}

func TestDemoNeedsNothing(t *testing.T) {
	t.Parallel()
	p := startNode(t, "demo", "--http", "127.0.0.1:0")
	p.AwaitReady()
	greeting := p.Output()
	for _, want := range []string{"nothing is kept", "trader1, trader2, operator"} {
		if !strings.Contains(greeting, want) {
			t.Errorf("the greeting lacks %q", want)
		}
	}
	password := regexp.MustCompile(`Password (\S{16})\n`).FindStringSubmatch(greeting)
	if password == nil {
		t.Fatal("the greeting has no password")
	}
	var token wire.Token
	loggedIn{t: t, URL: p.URL}.Must(http.MethodPost, "/login", wire.Credentials{User: "trader1", Password: password[1]}, &token)
	trader := loggedIn{t, p.URL, token.Token}

	first := quoteOf(trader, "XYZ")
	waitUntil(t, "a market with depth and away quotes that moves", func() bool {
		m := quoteOf(trader, "XYZ")
		return m.Quote != first.Quote && len(m.Bids) > 3 && len(m.Away) > 1 && m.Midpoint != 0
	})
	waitUntil(t, "a block trader to meet", func() bool {
		time.Sleep(time.Second)
		// A limit inside the offer can meet nothing but a dark order.
		var order wire.Order
		trader.Must(http.MethodPost, "/orders", orderBody{
			ClientID: engine.ClientID(rand.Text()), Symbol: "XYZ", Side: market.Buy, Shares: 10_000, MTV: 10_000,
			Price: 22 * market.Dollar, Peg: "market", Offset: -market.Cent,
		}, &order)
		return slices.ContainsFunc(order.Venues, func(v wire.VenueFills) bool { return v.Venue == market.NYBX })
	})

	p.Stop()
	if left, _ := filepath.Glob(filepath.Join(p.scratch, "*")); len(left) > 0 {
		t.Errorf("the demo left %q behind", left)
	}
}

func TestDemoKeepsItsStateInRedis(t *testing.T) {
	t.Parallel()
	redis := testredis.Start(t)
	p := startDemo(t, "--redis", redis.URL)
	if strings.Contains(p.Output(), "nothing is kept") {
		t.Error("the demo says that nothing is kept")
	}
	buyer, seller := p.Login("trader1"), p.Login("trader2")
	resting := enterBlock(buyer, "B1", market.Buy, quietOffer)
	p.Restart()
	p.AwaitReady()

	waitUntil(t, "the quiet market", func() bool {
		m := quoteOf(seller, "XYZ")
		return m.State == engine.Trading && m.NBBO == market.NBBO{Bid: quietBid, Offer: quietOffer}
	})
	if again := enterBlock(buyer, "B1", market.Buy, quietOffer); again.ID != resting.ID || again.Created != resting.Created {
		t.Errorf("a retry after the restart gave %+v, not %+v", again, resting)
	}
	if sold := enterBlock(seller, "S1", market.Sell, quietBid); sold.Filled != 50_000 || sold.AveragePrice != "20.025" {
		t.Errorf("the seller got %+v", sold)
	}
	p.Stop()
	mustRunNybx(t, "", "audit", "--redis", redis.URL)
}

func TestDemoPlaysAQuoteFile(t *testing.T) {
	t.Parallel()
	// At its own pace the last quote would take an hour to come.
	quotes := filepath.Join(t.TempDir(), "quotes.csv")
	err := os.WriteFile(quotes, []byte(`DATE,TIME_M,EX,SYM_ROOT,BID,BIDSIZ,ASK,ASKSIZ,QU_COND
20180102,9:00:00,P,ABC,30.01,5,30.50,5,R
20180102,9:30:00,N,ABC,30.00,10,30.10,10,R
20180102,10:30:00,N,ABC,30.20,10,30.30,10,R
`), 0o600)
	if err != nil {
		t.Fatal(err)
	}
	p := startNode(t, "demo", "--http", "127.0.0.1:0", "--password", harnessPassword, "--quotes", quotes, "--speed", "5000")
	p.AwaitReady()
	trader := p.Login("trader1")
	waitUntil(t, "the file's last quote, and the away quote from before the open", func() bool {
		m := quoteOf(trader, "ABC")
		return m.NBBO.String() == "30.20 x 30.30" && m.State == engine.Trading && len(m.Away) == 1 && m.Away[0].Bid.String() == "500@30.01"
	})
}

func TestDemoRefusesBadFlags(t *testing.T) {
	t.Parallel()
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer taken.Close() //nolint:errcheck // Nothing was sent.
	address := taken.Addr().String()
	for _, c := range []struct {
		flags []string
		exit  int
		want  string
	}{
		{[]string{"--http", address}, 1, "HTTP on " + address + ": the address is already in use"},
		{[]string{"--fix", address}, 1, "choose another with --fix"},
		{[]string{"--http", "8080"}, 2, `--http: "8080" is not a host and a port`},
		{[]string{"--redis", "http://user:hunter2@"}, 2, "--redis: give a URL"},
		{[]string{"--password", ""}, 2, "--password is empty"},
		{[]string{"--speed", "2"}, 2, "needs --quotes"},
		{[]string{"--quotes", "no-such.csv"}, 2, "no-such.csv"},
	} {
		_, stderr, exit := runNybx(t, "", append([]string{"demo", "--http", "127.0.0.1:0"}, c.flags...)...)
		if exit != c.exit || !strings.Contains(stderr, c.want) || strings.Contains(stderr, "hunter2") {
			t.Errorf("%q: exit %d, %q; want %d, %q", c.flags, exit, stderr, c.exit, c.want)
		}
	}
}
