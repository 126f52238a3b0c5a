package fix

import (
	"bytes"
	"strings"
	"testing"

	"github.com/quickfixgo/quickfix"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/fix/wire"
	"nybx/market"
)

// Whatever a client puts in a message, quickfixgo must be able to read what the sieve makes of it, and the gateway to answer it.
func FuzzRequest(f *testing.F) {
	for _, seed := range []string{
		"35=D|34=2|11=A|38=500.0|110=100|59=6|126=21000101-00:00:00|18=R|211=-0.01|47=A|" + buy + "|",
		"35=A|34=1|108=30|554=secret|141=Y|", "35=D|34=|212=999|213=|44=1e999999999|10=000|", "35=2|7=-|16=99999999999999999999|",
		"35=D|95=3|96=a|b|38=1|38=2|=|x|", "35=|", "",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		m := wire.Split(nil, wire.Frame(nil, v44, wire.Fields(strings.ReplaceAll(text, "|", "\x01")), nil))
		_, _ = readLogon(m)
		sifted := new(sieve).sift(nil, m, false)
		if sifted == nil {
			return
		}
		parsed := quickfix.NewMessage()
		if err := quickfix.ParseMessage(parsed, bytes.NewBuffer(sifted)); err != nil || parsed.Body.Has(wire.Password) {
			t.Fatalf("quickfixgo was given %q: %v", sifted, err)
		}
		for _, fields := range []*quickfix.FieldMap{&parsed.Header.FieldMap, &parsed.Body.FieldMap} {
			for _, tag := range fields.Tags() {
				_, _ = fields.GetInt(tag) // It panics on an empty value.
			}
		}
		_, _ = faultOf(parsed), untimely(parsed, true)

		ticket := &ticket{body: &parsed.Body}
		order := engine.Order{User: "u", ClientID: engine.ClientID(text), Symbol: ticket.symbol(), Terms: ticket.terms(), Capacity: ticket.capacity()}
		if order.Shares < 0 || order.MTV < 0 || order.Expiry < 0 || max(order.Limit, -order.Limit) > market.MaxPrice {
			t.Fatalf("read the terms %+v", order.Terms)
		}
		_, body := view{fix44, "u", "main"}.render(nil, &engine.Report{Order: order, Refusal: ticket.refusal})
		seen := map[wire.Tag]bool{0: true}
		for _, field := range wire.Split(nil, wire.Frame(nil, v44, nil, body)) {
			if seen[field.Tag] {
				t.Fatalf("a user's text became a field of %q", body)
			}
			seen[field.Tag] = true
		}
	})
}
