package store

import (
	"bytes"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/hashicorp/go-hclog"

	"nybx/internal/exchange/engine"
	"nybx/internal/testkit/testredis"
	"nybx/market"
)

// warmStandby returns a Store that has followed a server's leader, and its log at the info level.
func warmStandby(t *testing.T, server *testredis.Server) (*Store, *bytes.Buffer) {
	t.Helper()
	var log bytes.Buffer
	s := open(t, Options{URL: server.URL, Logger: hclog.New(&hclog.LoggerOptions{Output: &log})})
	s.Follow(t.Context())
	equal(t, "the standby's state", s.Standby().State, Warm)
	return s, &log
}

// takeOver frees the lease, and returns what a standby then loads.
func takeOver(d *desk, standby *Store) engine.Stored {
	d.epoch.Release()
	return must(must(standby.TryAcquire(d.t.Context(), Holder{})).Load(d.t.Context()))
}

func TestAWarmStandbyWritesNothingAndLoadsNoOrders(t *testing.T) {
	server, d := redisDesk(t)
	d.story()
	standby, _ := warmStandby(t, server)
	d.enter("trader1", "followed", limit(market.Buy, 100, 1900))
	d.commit()
	before := dumpOf(server)
	standby.Follow(t.Context())
	equal(t, "Redis", dumpOf(server), before)

	d.cancel("trader2", "mid")
	d.enter("trader1", "not followed", limit(market.Buy, 100, 1900))
	d.commit()
	stored := takeOver(d, standby)
	equal(t, "the orders loaded", len(stored.Orders), 0)
	warm := must(engine.NewCore(engine.Config{Symbols: []market.Symbol{"XYZ"}}, d.now, stored))
	equal(t, "the resting orders", warm.Resting("XYZ"), d.Resting("XYZ"))
}

func TestAStandbyInDoubtLoadsTheOrdersAndSaysWhy(t *testing.T) {
	for name, c := range map[string]struct {
		harm func(*testredis.Server, *desk)
		want error
		held bool
	}{
		"FLUSHALL": {func(s *testredis.Server, _ *desk) { s.Must("flushall") }, errLoss, true},
		"a deleted order": {func(s *testredis.Server, d *desk) {
			s.Must("hdel", d.epoch.keys.open, string(must(d.Order("trader1", "first")).ID))
		}, errLoss, true},
		"a trimmed stream": {func(s *testredis.Server, d *desk) {
			d.store(d.rest("second"))
			d.store(d.rest("third"))
			s.Must("xtrim", d.epoch.keys.day(monday).events, "maxlen", 1)
		}, errStream, false},
		"a change with no event": {func(_ *testredis.Server, d *desk) {
			b := d.rest("second")
			b.Events[0].Report.Order.ID = ""
			d.store(b)
		}, errChecksum, false},
		"a long pause": {func(_ *testredis.Server, d *desk) {
			b := d.rest("second")
			b.LastEvent += maxEventsBehind + 1
			d.store(b)
		}, errFarBehind, false},
		"a damaged order": {func(s *testredis.Server, d *desk) {
			d.store(d.rest("second"))
			s.Must("hset", d.epoch.keys.open, string(must(d.Order("trader1", "second")).ID), "rubbish")
		}, errUnreadable, false},
	} {
		t.Run(name, func(t *testing.T) {
			server, d := redisDesk(t)
			d.store(d.rest("first"))
			standby, log := warmStandby(t, server)
			_, err := standby.TryAcquire(t.Context(), Holder{})
			equal(t, "the answer to a standby", err, ErrHeld)
			c.harm(server, d)
			d.epoch.Release()
			stored, err := must(standby.TryAcquire(t.Context(), Holder{})).Load(t.Context())
			equal(t, "whether the load fails", err != nil, errors.Is(c.want, errUnreadable))
			equal(t, "the copy", stored.Restorer, nil)
			equal(t, "whether a loss is found", stored.Evidence != nil, c.held)
			if text := log.String(); !strings.Contains(text, c.want.Error()) || strings.Contains(text, "trader1") {
				t.Errorf("the log should give the reason %q, and name no order:\n%s", c.want, text)
			}
		})
	}
}

func TestAStandbyIsWarmAgainAfterAFailoverDropsWhatItRead(t *testing.T) {
	t.Parallel()
	w := newWorld()
	d, standby := w.desk(t, w.process()), w.process()
	d.store(d.rest("kept"))
	replicated := w.Save()
	w.faults = []Fault{ReplyLost}
	unconfirmed := d.rest("dropped")
	wantError(t, d.epoch.Commit(t.Context(), unconfirmed), "did not answer")
	standby.Follow(t.Context())
	w.pass(time.Second)
	equal(t, "the standby", standby.Standby(), Standby{Warm, time.Second, nil})

	w.Restore(replicated)
	standby.Follow(t.Context())
	equal(t, "the standby after the failover", standby.Standby(), Standby{Cold, 0, errWentBack})
	d.store(unconfirmed)
	w.pass(pollInterval)
	standby.Follow(t.Context())
	equal(t, "the orders that it takes over", takeOver(d, standby).Restorer.Len(), 2)
}

func TestAStandbyFollowsFormat1OnlyOnceThisReleaseLeads(t *testing.T) {
	t.Parallel()
	server := testredis.Start(t, "appendfsync no")
	for _, command := range readFixture(t, fixtureDir(1)) {
		server.Must(anys(command)...)
	}
	early := open(t, Options{URL: server.URL})
	early.Follow(t.Context())
	equal(t, "the standby of an older release", early.Standby(), Standby{Cold, 0, errOlderLead})

	d := blankDesk(t)
	d.now = tuesday.At(11 * time.Hour)
	d.restart(open(t, Options{URL: server.URL}))
	d.commit()
	standby, _ := warmStandby(t, server)
	config := engine.Config{Symbols: []market.Symbol{"XYZ"}}
	cold := must(engine.NewCore(config, d.now, must(d.epoch.Load(t.Context()))))
	stored := takeOver(d, standby)
	equal(t, "whether it is warm", stored.Restorer != nil, true)
	equal(t, "the resting orders", must(engine.NewCore(config, d.now, stored)).Resting("XYZ"), cold.Resting("XYZ"))
}
