package node

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"path/filepath"
	"time"

	"nybx/config"
	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/store"
	"nybx/internal/wait"
)

// connectPatience lets a Redis that was started at the same moment come up, and still shows a wrong address soon.
const connectPatience = 3 * time.Second

// StoreOptions says where a config keeps a partition's state.
func StoreOptions(c config.Redis, partition string) store.Options {
	return store.Options{
		URL: c.URL.Reveal(), Cluster: c.Cluster, Password: c.Password.Reveal(), CAFile: string(c.CAFile), BusyPoll: c.BusyPoll,
		Prefix: c.Prefix, Partition: partition,
		Retention: time.Duration(c.KeepDays) * 24 * time.Hour, Wait: c.WaitReplicas, Lease: c.Lease, MaxSkew: c.MaxClockSkew,
	}
}

func (n *Node) openStore(ctx context.Context) (*store.Store, error) {
	options := StoreOptions(n.options.Config.Redis, n.partition.Name)
	options.Logger = n.log.Named("store")
	if n.options.Embedded {
		// All of it is in this process's memory, so a day goes soon after it ends.
		options.Retention = time.Hour
		if n.options.Script != nil {
			options.Retention, options.Lease = 0, scriptedLease // A script's day may be long past.
		}
		return store.OpenEmbedded(ctx, options)
	}
	// Services with different prefixes may share a state directory, and each has its own history.
	dir := filepath.Join(string(n.options.Config.Node.StateDir), n.partition.Name, "witness-"+url.QueryEscape(options.Prefix))
	witness, err := store.OpenWitness(dir)
	if err != nil {
		return nil, fmt.Errorf("node.state_dir: %w", err)
	}
	options.Witness, options.Clock = witness, n.options.Now
	for deadline := time.Now().Add(connectPatience); ; {
		s, err := store.Open(ctx, options)
		if !errors.Is(err, engine.ErrStoreUnavailable) || time.Now().After(deadline) || !wait.For(ctx, surveyInterval) {
			return s, err
		}
	}
}

// lookAtHealth also frees what it may of a Redis that is full.
func (n *Node) lookAtHealth(ctx context.Context) store.Health {
	health := n.store.Health(ctx)
	if health.Refusal != nil && health.Refusal.Cause == store.Full {
		if err := n.store.DropExpired(ctx); err != nil {
			n.log.Debug("cannot drop the days that are past keep_days", "error", err)
		}
	}
	return health
}
