package store

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"
)

// surveyInterval is how long a count of replicas is trusted.
const surveyInterval = 250 * time.Millisecond

// failoverToStray ends the warning of a replica that lacks some of the master's data.
const failoverToStray = "a failover to it can lose acknowledged orders and trades; plan none until it has"

// topology is how a Redis is laid out: single, behind Sentinels or as a Cluster.
//
// It also decides how many replicas WAIT asks for. WAIT counts replicas and does not name them, and a failover may
// promote any live one while the old master still runs. So with anything short of all, the replicas that stay with
// the old master would go on confirming writes that the new master never sees.
type topology interface {
	// client reaches any key.
	client() redis.UniversalClient
	// master returns the node that holds a key.
	master(ctx context.Context, key string) (*redis.Client, error)
	// promotable returns that node, and how many of its replicas a failover could promote.
	promotable(ctx context.Context, key string) (master *redis.Client, replicas int, err error)
	// doubt is told of each failed call, after which the master may be another.
	doubt(ctx context.Context)
	// warnings names the risks that this layout adds, given the master and its INFO.
	warnings(ctx context.Context, master *redis.Client, about info) []string
	close() error
}

// single is one address. Whoever fails it over does not say which replicas are candidates.
type single struct {
	node *redis.Client
	wait int
}

func (s single) client() redis.UniversalClient { return s.node }

func (s single) master(context.Context, string) (*redis.Client, error) { return s.node, nil }

func (s single) promotable(context.Context, string) (*redis.Client, int, error) {
	return s.node, 0, nil
}

func (single) doubt(context.Context) {}

func (s single) warnings(_ context.Context, _ *redis.Client, about info) []string {
	if replicas := len(about.replicas()); s.wait > 0 && replicas > s.wait {
		return []string{fmt.Sprintf("Redis has %d replicas, but commits wait for %d: promoting one that did not confirm can lose acknowledged "+
			"orders and trades; set wait_replicas to %[1]d, or name the Sentinels in the URL", replicas, s.wait)}
	}
	return nil
}

func (s single) close() error { return s.node.Close() }

// info is a reply to INFO.
type info map[string]string

func readInfo(ctx context.Context, node *redis.Client, sections ...string) (info, error) {
	text, err := node.Info(ctx, sections...).Result()
	return parseInfo(strings.Split(text, "\n"), ":"), err
}

func parseInfo(items []string, separator string) info {
	about := info{}
	for _, item := range items {
		name, value, _ := strings.Cut(strings.TrimSpace(item), separator)
		about[name] = value
	}
	return about
}

// number is zero for a figure that is missing.
func (i info) number(name string) int64 {
	n, _ := strconv.ParseInt(i[name], 10, 64)
	return n
}

// replicas describes each of a master's replicas. Redis lists a backup by redis-cli --rdb among them, but with no port.
func (i info) replicas() (all []info) {
	for n := range i.number("connected_slaves") {
		if replica := parseInfo(strings.Split(i[fmt.Sprint("slave", n)], ","), "="); replica["port"] != "0" {
			all = append(all, replica)
		}
	}
	return all
}

// following counts a master's replicas that have loaded its data and are confirming writes.
func (i info) following() (count int) {
	// A replica reports every second, and its lag is rounded.
	const maxLag = 2
	for _, replica := range i.replicas() {
		if replica["state"] == "online" && replica.number("offset") > 0 && replica.number("lag") <= maxLag {
			count++
		}
	}
	return count
}
