//go:build unix

package store

import (
	"context"
	"errors"
	"flag"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"nybx/internal/exchange/engine"
	"nybx/internal/testkit/testredis"
)

func TestWaitHoldsACommitUntilAReplicaHasIt(t *testing.T) {
	t.Parallel()
	master := testredis.Start(t)
	replica := master.StartReplica()
	if got := open(t, Options{URL: master.URL}).Warnings(t.Context()); len(got) != 1 || !strings.Contains(got[0], "wait for none") {
		t.Errorf("warnings with no WAIT: %q", got)
	}
	d := newDesk(t, open(t, Options{URL: master.URL, Wait: 1}))
	d.store(d.rest("first"))

	replica.Signal(syscall.SIGSTOP)
	b := d.rest("unconfirmed")
	for range 2 {
		eventually(t, "a commit to wait for the replica", func() bool {
			err := d.epoch.Commit(t.Context(), b)
			if err == nil {
				t.Fatal("a commit passed while the replica lacked the batch")
			}
			return strings.Contains(err.Error(), "only 0 of 1 Redis replicas")
		})
		// The master has the batch now, and a new connection has no write of its own to wait for.
		master.Must("client", "kill", "type", "normal")
	}
	replica.Signal(syscall.SIGCONT)
	d.store(b)
	equal(t, "the replica's open orders", must(replica.Must("hlen", d.epoch.keys.open).Int()), 2)
	d.verify()
}

func TestSentinelFailoverLosesNothingThatWaited(t *testing.T) {
	t.Parallel()
	group := testredis.StartSentinels(t, 1, 1)
	d := newDesk(t, open(t, Options{URL: group.URL, Wait: 1}))
	d.story()
	group.Master.Kill()
	eventually(t, "the replica's promotion", func() bool { return strings.Contains(group.Replicas[0].Do("role").String(), "master") })
	group.Replicas[0].StartReplica()
	d.store(d.rest("after"))
	d.verify()
}

func TestAFailoverToAReplicaThatIsBehindIsNoticed(t *testing.T) {
	t.Parallel()
	group := testredis.StartSentinels(t, 1, 1)
	s := open(t, Options{URL: group.URL})
	d := newDesk(t, s)
	d.store(d.rest("replicated"))
	eventually(t, "the replica", func() bool { return must(group.Replicas[0].Must("hlen", s.keys.open).Int()) == 1 })

	group.Master.Must("acl", "setuser", "default", "-psync", "-sync")
	group.Master.Must("client", "kill", "type", "replica")
	ctx, lost := t.Context(), d.rest("lost")
	eventually(t, "a commit", func() bool { return d.epoch.Commit(ctx, lost) == nil })
	group.Master.Kill()
	next := d.rest("refused")
	eventually(t, "the epoch to end", func() bool {
		err := d.epoch.Commit(ctx, next)
		if err == nil {
			t.Fatal("a batch was stored after a gap")
		}
		return isDeposed(err)
	})
	wantDeposed(t, d.epoch.Check(), "older data")
	d.restart(s)
	wantHold(t, d, "batches 2 to 2 were stored and are gone")
}

func TestTwoPartitionsOnACluster(t *testing.T) {
	t.Parallel()
	ctx, cluster := t.Context(), testredis.StartCluster(t)
	for _, node := range cluster.Nodes {
		node.Must(anys(strings.Fields("acl setuser venue on >right +cluster|shards +cluster|slots +asking " + leastRights))...)
	}
	east := newDesk(t, open(t, Options{URL: strings.Replace(cluster.URL, "//", "//venue:right@", 1), Cluster: true, Partition: "east"}))
	west := newDesk(t, open(t, Options{URL: cluster.Nodes[0].URL, Cluster: true, Partition: "w"}))
	from, to := cluster.MasterOf(east.epoch.keys.head), cluster.MasterOf(west.epoch.keys.head)
	if from == to {
		t.Fatal("the partitions share a master")
	}
	east.story()
	east.Note(engine.Note{Bucket: "{w}", Field: "f", Value: []byte("v")})
	east.commit()
	west.store(west.rest("block"))
	east.verify()
	west.verify()
	equal(t, "the other partition's leader", must(east.epoch.Leader(ctx, "w")), &Holder{Name: "desk"})
	equal(t, "warnings", east.epoch.Warnings(ctx), nil)
	from.Must("config", "set", "cluster-require-full-coverage", "yes")
	wantWarning(t, east.epoch.Store, "cluster-require-full-coverage yes")
	equal(t, "reports", len(must(east.epoch.Reports(ctx, "trader2", 0, 100))), int(east.users["trader2"].Reports))

	_, err := Open(ctx, Options{URL: to.URL, Partition: "east"})
	wantError(t, err, "is a Cluster")
	equal(t, "worth a retry", errors.Is(err, engine.ErrStoreUnavailable), false)

	// Resharding: a commit is refused while the keys are split, and follows them once they have moved.
	slot, keys := must(from.Must("cluster", "keyslot", east.epoch.keys.head).Int()), must(from.Must("keys", "*").StringSlice())
	equal(t, "the slot", slotOf(east.epoch.keys.head), slot)
	toID := must(to.Must("cluster", "myid").Text())
	to.Must("cluster", "setslot", slot, "importing", must(from.Must("cluster", "myid").Text()))
	from.Must("cluster", "setslot", slot, "migrating", toID)
	host, port, _ := strings.Cut(to.Addr, ":")
	from.Must("migrate", host, port, east.epoch.keys.open, 0, patience.Milliseconds())
	b := east.rest("while moving")
	if err := east.epoch.Commit(ctx, b); err == nil || isDeposed(err) {
		t.Fatalf("a commit to a slot that is split: %v", err)
	}
	for _, key := range keys {
		from.Must("migrate", host, port, key, 0, patience.Milliseconds())
	}
	to.Must("cluster", "setslot", slot, "node", toID)
	from.Must("cluster", "setslot", slot, "node", toID)
	east.store(b)
	east.verify()
	west.verify()

	// Without cluster-require-full-coverage, a partition outlives the other shards.
	third := cluster.Nodes[slices.IndexFunc(cluster.Nodes, func(node *testredis.Server) bool { return node != from && node != to })]
	third.Kill()
	eventually(t, "the Cluster to miss a shard", func() bool { return !strings.Contains(to.Do("cluster", "info").String(), "cluster_slots_fail:0") })
	west.restart(open(t, Options{URL: cluster.URL, Cluster: true, Partition: "w"}))
	west.store(west.rest("a shard is down"))
	west.verify()
}

// replicatedCluster is a desk on a Cluster whose master has two replicas.
func replicatedCluster(t *testing.T) (d *desk, master *testredis.Server, replicas []*testredis.Server) {
	t.Helper()
	cluster := testredis.StartCluster(t)
	master = cluster.MasterOf(keysOf(DefaultPrefix, DefaultPartition).head)
	replicas = []*testredis.Server{cluster.StartReplica(master), cluster.StartReplica(master)}
	d = newDesk(t, open(t, Options{URL: cluster.URL, Cluster: true, Wait: 1}))
	d.story()
	return d, master, replicas
}

func isMaster(server *testredis.Server) bool {
	return strings.Contains(server.Do("info", "replication").String(), "role:master")
}

// through stores one batch after another while something happens, and checks that Redis then has them all.
func (d *desk) through(happen func()) {
	d.t.Helper()
	var over atomic.Bool
	var load sync.WaitGroup
	load.Go(func() {
		for after := 0; after < 10; time.Sleep(time.Millisecond) {
			if d.store(d.rest(engine.ClientID(strconv.Itoa(len(d.orders))))); over.Load() {
				after++
			}
		}
	})
	func() {
		defer load.Wait()
		defer over.Store(true)
		happen()
	}()
	d.verify()
}

func TestAPlannedSentinelFailoverLosesNothing(t *testing.T) {
	t.Parallel()
	// The run through nybx serve, in integration, has two replicas.
	group := testredis.StartSentinels(t, 3, 1)
	newDesk(t, open(t, Options{URL: group.URL, Wait: 1})).through(group.FailOver)
}

var clusterFailovers = flag.Int("cluster-failovers", 1, "how many manual failovers of a Cluster to run, taking the three kinds in turn")

func TestNoClusterFailoverLosesAnything(t *testing.T) {
	t.Parallel()
	d, master, replicas := replicatedCluster(t)
	nodes := []*testredis.Server{replicas[0], replicas[1], master}
	for n := range *clusterFailovers {
		// TAKEOVER comes first, since it promotes with no word to the master.
		how, next := []string{"cluster failover takeover", "cluster failover force", "cluster failover"}[n%3], nodes[n%3]
		eventually(t, "both replicas to follow", func() bool {
			_, replicas, _ := d.epoch.db.(*server).promotable(t.Context(), d.epoch.keys.head)
			return replicas == 2 && d.epoch.Warnings(t.Context()) == nil
		})
		d.through(func() {
			// An election can fail, as when the last one was a moment ago.
			for asked := (time.Time{}); !isMaster(next); time.Sleep(10 * time.Millisecond) {
				if time.Since(asked) > 6*time.Second {
					asked = time.Now()
					next.Must(anys(strings.Fields(how))...)
				}
			}
			eventually(t, "the old master to step down", func() bool { return !isMaster(master) })
		})
		master = next
	}
	eventually(t, "the replicas to catch up", func() bool {
		return strings.Count(master.Do("info", "replication").String(), "state=online") == 2
	})
	d.store(d.rest("before the master dies"))
	d.through(master.Kill)
}

func TestAHungClusterMasterIsLeftOnceItsReplicaIsPromoted(t *testing.T) {
	t.Parallel()
	d, master, replicas := replicatedCluster(t)
	hung := must(d.epoch.db.(*server).master(t.Context(), d.epoch.keys.head))
	master.Signal(syscall.SIGSTOP)
	// This is how go-redis reloads its map of slots. Whether it asks the hung node before another is chance.
	answer := make(chan error, 1)
	go func() { answer <- hung.ClusterShards(context.Background()).Err() }()
	select {
	case err := <-answer:
		wantError(t, err, "")
	case <-time.After(patience / 2):
		t.Fatal("a call with no deadline waits out the read time-out")
	}
	var promoted time.Time
	d.through(func() {
		eventually(t, "a promotion", func() bool { return slices.ContainsFunc(replicas, isMaster) })
		promoted = time.Now()
	})
	t.Logf("commits resumed within %v of the promotion", time.Since(promoted))
}

func TestAReplicaOrASentinelThatHangsOnlyPausesCommits(t *testing.T) {
	t.Parallel()
	group := testredis.StartSentinels(t, 2, 3)
	d := newDesk(t, open(t, Options{URL: group.URL, Wait: 1}))
	d.store(d.rest("first"))
	group.Sentinels[0].Signal(syscall.SIGSTOP)
	group.Replicas[0].Signal(syscall.SIGSTOP)
	b := d.rest("second")
	wantError(t, d.epoch.Commit(t.Context(), b), "of 2 Redis replicas confirmed")
	d.store(b)
	d.verify()

	group.Sentinels[1].Kill()
	wantWarning(t, d.epoch.Store, "which is no majority")
	d.store(d.rest("third"))
}

func TestSetupsThatCanLoseSaySo(t *testing.T) {
	t.Parallel()
	group := testredis.StartSentinels(t, 2, 1)
	wantWarning(t, open(t, Options{URL: group.URL}), "commits wait for none")
	wantWarning(t, open(t, Options{URL: group.Master.URL, Wait: 1}), "Redis has 2 replicas, but commits wait for 1")
	equal(t, "warnings when both must confirm", open(t, Options{URL: group.Master.URL, Wait: 2}).Warnings(t.Context()), nil)
	s := open(t, Options{URL: group.URL, Wait: 1})
	eventually(t, "no warnings through the Sentinel", func() bool { return s.Warnings(t.Context()) == nil })

	_, err := Open(t.Context(), Options{URL: group.URL + "x"})
	wantError(t, err, `watches no master named "nybxx"`)

	group.Sentinels[0].Must("sentinel", "debug", "info-period", 100)
	group.Master.Must("acl", "setuser", "default", "-psync", "-sync")
	group.Master.Must("client", "kill", "type", "replica")
	wantWarning(t, s, "replica at "+group.Replicas[1].Addr+" catch up")

	group.Sentinels[0].Must("acl", "setuser", "default", "-sentinel|master")
	wantWarning(t, open(t, Options{URL: group.URL, Wait: 1}), "will not describe its failovers")
}

func wantWarning(t *testing.T, s *Store, text string) {
	t.Helper()
	eventually(t, "a warning with "+text, func() bool { return strings.Contains(strings.Join(s.Warnings(t.Context()), "\n"), text) })
}
