package fixbroker

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"nybx/internal/gateway/fix/wire"
	"nybx/market"
)

func message(fields string) wire.Message {
	return wire.Split(nil, wire.Fields(strings.ReplaceAll(fields+"|", "|", "\x01")))
}

// outcomeOf gives the fills of a buy of 1,000 at 20.05, or the doubt. The report "reset" begins another series.
func outcomeOf(reports ...string) string {
	o := newOrder(placement{Leg: market.Leg{Side: market.Buy, Shares: 1000, Price: 20*market.Dollar + 5*market.Cent}, Series: "first"}, today())
	current := o.Series
	for _, fields := range reports {
		r := readReport(message(fields))
		if r.Series = current; fields == "reset" {
			current = "second"
		} else if !o.repeats(r) {
			o.reports = append(o.reports, r)
		}
	}
	fills, doubt := o.outcome(false)
	if doubt != nil {
		return doubt.Error()
	}
	slices.SortFunc(fills, func(a, b market.Level) int { return int(a.Shares - b.Shares) })
	return fmt.Sprint(fills)
}

func TestOutcome(t *testing.T) {
	const (
		ack      = "150=0|39=0|14=0"
		fill     = "150=F|39=1|17=A|32=300|31=20.05|14=300"
		disowned = "150=I|39=8|103=5|14=0"
	)
	for _, c := range []struct {
		want    string
		reports []string
	}{
		{"not said", []string{ack, fill}},
		{"[300@20.05]", []string{ack, fill, "150=C|39=C|14=300.00"}},
		{"[300@20.05]", []string{"150=1|20=0|39=4|17=A|32=300|31=20.05|14=300"}},
		{"[300@20.05]", []string{fill, "150=1|20=3|39=4|17=0|32=300|31=20.05|14=300"}},
		{"[]", []string{ack, "150=8|39=8"}},
		{"[]", []string{disowned}},
		{"[]", []string{disowned, "reset"}},
		{"had a gap", []string{"reset", disowned}},
		{"had a gap", []string{"reset", "150=8|39=8"}},
		{"had acknowledged", []string{ack, disowned}},
		{"reported fills", []string{fill, disowned}},
		{"reported fills", []string{"150=8|39=8|14=300"}},
		{"not said", []string{"150=8|39=8|103=6"}},
		{"says that 300 shares", []string{"150=4|39=4|14=300|6=20.05"}},
		{"[300@20.05 700@20.05]", []string{fill, "150=I|39=2|14=1000|6=20.05"}},
		{"says that 1,000 shares", []string{fill, "150=I|39=2|14=1000|6=20.043"}},
		{"says that 0 shares", []string{fill, "150=4|39=4|14=0"}},
		{"not said", []string{"150=4|39=4"}},
		{"says that 300 shares", []string{"150=F|39=1|17=A|32=300|31=20.04999|14=300", "150=4|39=4|14=300"}},
		{"says that 300 shares", []string{"150=F|39=1|32=300|31=20.05|14=300", "150=4|39=4|14=300"}},
	} {
		if got := outcomeOf(c.reports...); !strings.Contains(got, c.want) {
			t.Errorf("%q gives %q, not %q", c.reports, got, c.want)
		}
	}
}

func TestReportsMayComeInAnyOrderAndRepeat(t *testing.T) {
	reports := []string{
		"150=F|39=1|17=A|32=100|31=20.05|14=100", "150=F|39=1|17=B|32=200|31=20.05|14=300", "150=F|39=1|17=C|32=400|31=20.05|14=700",
		"150=H|39=1|17=D|19=A|14=600", "150=G|39=1|17=E|19=B|32=200|31=20.04|14=600", "150=G|39=1|17=F|19=E|32=250|31=20.03|14=650",
		"150=4|39=4|17=G|14=650",
	}
	rapid.Check(t, func(t *rapid.T) {
		repeats := rapid.SliceOfN(rapid.SampledFrom(reports), 0, 5).Draw(t, "repeats")
		if got := outcomeOf(rapid.Permutation(slices.Concat(reports, repeats)).Draw(t, "order")...); got != "[250@20.03 400@20.05]" {
			t.Fatal(got)
		}
	})
}

func TestJournalDropsOnlyATornEnd(t *testing.T) {
	dir := t.TempDir()
	read := func() (j *journal, keys string, err error) {
		j, err = openJournal(dir, func(_ market.Date, e entry) { keys += e.Notice.Key })
		return j, keys, err
	}
	add := func(key string) {
		j, _, err := read()
		if err == nil {
			err = j.add(today(), entry{Notice: &notice{Key: key}})
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	add("a")
	add("b")
	path := filepath.Join(dir, today().String()+journalSuffix)
	whole, _ := os.ReadFile(path)
	first := strings.Index(string(whole), "}}\n") + 3
	for _, size := range []int{0, 5, len(journalHeader), first - 1, first, len(whole) - 1} {
		_ = os.WriteFile(path, whole[:size], 0o600)
		add("c")
		if _, keys, err := read(); err != nil || keys != map[bool]string{false: "c", true: "ac"}[size >= first] {
			t.Errorf("cut to %d bytes, it reads %q, %v", size, keys, err)
		}
	}
	whole[first-5]++
	_ = os.WriteFile(path, whole, 0o600)
	if _, _, err := read(); err == nil || !strings.Contains(err.Error(), "damaged") {
		t.Errorf("damage before the end gives %v", err)
	}
}

func TestNumbersKeepTheirSeriesUntilAReset(t *testing.T) {
	path := filepath.Join(t.TempDir(), "numbers")
	reopen := func(change func(*numbers) error) (state string, in series) {
		t.Helper()
		n, err := openNumbers(path)
		if err == nil {
			err = change(n)
		}
		if err != nil {
			t.Fatal(err)
		}
		defer n.Close() //nolint:errcheck // What it wrote is read back.
		return fmt.Sprint(n.out, n.in), n.series
	}
	_, first := reopen((*numbers).IncrNextSenderMsgSeqNum)
	if state, next := reopen((*numbers).IncrNextTargetMsgSeqNum); state != "2 2" || next != first {
		t.Errorf("got %s in series %s, after %s", state, next, first)
	}
	state, _ := reopen(func(n *numbers) error {
		if n.leaveUnread(os.ErrClosed); n.IncrNextTargetMsgSeqNum() == nil {
			t.Error("a message that was not stored is counted")
		}
		return nil
	})
	if reset, next := reopen((*numbers).Reset); state != "2 2" || reset != "1 1" || next == first {
		t.Errorf("got %s, and then %s in series %s", state, reset, next)
	}
	text, _ := os.ReadFile(path)
	_ = os.WriteFile(path, []byte(strings.Replace(string(text), " 0000000001 ", " 0000000009 ", 1)), 0o600)
	if _, err := openNumbers(path); err == nil {
		t.Error("edited numbers are believed")
	}
}
