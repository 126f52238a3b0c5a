package client

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/market"
)

// ControlAll halts or resumes every symbol of every partition, as verb says. It goes on past a partition
// that fails, and returns the answers of the others with the error.
func (c *Client) ControlAll(ctx context.Context, verb, reason string) ([]wire.HaltOfAll, error) {
	r := request{method: http.MethodPost, path: "/admin/" + verb, body: wire.Reason{Reason: reason}}
	first, err := call[wire.HaltOfAll](ctx, c, r)
	if err != nil {
		return nil, err
	}
	answers, secure := []wire.HaltOfAll{first}, c.server.Scheme == "https"
	var faults []error
	for _, other := range first.Others {
		var answer wire.HaltOfAll
		switch server, bad := parseServer(other.URL); {
		case bad != nil:
			err = errors.New("no node is known to lead it")
		case c.options.Token != "":
			err = fmt.Errorf("a token is good in one partition only, so give --user, or run this against %s", other.URL)
		case secure && server.Scheme != "https":
			err = fmt.Errorf("the password is not sent on to %s, which is not https", other.URL)
		default:
			c.server = server
			answer, err = call[wire.HaltOfAll](ctx, c, r)
		}
		if err != nil {
			faults = append(faults, fmt.Errorf("partition %s did not %s: %s", printable(other.Name), verb, printable(err.Error())))
		} else {
			answers = append(answers, answer)
		}
	}
	return answers, errors.Join(faults...)
}

// Restrict changes a symbol's bands or short-sale test.
func (c *Client) Restrict(ctx context.Context, symbol string, change wire.Restriction) (engine.Market, error) {
	return call[engine.Market](ctx, c, request{method: http.MethodPost, path: admin("symbols", symbol, "restrict"), body: change})
}

// GrossLimits returns the gross limits and their use.
func (c *Client) GrossLimits(ctx context.Context) ([]wire.GrossLimit, error) {
	all, err := call[wire.GrossLimits](ctx, c, request{method: http.MethodGet, path: "/admin/gross"})
	return all.Limits, err
}

// PrintHaltsOfAll prints what each partition has done.
func PrintHaltsOfAll(w io.Writer, answers []wire.HaltOfAll) {
	for _, a := range answers {
		where := when(len(a.Others) > 0, " in partition "+a.Partition)
		text := "Every symbol" + where + " is halted."
		if !a.Halted {
			text = "The halt of every symbol" + where + " is lifted." +
				when(len(a.OwnHalts) > 0, " Still halted or delisted one by one: "+strings.Trim(fmt.Sprint(a.OwnHalts), "[]")+".")
		}
		PrintDone(w, Done{text})
	}
}

// PrintRestrictions prints a symbol's bands and short-sale test.
func PrintRestrictions(w io.Writer, m engine.Market) {
	test := "off"
	if m.ShortSaleTest {
		test = "on"
	}
	PrintDone(w, Done{fmt.Sprintf("%s: bands %s; short-sale test %s.", m.Symbol, m.Bands, test)})
}

// PrintGrossLimits prints the gross limits and their use.
func PrintGrossLimits(w io.Writer, limits []wire.GrossLimit) {
	t := newTable("FIRM", "USER", ">OPEN", ">FILLED", ">LIMIT", "NOTE")
	for _, l := range limits {
		t.add(string(l.Firm), string(l.User), dollars(l.Open), dollars(l.Filled), dollars(l.Limit), when(l.Near, "near"))
	}
	t.write(w, "No gross limits.")
}

var haltScopes = map[engine.HaltScope]string{
	engine.HaltOfSymbol: "its own halt", engine.HaltOfAll: "the halt of every symbol", engine.HaltOnExchange: "a halt on the Exchange",
}

// haltsNote names the halts that stand in a symbol.
func haltsNote(m engine.Market) string {
	notes := make([]string, len(m.Halts))
	for i, h := range m.Halts {
		notes[i] = haltScopes[h.Scope] + when(h.Reason != "", " ("+h.Reason+")")
	}
	return strings.Join(notes, ", ")
}

// rulesNote says what sets a symbol apart from most.
func rulesNote(m engine.Market) string {
	return joined(when(m.Lot != 0 && m.Lot != market.RoundLot, "lot "+m.Lot.String()), when(m.Bands != market.Bands{}, "bands "+m.Bands.String()),
		when(m.ShortSaleTest, "short-sale test"), haltsNote(m))
}
