//go:build unix

package integration

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"nybx/internal/gateway/fix/wire"
	"nybx/market"
)

// TestFIXBroker tells its stories at the same time, since they mostly wait: quickfixgo begins each session on a whole second.
func TestFIXBroker(t *testing.T) {
	t.Parallel()
	buildQuickFIX(t, "acceptor")
	var all together
	defer all.Wait()
	for name, story := range map[string]func(*testing.T){
		"WorksOrders":                         fixBrokerWorksOrders,
		"Quotes":                              fixBrokerQuotes,
		"ReachesAGatewayOverTLS":              fixBrokerReachesAGatewayOverTLS,
		"SaysWhyItCannotLogOn":                fixBrokerSaysWhyItCannotLogOn,
		"Recovers":                            fixBrokerRecovers,
		"KilledBetweenIntentAndOrder":         fixBrokerKilledBetweenIntentAndOrder,
		"AsksForWhatIsNotResent":              fixBrokerAsksForWhatIsNotResent,
		"DoubtsUnknownOrderAfterAGap":         fixBrokerDoubtsUnknownOrderAfterAGap,
		"SessionsFollowTheLeader":             fixBrokerSessionsFollowTheLeader,
		"PassesThePluginCheck":                fixBrokerPassesThePluginCheck,
		"SweepsTwoFIXVenuesAndTheDisplayBook": fixBrokerSweepsTwoFIXVenuesAndTheDisplayBook,
	} {
		all.run(t, name, story)
	}
}

// together runs subtests beyond the limit on parallel tests.
type together struct{ sync.WaitGroup }

func (all *together) run(t *testing.T, name string, test func(*testing.T)) {
	all.Go(func() { t.Run(name, test) })
}

func eachFIXVersion(t *testing.T, test func(*testing.T, *fixVenue)) {
	var all together
	defer all.Wait()
	for _, version := range []string{"4.2", "4.4"} {
		all.run(t, version, func(t *testing.T) {
			test(t, startFIXVenue(t, "ARCA", version, nil))
		})
	}
}

func fixBrokerWorksOrders(t *testing.T) {
	eachFIXVersion(t, func(t *testing.T, v *fixVenue) {
		b := startFIXBroker(t, oneVenueConfig(v, `order_tags: ["1=ACCT", "115=DESK", "9303=X"]`))
		if got := b.quote("XYZ ARCA"); got != fullQuote {
			t.Fatalf("trading could begin with the quote %s", got)
		}
		orders := 0
		send := func(side market.Side) (market.Leg, wire.Message, func(string)) {
			orders++
			leg := buyLeg(market.LegID(fmt.Sprint("a leg whose id is too long for a ClOrdID ", orders)), "ARCA", 1000)
			leg.Side = side
			want := b.route(leg)
			return leg, v.await("D", orders), want
		}

		t.Log("partial fills, repeated and out of order")
		first, order, want := send(market.Buy)
		wantFIXFields(t, order, "18=f|59=3|40=2|21=1|54=1|55=XYZ|38=1000|44=20.05|1=ACCT|115=DESK|9303=X|114=|100=|43=")
		v.report(order, "150=0|39=0|14=0")
		v.fill(order, 100, 600)
		v.fill(order, 100, 600)
		v.cancel(order, 600)
		v.fill(order, 500, 500)
		want("[100@20.05 500@20.05]")
		b.route(first)("[100@20.05 500@20.05]")

		t.Log("late news: a repeat is dropped, and the rest reach the operator once")
		v.fill(order, 500, 500)
		bust, correct := "150=H|39=4", "150=G|39=4"
		if v.version == "4.2" {
			bust, correct = "150=4|39=4|20=1", "150=4|39=4|20=2"
		}
		for range 2 {
			v.report(order, "%s|19=F600|14=500|17=B1", bust)
			v.report(order, "%s|19=F500|32=500|31=20.04|14=500|17=C1", correct)
		}
		v.fill(order, 200, 700)
		for i, text := range []string{"a bust of ExecID F600", "a correction of ExecID F500 to 500@20.04", "a fill of 200@20.05"} {
			if got := b.awaitNotices(3)[i].Text; !strings.Contains(got, text) || !strings.Contains(got, string(first.ID)) {
				t.Errorf("notice %d is %q, not about %s", i, got, text)
			}
		}

		t.Log("short sales, and each form of reject")
		_, order, want = send(market.SellShort)
		wantFIXFields(t, order, "54=5|114=N")
		v.report(order, "150=8|39=8|103=0|14=0|58=no locate")
		want("[]")
		_, order, want = send(market.SellShortExempt)
		wantFIXFields(t, order, "54=6|114=N")
		v.command("send 35=j|372=D|379=%s|380=0", order.Get(wire.ClOrdID))
		want("[]")
		_, order, want = send(market.Sell)
		wantFIXFields(t, order, "54=2|114=")
		v.command("send 35=3|45=%s|58=scripted", order.Get(wire.MsgSeqNum))
		want("[]")

		t.Log("a fill through the limit is for the operator")
		leg, order, _ := send(market.Buy)
		v.report(order, "150=4|39=4|14=100")
		v.report(order, "150=%s|39=1|32=100|31=20.06|14=100", map[string]string{"4.2": "1", "4.4": "F"}[v.version])
		b.wantInDoubt(leg, "through its limit")
		wantFIXFields(t, v.await("H", 1), "1=ACCT|115=DESK|9303=|55=XYZ|54=1")

		b.route(buyLeg("elsewhere", "BATS", 100))("[]")
		b.kill(func() {})
		if notices := b.awaitNotices(3); len(notices) != 3 || len(v.messages("D")) != orders {
			t.Errorf("after a restart there are %d orders, not %d, and the notices %v", len(v.messages("D")), orders, notices)
		}
	})
}

func fixBrokerQuotes(t *testing.T) {
	eachFIXVersion(t, func(t *testing.T, v *fixVenue) {
		b := startFIXBroker(t, writeFIXBrokerConfig(t,
			"symbols: [XYZ]\nwait_for_quotes: 1m\nsessions: [{%s, silent_after: 1500ms}]\nvenues: [{name: ARCA, orders: ARCA}]", v.session()))
		v.increment("279=1|269=0|55=XYZ|270=20.01|271=300|279=2|269=1|55=XYZ")
		b.awaitQuote("XYZ ARCA", "300@20.01 x -")

		t.Log("a silent session has no quotes, and gets no legs")
		v.set(func() { v.stall = true })
		b.awaitQuote("XYZ ARCA", noQuote)
		b.awaitCondition("session ARCA", false, "silent")
		b.route(buyLeg("unsent", "ARCA", 100))("[]")
		v.increment("279=0|269=1|55=XYZ|270=20.03|271=200")
		v.set(func() { v.stall = false })
		b.awaitQuote("XYZ ARCA", "300@20.01 x 200@20.03")

		t.Log("increments may have been lost, so a snapshot is asked for")
		v.command("skip")
		b.awaitQuote("XYZ ARCA", fullQuote)

		t.Log("nor has a session that is down")
		v.kill()
		b.awaitQuote("XYZ ARCA", noQuote)
		b.awaitCondition("quotes of ARCA", false, "session ARCA")
		v.start()
		b.awaitQuote("XYZ ARCA", fullQuote)
		b.awaitCondition("session ARCA", true, "")
		if sent := v.messages("D"); len(sent) > 0 {
			t.Errorf("the leg was sent after all: %v", sent)
		}
	})
}

func fixBrokerReachesAGatewayOverTLS(t *testing.T) {
	// This borrows the certificate that Go's test server has for 127.0.0.1, for both ends.
	lender := httptest.NewTLSServer(nil)
	lender.Close()
	certificate, dir := lender.TLS.Certificates[0], t.TempDir()
	secure := &tls.Config{Certificates: []tls.Certificate{certificate}, ClientAuth: tls.RequireAnyClientCert}
	orders, quotes := startFIXVenue(t, "GATE", "4.4", secure), startFIXVenue(t, "DATA", "4.2", nil)
	key, err := x509.MarshalPKCS8PrivateKey(certificate.PrivateKey)
	orders.must(err)
	for name, text := range map[string][]byte{
		"cert.pem": pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate.Certificate[0]}),
		"key.pem":  pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}),
		"password": []byte("open-sesame\r\n"),
	} {
		orders.must(os.WriteFile(filepath.Join(dir, name), text, 0o600))
	}
	both := "269=0|270=20.00|271=100|275=ARCX|269=0|270=20.01|271=200|275=BATS|269=0|270=20.02|271=300|275=XNYS"
	quotes.set(func() { quotes.entries = map[string]string{"ARCX": both, "BATS": both} })
	b := startFIXBroker(t, writeFIXBrokerConfig(t, `
symbols: [XYZ.WI]
wait_for_quotes: 1m
sessions:
  - {%s, silent_after: 1m, symbol_form: suffix, username: nybx, password: {file: %[3]s/password}, sender_sub_id: DESK1,
     logon_tags: ["383=4096"], tls: {ca_file: %[3]s/cert.pem, cert_file: %[3]s/cert.pem, key_file: %[3]s/key.pem}}
  - {%[2]s, silent_after: 1m, snapshots_only: true, symbol_form: slash, password: {file: %[3]s/password}, password_tag: 96}
venues:
  - {name: ARCA, orders: GATE, quotes: DATA, ex_destination: ARCX, market: ARCX}
  - {name: BATS, orders: GATE, quotes: DATA, ex_destination: BATS, market: BATS, order_tags: ["528=A"]}
  - {name: IEX, orders: GATE, quotes: DATA, ex_destination: IEXG, market: IEXG}
`, orders.session(), quotes.session(), dir))
	wantFIXFields(t, orders.await("A", 1), "553=nybx|554=open-sesame|50=DESK1|383=4096|141=")
	wantFIXFields(t, quotes.await("A", 1), "95=11|96=open-sesame|554=|141=Y")
	wantFIXFields(t, quotes.await("V", 1), "55=XYZ/WI|207=ARCX|263=1|264=1|265=0")
	b.awaitQuote("XYZ.WI ARCA", "100@20.00 x -")
	b.awaitQuote("XYZ.WI BATS", "200@20.01 x -")
	b.awaitCondition("quotes of IEX", false, "not entitled")

	leg := market.Leg{ID: "1", Symbol: "XYZ.WI", Venue: "BATS", Side: market.Sell, Shares: 200, Price: quietBid + market.Cent}
	want := b.route(leg)
	order := orders.await("D", 1)
	wantFIXFields(t, order, "55=XYZ|65=WI|100=BATS|528=A")
	orders.fill(order, 200, 200)
	want("[200@20.01]")

	t.Log("a quote that no order can reach is withdrawn")
	orders.kill()
	b.awaitQuote("XYZ.WI ARCA", noQuote)
	if strings.Contains(b.output(), "open-sesame") {
		t.Error("the password is in the log")
	}
}

func fixBrokerSaysWhyItCannotLogOn(t *testing.T) {
	lender := httptest.NewTLSServer(nil)
	lender.Close()
	inHours := func(hours time.Duration) string {
		return market.TimeOf(time.Now().Add(hours * time.Hour)).NewYork().Format("15:04")
	}
	refusing := startFIXVenue(t, "ARCA", "4.4", nil)
	stranger := startFIXVenue(t, "BATS", "4.4", &tls.Config{Certificates: lender.TLS.Certificates})
	b := startFIXBroker(t, writeFIXBrokerConfig(t, `
symbols: [XYZ]
wait_for_quotes: 100ms
sessions:
  - {%s, password: expired}
  - {%s, tls: {enabled: true}}
  - {%s, start: %q, end: %q}
venues: [{name: ARCA, orders: ARCA}, {name: BATS, orders: BATS}, {name: IEX, orders: IEX}]
`, refusing.session(), stranger.session(), strings.ReplaceAll(refusing.session(), "ARCA", "IEX"), inHours(2), inHours(3)))
	b.awaitCondition("session IEX", true, "outside its hours")
	b.awaitCondition("session ARCA", false, "bad credentials")
	b.awaitCondition("session BATS", false, "certificate")
}
