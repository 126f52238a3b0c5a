package testredis

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"nybx/internal/testkit/poll"
)

// StartReplica runs a replica of the server, and waits until it confirms writes.
func (s *Server) StartReplica() *Server {
	s.t.Helper()
	replica := Start(s.t, fmt.Sprintf("replicaof 127.0.0.1 %d", s.port))
	s.awaitReplica(replica)
	return replica
}

func (s *Server) awaitReplica(replica *Server) {
	s.t.Helper()
	poll.Until(s.t, "the replica to catch up", func() bool {
		return replica.says("master_link_status:up", "info", "replication") && s.says(fmt.Sprintf("port=%d,state=online", replica.port), "info", "replication")
	})
}

// MasterName is the name by which Sentinels know their master.
const MasterName = "nybx"

// Sentinels is a master and its replicas, watched by Sentinels that fail over quickly.
type Sentinels struct {
	// URL names the Sentinels and the master.
	URL                 string
	Master              *Server
	Replicas, Sentinels []*Server
}

// StartSentinels returns once any of the Sentinels can run a failover.
func StartSentinels(t testing.TB, replicas, sentinels int) *Sentinels {
	t.Helper()
	g := &Sentinels{Master: Start(t)}
	for range replicas {
		g.Replicas = append(g.Replicas, g.Master.StartReplica())
	}
	for range sentinels {
		sentinel := start(t, func() []string {
			return []string{
				fmt.Sprintf("sentinel monitor %s 127.0.0.1 %d %d", MasterName, g.Master.port, sentinels/2+1),
				"sentinel down-after-milliseconds " + MasterName + " 2000", "sentinel failover-timeout " + MasterName + " 5000",
			}
		})
		if g.Sentinels = append(g.Sentinels, sentinel); g.URL == "" {
			g.URL = sentinel.URL + "?master_name=" + MasterName
		} else {
			g.URL += "&addr=" + sentinel.Addr
		}
	}
	for _, sentinel := range g.Sentinels {
		poll.Until(t, "a Sentinel to find the others and the replicas", func() bool {
			return strings.Count(sentinel.Do("sentinel", "replicas", MasterName).String(), "master-link-status ok") == replicas &&
				sentinel.says(fmt.Sprint("num-other-sentinels ", sentinels-1), "sentinel", "master", MasterName)
		})
	}
	return g
}

// FailOver has the last Sentinel promote a replica while the master runs, and waits until every Sentinel names that one.
func (g *Sentinels) FailOver() {
	t, last := g.Master.t, g.Sentinels[len(g.Sentinels)-1]
	t.Helper()
	poll.Until(t, "a failover to start", func() bool { return last.Do("sentinel", "failover", MasterName).Err() == nil })
	for _, sentinel := range g.Sentinels {
		poll.Until(t, "the failover to end", func() bool {
			master, _ := sentinel.Do("sentinel", "master", MasterName).StringSlice()
			port := slices.Index(master, "port")
			return port >= 0 && master[port+1] != strconv.Itoa(g.Master.port)
		})
	}
}

// Cluster is a Redis Cluster of three masters.
type Cluster struct {
	// URL names all the masters.
	URL   string
	Nodes []*Server

	replicas int
}

const (
	clusterMasters = 3
	clusterSlots   = 16384
)

// StartCluster returns once every node serves its slots.
func StartCluster(t testing.TB) *Cluster {
	t.Helper()
	c := &Cluster{}
	for i := range clusterMasters {
		node := c.join(t, func(node *Server) {
			node.Must("cluster", "set-config-epoch", i+1)
			node.Must("cluster", "addslotsrange", i*clusterSlots/clusterMasters, (i+1)*clusterSlots/clusterMasters-1)
		})
		if i == 0 {
			c.URL = node.URL + "?"
		} else {
			c.URL += "addr=" + node.Addr + "&"
		}
	}
	c.URL = c.URL[:len(c.URL)-1]
	for _, node := range c.Nodes {
		poll.Until(t, "the Cluster to form", func() bool { return node.says("cluster_state:ok", "cluster", "info") })
	}
	return c
}

// join starts a node, prepares it, and introduces the others to it.
func (c *Cluster) join(t testing.TB, prepare func(*Server)) *Server {
	t.Helper()
	var bus int
	node := start(t, func() []string {
		bus = FreePort(t)
		return []string{
			"appendonly yes", "appendfsync always", `save ""`, "repl-diskless-sync-delay 0",
			"cluster-enabled yes", "cluster-require-full-coverage no", "cluster-node-timeout 3000", "cluster-port " + strconv.Itoa(bus),
			"cluster-allow-replica-migration no", // Or a master's second replica may leave it for one that has none.
		}
	})
	prepare(node)
	for _, other := range c.Nodes {
		other.Must("cluster", "meet", "127.0.0.1", node.port, bus)
	}
	c.Nodes = append(c.Nodes, node)
	return node
}

// MasterOf returns the node that was first given a key's slot.
func (c *Cluster) MasterOf(key string) *Server {
	slot, _ := c.Nodes[0].Must("cluster", "keyslot", key).Int()
	i := 0
	for slot >= (i+1)*clusterSlots/clusterMasters {
		i++
	}
	return c.Nodes[i]
}

// StartReplica adds a replica of one master, and waits until every node knows it as one.
func (c *Cluster) StartReplica(master *Server) *Server {
	t := master.t
	t.Helper()
	id, _ := master.Must("cluster", "myid").Text()
	replica := c.join(t, func(*Server) {})
	poll.Until(t, "the replica to meet its master", func() bool { return replica.Do("cluster", "replicate", id).Err() == nil })
	master.awaitReplica(replica)
	c.replicas++
	for _, node := range c.Nodes {
		poll.Until(t, "the Cluster to know the replica", func() bool {
			known, _ := node.Do("cluster", "nodes").Text()
			return strings.Count(known, "slave ") == c.replicas && node.says("cluster_state:ok", "cluster", "info")
		})
	}
	return replica
}
