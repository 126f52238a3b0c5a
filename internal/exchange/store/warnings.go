package store

import (
	"context"
	"errors"
	"fmt"

	"github.com/redis/go-redis/v9"
)

// warnings reads INFO, which hosted services allow, and needs CONFIG only for how the log is synced.
func (s *server) warnings(ctx context.Context, key string) []string {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	unchecked := func(err error) []string {
		return []string{fmt.Sprintf("cannot check Redis's settings (%v); it needs appendonly yes, appendfsync always and maxmemory-policy noeviction", err)}
	}
	master, err := s.master(ctx, key)
	if err != nil {
		return unchecked(err)
	}
	about, err := readInfo(ctx, master)
	if err != nil {
		return unchecked(err)
	}

	var warnings []string
	warn := func(format string, args ...any) { warnings = append(warnings, fmt.Sprintf(format, args...)) }
	switch config, err := master.ConfigGet(ctx, "*appendfsync*").Result(); {
	case about["aof_enabled"] != "1":
		warn("Redis has appendonly off: if it stops, acknowledged orders and trades are lost; set appendonly yes and appendfsync always")
	case unanswered(err):
		return unchecked(err)
	case err != nil || config["appendfsync"] == "":
		warn("cannot check Redis's appendfsync, since CONFIG GET is not allowed; unless it is always, a power cut can lose acknowledged orders and trades")
	case config["appendfsync"] != "always":
		warn("Redis has appendfsync %s: a power cut can lose acknowledged orders and trades; set it to always", config["appendfsync"])
	case config["no-appendfsync-on-rewrite"] == "yes":
		warn("Redis has no-appendfsync-on-rewrite yes: a power cut during a rewrite can lose acknowledged orders and trades; set it to no")
	}
	if policy := about["maxmemory_policy"]; policy != "" && policy != "noeviction" {
		warn("Redis has maxmemory-policy %s: when memory is short it may evict orders or the lease; set it to noeviction", policy)
	}
	if s.wait == 0 && len(about.replicas()) > 0 {
		warn("Redis has replicas, but commits wait for none: a failover of Redis can lose acknowledged orders and trades; set wait_replicas to 1")
	}
	return append(warnings, s.topology.warnings(ctx, master, about)...)
}

// unanswered tells a call that failed on the way from one that Redis refused.
func unanswered(err error) bool {
	_, refused := errors.AsType[redis.Error](err)
	return err != nil && !refused
}
