package store

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"nybx/internal/exchange/engine"
	"nybx/internal/testkit/testbin"
	"nybx/internal/testkit/testredis"
	"nybx/market"
)

func redisDesk(t *testing.T) (*testredis.Server, *desk) {
	t.Parallel()
	server := testredis.Start(t)
	return server, newDesk(t, open(t, Options{URL: server.URL}))
}

func TestARetryAfterALostReplyAppliesOnce(t *testing.T) {
	t.Parallel()
	server := testredis.Start(t)
	p := startProxy(t, server.Addr)
	d := newDesk(t, open(t, Options{URL: p.url}))
	d.store(d.rest("first"))

	p.armed.Store(true)
	b := d.rest("lost")
	if err := d.epoch.Commit(t.Context(), b); err == nil || isDeposed(err) {
		t.Fatalf("a commit whose reply was lost: %v", err)
	}
	equal(t, "open orders before the retry", must(server.Must("hlen", d.epoch.keys.open).Int()), 2)
	d.store(b)
	d.store(d.rest("next"))
	d.verify()
}

func TestAnEpochOutlivesARestartOfRedis(t *testing.T) {
	server, d := redisDesk(t)
	d.story()
	server.Kill()
	b := d.rest("meanwhile")
	if err := d.epoch.Commit(t.Context(), b); err == nil || isDeposed(err) {
		t.Fatalf("a commit while Redis is unavailable: %v", err)
	}
	server.Restart()
	d.store(b)
	d.verify()
}

func TestTheLiveEngineRefusesOrdersWhileRedisIsUnavailableAndResumes(t *testing.T) {
	t.Parallel()
	server := testredis.Start(t)
	l := startLive(t, open(t, Options{URL: server.URL}))
	l.flood(t, 500, 64)
	server.Kill()
	answer := make(chan error, 1)
	taken := l.Submit(enter(500), func(err error) { answer <- err }) == nil
	eventually(t, "a refusal", func() bool { return errors.Is(l.Err(), engine.ErrStoreUnavailable) })

	server.Restart()
	eventually(t, "trading to resume", func() bool { return l.Do(t.Context(), enter(500)) == nil })
	if taken {
		equal(t, "the order that waited", <-answer, nil)
	}
	equal(t, "open orders", len(must(l.epoch.Load(t.Context())).Orders), 501)
}

func TestAcquireWaitsOutAnOutage(t *testing.T) {
	server, d := redisDesk(t)
	d.store(d.rest("kept"))
	server.Kill()
	d.epoch.Release()
	acquired := make(chan *Epoch)
	go func() { acquired <- must(d.epoch.Acquire(context.Background(), Holder{})) }()
	server.Restart()
	d.resume(<-acquired)
	defer d.epoch.Release()
	d.verify()
}

func TestABatchPastLuasStackIsOneCommit(t *testing.T) {
	_, d := redisDesk(t)
	for n := range 4090 {
		d.enter("trader1", engine.ClientID(strconv.Itoa(n)), limit(market.Buy, 100, 1900))
	}
	for n := range 9000 {
		d.Note(engine.Note{Bucket: "b", Field: strconv.Itoa(n), Value: []byte("v")})
	}
	d.commit()
	equal(t, "notes", len(must(d.epoch.Notes(t.Context(), "b"))), 9000)
	d.verify()
}

func TestEverySizeIsRecordedInACommitOfManyKeys(t *testing.T) {
	_, d := redisDesk(t)
	const buckets = 1100 // The script reads and writes their sizes 1,000 values at a time.
	for round := range 2 {
		for n := range buckets {
			bucket := strconv.Itoa(n)
			switch {
			case round == 0:
				d.Note(engine.Note{Bucket: bucket, Field: "a", Value: []byte("v")}, engine.Note{Bucket: bucket, Field: "b", Value: []byte("v")})
			case n%3 == 0:
				d.Note(engine.Note{Bucket: bucket}, engine.Note{Bucket: bucket, Field: "c", Value: []byte("v")})
			case n%3 == 1:
				d.Note(engine.Note{Bucket: bucket, Field: "a"}, engine.Note{Bucket: bucket, Field: "b"})
			default:
				d.Note(engine.Note{Bucket: bucket, Field: "a", Value: []byte("w")}, engine.Note{Bucket: bucket, Field: "c", Value: []byte("v")}, engine.Note{Bucket: bucket, Field: "z"})
			}
		}
		d.commit()
	}
	recorded := must(d.epoch.db.(*server).client().HGetAll(t.Context(), d.epoch.keys.sizes).Result())
	for n := range buckets {
		equal(t, fmt.Sprint("the size of bucket ", n), recorded[d.epoch.keys.notes(strconv.Itoa(n))], [...]string{"1", "", "3"}[n%3])
	}
}

func TestACommitThatRedisRefusesWritesNothing(t *testing.T) {
	server, d := redisDesk(t)
	d.store(d.rest("first"))
	closed := d.epoch.keys.day(monday).closed
	for _, c := range []struct {
		want         string
		cause, mends []any
	}{
		{"WRONGTYPE " + closed, []any{"set", closed, "x"}, []any{"del", closed}},
		{"may not run HDEL", []any{"acl", "setuser", "default", "-hdel"}, []any{"acl", "setuser", "default", "+hdel"}},
		{"OOM", []any{"config", "set", "maxmemory", "1"}, []any{"config", "set", "maxmemory", "0"}},
		{"NOREPLICAS", []any{"config", "set", "min-replicas-to-write", "1"}, []any{"config", "set", "min-replicas-to-write", "0"}},
	} {
		id := engine.ClientID(c.want[:3])
		d.enter("trader1", id, limit(market.Buy, 100, 1900))
		d.cancel("trader1", id)
		b := d.Ready()
		server.Must(c.cause...)
		before := dumpOf(server)
		wantError(t, d.epoch.Commit(t.Context(), b), c.want)
		equal(t, "keys after "+c.want, dumpOf(server), before)
		server.Must(c.mends...)
		d.store(b)
	}
	d.verify()
}

func TestMemoryThatRunsOutInMidCommitDoesNotTearIt(t *testing.T) {
	server, d := redisDesk(t)
	for n := range 3000 {
		d.enter("trader1", engine.ClientID(strconv.Itoa(n)), limit(market.Buy, 100, 1900))
	}
	b := d.Ready()
	// The limit rises in steps well under the batch's size, so the first try that starts passes it on the way.
	for limit := 1 << 20; ; limit += 1 << 16 {
		server.Must("config", "set", "maxmemory", limit)
		err := d.epoch.Commit(t.Context(), b)
		if err == nil {
			break
		}
		if strings.Contains(err.Error(), "OOM") {
			equal(t, "keys after a refusal", len(dumpOf(server)), 3) // The head, the epochs and the sizes.
		}
	}
	d.stored(b)
	d.verify()
}

func TestANewerFormatIsRefused(t *testing.T) {
	server, d := redisDesk(t)
	server.Must("set", d.epoch.keys.head, fmt.Sprintf("%d whatever follows", Format+1))
	before, want := dumpOf(server), fmt.Sprintf("newer release of nybx: it is in format %d", Format+1)
	wantDeposed(t, d.epoch.Commit(t.Context(), d.rest("x")), want)
	_, err := Open(t.Context(), Options{URL: server.URL})
	wantError(t, err, want)
	equal(t, "worth a retry", errors.Is(err, engine.ErrStoreUnavailable), false)
	_, err = d.epoch.Acquire(t.Context(), Holder{})
	wantError(t, err, want)
	equal(t, "keys", dumpOf(server), before)
}

func TestDamageIsNamed(t *testing.T) {
	server, d := redisDesk(t)
	d.story()
	k := d.epoch.keys
	read := func(day market.Date) error {
		return d.epoch.Events(t.Context(), day, func(engine.Event) error { return nil })
	}
	for _, day := range []market.Date{monday, tuesday} {
		server.Must("xdel", k.day(day).events, entryID(uint64(len(d.events[day]))))
		wantError(t, read(day), fmt.Sprintf("of the %d on %s is missing", len(d.events[day]), day))
	}
	server.Must("xtrim", k.day(tuesday).events, "maxlen", 1)
	wantError(t, read(tuesday), "event 1 of the")

	server.Must("hset", k.open, "trader1-2", "rubbish")
	_, err := d.epoch.Load(t.Context())
	wantError(t, err, `field "trader1-2" of nybx:{main}:open: the stored data is damaged`)

	d.epoch.Release()
	server.Must("del", k.head, k.open)
	for range 2 {
		epoch := must(d.epoch.TryAcquire(t.Context(), Holder{}))
		_, err = epoch.Load(t.Context())
		wantError(t, err, "nybx:{main}:head was lost")
		epoch.Release()
	}
}

func TestLoadReadsNoHistory(t *testing.T) {
	server, d := redisDesk(t)
	d.story()
	want := sorted(must(d.epoch.Load(t.Context())))
	server.Must("acl", "setuser", "default", "resetkeys", "~nybx:{main}:[a-z]*")
	sameJSON(t, "loaded with no right to any day's keys", sorted(must(d.epoch.Load(t.Context()))), want)
}

func TestWarnings(t *testing.T) {
	server, d := redisDesk(t)
	for _, step := range []struct {
		command []any
		want    []string
	}{
		{[]any{"ping"}, nil},
		{[]any{"config", "set", "no-appendfsync-on-rewrite", "yes"}, []string{"no-appendfsync-on-rewrite yes"}},
		{[]any{"config", "set", "appendfsync", "everysec", "maxmemory-policy", "allkeys-lru"}, []string{"appendfsync everysec", "allkeys-lru"}},
		{[]any{"acl", "setuser", "default", "-config|get"}, []string{"CONFIG GET is not allowed", "allkeys-lru"}},
		{[]any{"config", "set", "appendonly", "no", "maxmemory-policy", "noeviction"}, []string{"appendonly off"}},
		{[]any{"acl", "setuser", "default", "-info"}, []string{"cannot check Redis's settings"}},
	} {
		server.Must(step.command...)
		if got := d.epoch.Warnings(t.Context()); !slices.EqualFunc(got, step.want, strings.Contains) {
			t.Errorf("after %v: %q, want %q", step.command, got, step.want)
		}
	}
}

func TestABackupIsNotTakenForAReplica(t *testing.T) {
	t.Parallel()
	// The delay keeps the backup waiting among the replicas.
	server := testredis.Start(t, "repl-diskless-sync-delay 600")
	d := newDesk(t, open(t, Options{URL: server.URL}))
	backup := exec.CommandContext(t.Context(), testbin.Need(t, "redis-cli"), "-u", server.URL, "--rdb", filepath.Join(t.TempDir(), "backup.rdb"))
	if err := backup.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = backup.Wait() })
	eventually(t, "the backup", func() bool {
		return strings.Contains(must(server.Must("info", "replication").Text()), "connected_slaves:1")
	})
	if got := d.epoch.Warnings(t.Context()); len(got) > 0 {
		t.Errorf("got %q", got)
	}
}

func TestReadersCannotKeepACommitFromRedis(t *testing.T) {
	_, d := redisDesk(t)
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	db := d.epoch.db.(*server)
	for range cap(db.bulk) {
		db.bulk <- struct{}{}
	}
	if _, err := d.epoch.Days(ctx); err == nil {
		t.Error("a long read went past the limit")
	}
	d.store(d.rest("x"))
}
