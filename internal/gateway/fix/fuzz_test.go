package fix

import (
	"strings"
	"testing"
	"time"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/fix/wire"
	"nybx/market"
)

// Whatever a client puts in a message, the gateway must be able to check it and to answer it.
func FuzzRequest(f *testing.F) {
	for _, seed := range []string{
		"35=D|34=2|11=A|38=500.0|110=100|59=6|126=21000101-00:00:00|18=R|211=-0.01|47=A|" + buy + "|",
		"35=A|34=1|108=30|554=secret|141=Y|", "35=D|34=|212=999|213=|44=1e999999999|10=000|", "35=2|7=-|16=99999999999999999999|",
		"35=D|95=3|96=a|b|38=1|38=2|=|x|", "35=|", "", "35=D|50=a|453=9|447=D|448=x|523=y|448=\xff|55=a|65=b|",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		m := wire.Split(nil, wire.Fields(strings.ReplaceAll("8=FIX.4.4|9=0|"+text, "|", "\x01")))
		for _, strict := range []bool{false, true} {
			if !isGarbled(m, strict) {
				_, _ = readLogon(m, strict)
				_ = checkBody(m, strict)
			}
		}
		ticket := &ticket{Message: m, today: market.TimeOf(time.Now()).Date}
		ticket.readTerms()
		order := engine.Order{
			User: "u", ClientID: engine.ClientID(text), Symbol: symbolOf(m), Terms: ticket.terms.Terms, Capacity: ticket.capacity(),
			Origin: fix44.origin(), Echo: ticket.keep(readEcho(m)),
		}
		if order.Shares < 0 || order.MTV < 0 || order.Expiry < 0 || max(order.Limit, -order.Limit) > market.MaxPrice {
			t.Fatalf("read the terms %+v", order.Terms)
		}
		_, body := view{version: fix44, user: "u"}.render(nil, &engine.Report{Order: order, Refusal: ticket.refusal})
		seen := map[wire.Tag]bool{0: true}
		for _, field := range wire.Split(nil, body) {
			if seen[field.Tag] && unitOf(field.Tag) != wire.PartyID && field.Tag != wire.NoPartySubIDs {
				t.Fatalf("a user's text became a field of %q", body)
			}
			seen[field.Tag] = true
		}
	})
}
