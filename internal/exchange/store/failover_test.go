//go:build unix

package store

import (
	"errors"
	"fmt"
	"strings"
	"syscall"
	"testing"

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
	group := testredis.StartSentinels(t)
	d := newDesk(t, open(t, Options{URL: group.URL, Wait: 1}))
	d.story()
	group.Master.Kill()
	eventually(t, "the replica's promotion", func() bool { return strings.Contains(group.Replica.Do("role").String(), "master") })
	group.Replica.StartReplica()
	d.store(d.rest("after"))
	d.verify()
}

func TestAFailoverToAReplicaThatIsBehindIsNoticed(t *testing.T) {
	t.Parallel()
	group := testredis.StartSentinels(t)
	s := open(t, Options{URL: group.URL})
	d := newDesk(t, s)
	d.store(d.rest("replicated"))
	eventually(t, "the replica", func() bool { return must(group.Replica.Must("hlen", s.keys.open).Int()) == 1 })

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
	if got := strings.Join(s.Warnings(ctx), "\n"); !strings.Contains(got, "batches 2 to 2 were stored and are gone") {
		t.Errorf("warnings: %s", got)
	}
	d.verify()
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
	equal(t, "reports", len(must(east.epoch.Reports(ctx, "trader2", 0, 100))), int(east.users["trader2"].Reports))

	_, err := Open(ctx, Options{URL: to.URL, Partition: "east"})
	wantError(t, err, "is a Cluster")
	equal(t, "worth a retry", errors.Is(err, engine.ErrStoreUnavailable), false)

	// Resharding: a commit is refused while the keys are split, and follows them once they have moved.
	slot, keys := must(from.Must("cluster", "keyslot", east.epoch.keys.head).Int()), must(from.Must("keys", "*").StringSlice())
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
}

func TestClusterFailoverLosesNothingThatWaited(t *testing.T) {
	t.Parallel()
	cluster := testredis.StartCluster(t)
	master := cluster.MasterOf(keysOf(DefaultPrefix, DefaultPartition).head)
	replica := cluster.StartReplica(master)
	spare := cluster.StartReplica(master)
	defer func() {
		if t.Failed() {
			t.Log(replica.Do("cluster", "nodes"), spare.Do("cluster", "nodes"))
		}
	}()
	d := newDesk(t, open(t, Options{URL: cluster.URL, Cluster: true, Wait: 1}))
	d.story()
	master.Kill()
	d.store(d.rest("after"))
	d.verify()
	equal(t, "masters among the replicas", strings.Count(fmt.Sprint(replica.Must("role"), spare.Must("role")), "master"), 1)
}
