package host_test

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"nybx/market"
	"nybx/plugins/host"
)

func named(t *testing.T, role host.Role, name, flaw string) host.Spec {
	s := spec(t, role, flaw)
	s.Name = name
	return s
}

func startWith(t *testing.T, role host.Role, s host.Spec, dir string) *rig {
	if role == host.DisplayBook {
		return start(t, host.Config{DisplayBook: s, StateDir: dir})
	}
	return start(t, host.Config{RoutingBroker: s, StateDir: dir})
}

func inAMinute() time.Time { return time.Now().Add(time.Minute) }

func wantIs(t *testing.T, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Fatalf("got error %v, want %v", err, want)
	}
}

func TestOnlyAPluginThatHoldsTheRecordSaysUnfilled(t *testing.T) {
	const names, own = "names its record", "keeps its own record"
	for name, c := range map[string]struct {
		// first is sent the legs, and second is swapped in under the name secondName.
		first, second, secondName string
		// fills and unfilled tell which answers can then be had.
		fills, unfilled bool
	}{
		"another plugin with the named record":       {names, names + " too", "b", true, true},
		"the same program with legbook":              {"", "", "b", true, true},
		"another program, with the fills on disk":    {"", own, "b", true, false},
		"another program under the same name":        {own, "", "a", false, false},
		"a named record that the first did not keep": {own, names, "b", false, false},
		"the same program with a record of its own":  {own, own, "a", true, false},
		"the same program with no record":            {"forgets", "forgets", "a", false, false},
	} {
		for _, role := range roles {
			t.Run(name+"/"+string(role), func(t *testing.T) {
				t.Parallel()
				r, venue := startWith(t, role, named(t, role, "a", c.first), ""), venueOf(role)
				r.show(role, 1000)
				custody := r.Custody(venue)
				r.wantFilled(100)(r.Send(r.ctx, buy("filled", venue), custody, inAMinute()))
				r.wantFilled(0)(r.Query(r.ctx, buy("asked in time", venue), custody))

				must(t, r.Swap(r.ctx, role, named(t, role, c.secondName, c.second)))
				if result, err := r.Query(r.ctx, buy("filled", venue), custody); c.fills {
					r.wantFilled(100)(result, err)
				} else {
					wantIs(t, err, host.ErrOtherRecord)
				}
				if result, err := r.Query(r.ctx, buy("lost", venue), custody); c.unfilled {
					r.wantFilled(0)(result, err)
				} else {
					wantIs(t, err, host.ErrOtherRecord)
				}
			})
		}
	}
}

func TestOnlyTheSameStateDirectorySaysUnfilled(t *testing.T) {
	for _, flaw := range []string{"", "names its record"} {
		t.Run(flaw, func(t *testing.T) {
			t.Parallel()
			const role = host.RoutingBroker
			dir, copied, plugin := t.TempDir(), t.TempDir(), spec(t, role, flaw)
			startWith(t, role, plugin, dir).Close()
			must(t, os.CopyFS(copied, os.DirFS(dir)))
			r := startWith(t, role, plugin, dir)
			r.show(role, 1000)
			custody, leg := r.Custody("ARCA"), buy(1, "ARCA")
			r.wantFilled(100)(r.Send(r.ctx, leg, custody, inAMinute()))
			r.Close()

			for _, other := range []string{t.TempDir(), copied} {
				r = startWith(t, role, plugin, other)
				_, err := r.Query(r.ctx, leg, custody)
				wantIs(t, err, host.ErrOtherRecord)
				r.Close()
			}
			r = startWith(t, role, plugin, dir)
			r.wantFilled(0)(r.Query(r.ctx, buy(2, "ARCA"), custody))

			// The plugin is started again, so that new legs have a record that is whole.
			days, err := filepath.Glob(filepath.Join(dir, string(role), "*.legs"))
			must(t, err)
			must(t, os.Remove(days[len(days)-1]))
			if health := r.awaitRestart(role, 1); !strings.Contains(health.LastError, "were removed") {
				t.Errorf("it was restarted because %s", health.LastError)
			}
			_, err = r.Query(r.ctx, leg, custody)
			wantIs(t, err, host.ErrOtherRecord)
			r.show(role, 1000)
			r.wantFilled(100)(r.Send(r.ctx, buy(3, "ARCA"), r.Custody("ARCA"), inAMinute()))
		})
	}
}

func TestALegGoesOnlyToItsOwnProcessAndOnlyInTime(t *testing.T) {
	for _, role := range roles {
		t.Run(string(role), func(t *testing.T) {
			t.Parallel()
			r, leg := start(t, host.Config{}), buy(1, venueOf(role))
			old := r.Custody(leg.Venue)
			must(t, r.Swap(r.ctx, role, spec(t, role, "")))
			r.show(role, 1000)
			_, err := r.Send(r.ctx, leg, old, inAMinute())
			wantIs(t, err, host.ErrNotSent)
			_, err = r.Send(r.ctx, leg, r.Custody(leg.Venue), time.Now().Add(-time.Millisecond))
			wantIs(t, err, host.ErrNotSent)
			if left := r.snapshot(role)[0].offer.Shares; left != 1000 {
				t.Errorf("%v shares are left", left)
			}
			r.wantFilled(100)(r.Send(r.ctx, leg, r.Custody(leg.Venue), inAMinute()))
		})
	}
}

func TestALegThatGrowsOldAtTheBrokerDoesNotReachTheBook(t *testing.T) {
	t.Parallel()
	r := start(t, host.Config{RoutingBroker: spec(t, host.RoutingBroker, "is slow")})
	r.show(host.DisplayBook, 1000)
	_, err := r.Send(r.ctx, buy(1, market.NYSE), r.Custody(market.NYSE), time.Now().Add(900*time.Millisecond))
	wantIs(t, err, host.ErrNotSent)
}

func TestARecordThatCannotBeWrittenIsNamed(t *testing.T) {
	t.Parallel()
	const role, full = host.RoutingBroker, "/dev/full"
	if _, err := os.Stat(full); err != nil {
		t.Skip("this system has no device that is always full")
	}
	dir := t.TempDir()
	r := start(t, host.Config{StateDir: dir})
	stamps, err := filepath.Glob(filepath.Join(dir, string(role), "stamps", "*"))
	must(t, err)
	draft := strings.TrimSuffix(stamps[0], ".new") + ".new"
	r.until("the disk to fill", func() bool { return os.Symlink(full, draft) == nil })
	r.until("a full disk to be named with no leg sent", func() bool { return strings.Contains(r.health(role).RecordError, "no space left") })
	must(t, os.Remove(draft))
	r.until("the disk to have room", func() bool { return r.health(role).RecordError == "" })

	// The plugin's own word counts too, since its record may be on another disk.
	lock := filepath.Join(dir, string(role), "lock")
	must(t, os.Symlink(filepath.Join(dir, "missing", "lock"), lock))
	custody := r.Custody("ARCA")
	_, err = r.Send(r.ctx, buy(1, "ARCA"), custody, inAMinute())
	if wantError(t, err, "record of legs"); r.health(role).RecordError == "" || r.health(host.DisplayBook).RecordError != "" {
		t.Errorf("the health is %+v", r.Health())
	}
	must(t, os.Remove(lock))
	if r.wantFilled(0)(r.Query(r.ctx, buy(1, "ARCA"), custody)); r.health(role).RecordError != "" {
		t.Errorf("the health is %+v", r.Health())
	}
}
