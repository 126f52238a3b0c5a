package store

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/redis/go-redis/v9"
)

// cluster is the topology of a Redis Cluster.
type cluster struct {
	nodes *redis.ClusterClient

	mu     sync.Mutex
	shards map[int]shard
}

// shard is what the master of a slot last said of its replicas.
type shard struct {
	master   *redis.Client
	replicas int
	asked    time.Time
}

func newCluster(options *redis.ClusterOptions) *cluster {
	c := &cluster{nodes: redis.NewClusterClient(options), shards: map[int]shard{}}
	c.nodes.OnNewNode(func(node *redis.Client) { node.AddHook(deadlineHook{}) })
	return c
}

func (c *cluster) client() redis.UniversalClient { return c.nodes }

func (c *cluster) master(ctx context.Context, key string) (*redis.Client, error) {
	return c.nodes.MasterForKey(ctx, key)
}

// doubt keeps the client from staying with a dead master until its map of slots grows old.
func (c *cluster) doubt(ctx context.Context) { c.nodes.ReloadState(ctx) }

func (c *cluster) close() error { return c.nodes.Close() }

func (c *cluster) promotable(ctx context.Context, key string) (*redis.Client, int, error) {
	master, err := c.master(ctx, key)
	if err != nil {
		return nil, 0, err
	}
	slot := slotOf(key)
	c.mu.Lock()
	s := c.shards[slot]
	c.mu.Unlock()
	if s.master != master || time.Since(s.asked) > surveyInterval {
		s = shard{master: master, asked: time.Now()}
		if s.replicas, err = countReplicas(ctx, master, slot); err != nil {
			return nil, 0, err
		}
		c.mu.Lock()
		c.shards[slot] = s
		c.mu.Unlock()
	}
	return master, s.replicas, nil
}

// countReplicas asks the master itself. It lists a replica until most masters agree that the
// replica has failed, or until it learns that the replica is promoted, and then it takes no more writes.
func countReplicas(ctx context.Context, master *redis.Client, slot int) (int, error) {
	about, err := readInfo(ctx, master, "replication")
	if err != nil {
		return 0, err
	}
	ranges, err := master.ClusterSlots(ctx).Result() //nolint:staticcheck // Unlike CLUSTER SHARDS, it lists only the live replicas.
	if err != nil {
		return 0, err
	}
	for _, r := range ranges {
		if slot < r.Start || slot > r.End || len(r.Nodes) == 0 {
			continue
		}
		listed, following := r.Nodes[1:], about.following()
		if len(listed) <= following {
			return following, nil
		}
		running := 0
		for _, replica := range listed {
			if !refusesConnections(ctx, replica.Addr) {
				running++
			}
		}
		return max(running, following), nil
	}
	return 0, fmt.Errorf("no master of the Redis Cluster serves slot %d", slot)
}

// refusesConnections tells a replica that has stopped, without the wait until the Cluster marks it as failed.
func refusesConnections(ctx context.Context, addr string) bool {
	conn, err := (&net.Dialer{Timeout: surveyInterval}).DialContext(ctx, "tcp", addr)
	if err == nil {
		_ = conn.Close()
	}
	return errors.Is(err, syscall.ECONNREFUSED)
}

func (*cluster) warnings(ctx context.Context, master *redis.Client, about info) (warnings []string) {
	const name = "cluster-require-full-coverage"
	switch config, err := master.ConfigGet(ctx, name).Result(); {
	case unanswered(err):
		warnings = append(warnings, fmt.Sprintf("cannot check Redis's %s (%v); unless it is no, losing any shard stops every partition", name, err))
	case err != nil:
		warnings = append(warnings, "cannot check Redis's "+name+", since CONFIG GET is not allowed; unless it is no, losing any shard stops every partition")
	case config[name] == "yes":
		warnings = append(warnings, "Redis has "+name+" yes: losing any shard stops every partition; set it to no")
	}
	if len(about.replicas()) > about.following() {
		warnings = append(warnings, "a Redis replica has not caught up with the master: "+failoverToStray)
	}
	return warnings
}

// slotOf is the Cluster's hash of a key's tag, CRC-16/XMODEM, which go-redis does not export.
func slotOf(key string) int {
	const slots, polynomial = 16384, 0x1021
	_, rest, _ := strings.Cut(key, "{")
	if tag, _, closed := strings.Cut(rest, "}"); closed && tag != "" {
		key = tag
	}
	var crc uint16
	for _, b := range []byte(key) {
		crc ^= uint16(b) << 8
		for range 8 {
			crc = crc<<1 ^ crc>>15*polynomial
		}
	}
	return int(crc % slots)
}

// deadlineHook bounds the calls that go-redis makes with no deadline. It reloads the map of slots
// from one node after another, and would wait out the whole read time-out on a master that hangs.
type deadlineHook struct{}

func (deadlineHook) DialHook(next redis.DialHook) redis.DialHook { return next }

func (deadlineHook) ProcessHook(next redis.ProcessHook) redis.ProcessHook { return withDeadline(next) }

func (deadlineHook) ProcessPipelineHook(next redis.ProcessPipelineHook) redis.ProcessPipelineHook {
	return withDeadline(next)
}

func withDeadline[T any](next func(context.Context, T) error) func(context.Context, T) error {
	return func(ctx context.Context, commands T) error {
		if _, bounded := ctx.Deadline(); !bounded {
			var cancel context.CancelFunc
			ctx, cancel = context.WithTimeout(ctx, dialTimeout)
			defer cancel()
		}
		return next(ctx, commands)
	}
}
