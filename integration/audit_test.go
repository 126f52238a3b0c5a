package integration

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"nybx/internal/testkit/testredis"
)

func TestAudit(t *testing.T) {
	t.Parallel()
	redis := testredis.Start(t)
	if _, stderr, exit := runNybx(t, "", "audit", "--redis", redis.URL); exit != 1 || !strings.Contains(stderr, "holds no day") {
		t.Errorf("an empty Redis gives exit %d: %s", exit, stderr)
	}

	p := startDemo(t, "--redis", redis.URL)
	for user, side := range map[string]string{"trader1": "buy", "trader2": "sell"} {
		limit := map[string]string{"buy": "20.04", "sell": "20.01"}[side]
		order := map[string]any{"client_order_id": "c1", "symbol": "XYZ", "side": side, "shares": 50_000, "price": limit, "mtv": 25_000}
		p.Login(user).Must(http.MethodPost, "/orders", order, nil)
	}
	// The audit takes no lease, so it can run beside the node.
	passed := mustRunNybx(t, "", "audit", "--redis", redis.URL)
	p.Stop()
	events := mustRunNybx(t, "", "report", "events", "--redis", redis.URL)
	clearing := mustRunNybx(t, "", "report", "clearing", "--redis", redis.URL)
	if !strings.Contains(clearing, "20.025") {
		t.Fatalf("the clearing file lacks the trade:\n%s", clearing)
	}
	if words := strings.Join(strings.Fields(passed), " "); !strings.Contains(words, "audit passed") || !strings.Contains(words, "dark shares 50,000") {
		t.Errorf("the audit says:\n%s", passed)
	}

	lines := strings.SplitAfter(events, "\n")
	header, _, _ := strings.Cut(clearing, "\n")
	for _, c := range []struct {
		name, events, clearing string
		exit                   int
		says                   string
	}{
		{"a good day", events, clearing, 0, ""},
		{"a price off the midpoint", strings.ReplaceAll(events, `"20.025"`, `"20.03"`), clearing, 1, "fails the midpoint check"},
		{"a trade not cleared", events, header, 1, "fails the cleared check"},
		{"a missing line", strings.Replace(events, lines[2], "", 1), clearing, 1, "event 3 "},
		{"a file cut at a line's end", strings.Join(lines[:len(lines)-2], ""), clearing, 2, "cut short"},
		{"a damaged line", strings.Replace(events, lines[2], "{\"seq\":\n", 1), clearing, 2, "standard input:3"},
		{"an empty file", "", clearing, 2, "does not start as a day's events do"},
		{"a day with no events", lines[0] + `{"end":true,"events":0}`, clearing, 2, "no events"},
		{"another file for the clearing file", events, "a,b\n", 2, "not a clearing file"},
	} {
		t.Run(c.name, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "clearing.csv")
			if err := os.WriteFile(path, []byte(c.clearing), 0o600); err != nil {
				t.Fatal(err)
			}
			stdout, stderr, exit := runNybx(t, c.events, "audit", "--file", "-", "--clearing", path)
			if exit != c.exit || !strings.Contains(stderr, c.says) || strings.Contains(stdout, "audit passed") != (c.exit == 0) {
				t.Errorf("exit %d: %s%s", exit, stdout, stderr)
			}
		})
	}
}
