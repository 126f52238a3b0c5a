package testredis

import (
	"fmt"
	"strconv"
	"strings"
	"testing"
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
	await(s.t, "the replica to catch up", func() bool {
		return replica.says("master_link_status:up", "info", "replication") && s.says("state=online", "info", "replication")
	})
}

// Sentinels is a master and its replica, watched by one Sentinel that fails over quickly.
type Sentinels struct {
	// URL names the Sentinel and the master.
	URL                       string
	Master, Replica, Sentinel *Server
}

// StartSentinels returns once a failover can succeed.
func StartSentinels(t testing.TB) *Sentinels {
	t.Helper()
	const name = "nybx"
	g := &Sentinels{Master: Start(t)}
	g.Replica = g.Master.StartReplica()
	g.Sentinel = start(t, func() []string {
		return []string{
			fmt.Sprintf("sentinel monitor %s 127.0.0.1 %d 1", name, g.Master.port),
			"sentinel down-after-milliseconds " + name + " 2000", "sentinel failover-timeout " + name + " 5000",
		}
	})
	g.URL = g.Sentinel.URL + "?master_name=" + name
	await(t, "the Sentinel to find the replica", func() bool { return g.Sentinel.says("master-link-status ok", "sentinel", "replicas", name) })
	return g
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
		await(t, "the Cluster to form", func() bool { return node.says("cluster_state:ok", "cluster", "info") })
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
			"cluster-enabled yes", "cluster-node-timeout 3000", "cluster-port " + strconv.Itoa(bus),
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
	await(t, "the replica to meet its master", func() bool { return replica.Do("cluster", "replicate", id).Err() == nil })
	master.awaitReplica(replica)
	c.replicas++
	for _, node := range c.Nodes {
		await(t, "the Cluster to know the replica", func() bool {
			known, _ := node.Do("cluster", "nodes").Text()
			return strings.Count(known, "slave ") == c.replicas && node.says("cluster_state:ok", "cluster", "info")
		})
	}
	return replica
}
