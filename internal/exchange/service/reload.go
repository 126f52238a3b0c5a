package service

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"nybx/config"
	"nybx/internal/exchange/accounts"
	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/node"
	"nybx/internal/exchange/store"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/sets"
	"nybx/market"
)

const (
	// bySignal stands in the audit trail for whoever sent SIGHUP. No user can have this name.
	bySignal engine.UserID = "(SIGHUP)"
	// reloadTimeout bounds a reload's waits for Redis and for other partitions.
	reloadTimeout = 30 * time.Second

	// The leader's reading is a note in the store.
	readingBucket = "config:1"
	readingField  = "reading"
)

// reading is the config whose users and symbols are in force.
type reading struct {
	config *config.Config
	// Digest covers the users and symbols but no password, since it is stored.
	Digest string `json:"digest"`
	// Reloaded is when an operator last asked for a reload, and read when this node last read the file.
	Reloaded market.Time `json:"reloaded,omitzero"`
	read     market.Time
}

func newReading(c *config.Config) *reading {
	// A Secret has no field that JSON can see.
	text, _ := json.Marshal([]any{c.Members, c.Users, c.AllPartitions(), c.Sizes, c.FIX.CancelOnDisconnect})
	return &reading{config: c, Digest: fmt.Sprintf("%x", sha256.Sum256(text)), read: market.TimeOf(time.Now())}
}

func (r *reading) note() engine.Note {
	value, _ := json.Marshal(r) // Its fields cannot fail.
	return engine.Note{Bucket: readingBucket, Field: readingField, Value: value}
}

// catchUp reads the file again before a takeover, if the last leader had other users or symbols or was reloaded since this
// node read it. Otherwise a failover would let a removed user back in, and cancel a new one's orders.
func (s *service) catchUp(ctx context.Context, n *node.Node, lease *store.Epoch) error {
	notes, err := lease.Notes(ctx, readingBucket, readingField)
	if err != nil {
		return fmt.Errorf("read which config the last leader had: %w", err)
	}
	var last reading
	_ = json.Unmarshal(notes[readingField], &last) // With no note there is no digest.
	s.inheritReload(last.Reloaded)
	own := s.reading.Load()
	if s.Reread == nil || last.Digest == "" || last.Digest == own.Digest && last.Reloaded <= own.read {
		return nil
	}
	s.Logger.Info("the last leader's config may differ from this node's, so the file is read again")
	_, _ = s.reloadAs(ctx, n, "", own.Reloaded) // It logs its own failure, and to lead with the last good config is better than not to lead.
	if last.Digest != s.reading.Load().Digest {
		s.Logger.Warn("this node's users or symbols differ from the last leader's; this node's apply")
	}
	return nil
}

// inheritReload keeps the time of an earlier leader's reload for this node's own note. The digest has no
// password, so that time is all that tells a standby which read the file before it to read it again.
func (s *service) inheritReload(at market.Time) {
	s.reloading.Lock()
	defer s.reloading.Unlock()
	own := *s.reading.Load()
	own.Reloaded = max(own.Reloaded, at)
	s.reading.Store(&own)
}

// watchSignals reloads the config at each signal, until ctx ends.
func (s *service) watchSignals(ctx context.Context) {
	for {
		select {
		case <-s.Reloads:
			_, _ = s.reload(ctx, s.node, bySignal) // It logs its own failure.
		case <-ctx.Done():
			return
		}
	}
}

// reload puts the file's users, limits and symbols in force, all or none. A leader records it in the operator's name.
func (s *service) reload(ctx context.Context, n *node.Node, operator engine.UserID) (wire.Reload, error) {
	return s.reloadAs(ctx, n, operator, market.TimeOf(time.Now()))
}

// reloadAs takes the time at which an operator asked, which a node that only catches up passes on unchanged.
func (s *service) reloadAs(ctx context.Context, n *node.Node, operator engine.UserID, asked market.Time) (wire.Reload, error) {
	s.reloading.Lock()
	defer s.reloading.Unlock()
	ctx, cancel := context.WithTimeout(ctx, reloadTimeout)
	defer cancel()
	before := s.reading.Load()
	changes, err := s.replaceConfig(ctx, n, operator, asked)
	if s.reading.Load() == before {
		s.Logger.Error("the config was not reloaded", "error", err)
		if epoch, notLeader := n.Epoch(); notLeader == nil {
			refused := engine.Action{Operator: operator, Verb: "reload_refused", Detail: strings.ToValidUTF8(err.Error(), "?")}
			// The log has it, if the store does not.
			_ = epoch.Engine.Do(ctx, func(c *engine.Core, now market.Time) error { c.Audit(now, refused); return nil })
		}
		return wire.Reload{}, err
	}
	s.Logger.Info("the config is reloaded", "changes", changes.String())
	if len(changes.NeedsRestart) > 0 {
		s.Logger.Warn("these keys have changed, and take effect only at a restart", "keys", strings.Join(changes.NeedsRestart, ", "))
	}
	return changes, err
}

func (s *service) replaceConfig(ctx context.Context, n *node.Node, operator engine.UserID, asked market.Time) (wire.Reload, error) {
	next, roster, err := s.prepare(n.Status().Partition)
	if err != nil {
		return wire.Reload{}, &wire.Error{Code: wire.ReloadFailed, Reason: "nothing has changed: " + err.Error()}
	}
	next.Reloaded = asked
	partition, _ := next.config.Partition() // prepare has found it.
	before, _ := s.reading.Load().config.Partition()
	changes := wire.Reload{
		UsersAdded: listOf(roster.Added), UsersRemoved: listOf(roster.Removed), UsersChanged: listOf(roster.Changed),
		SymbolsAdded: listOf(sets.Without(partition.Symbols, before.Symbols)), SymbolsRemoved: listOf(sets.Without(before.Symbols, partition.Symbols)),
		SizesChanged: resized(s.reading.Load().config, next.config, sets.Within(partition.Symbols, before.Symbols)),
		NeedsRestart: listOf(needsRestart(s.Config, next.config)),
	}
	err = n.Reload(ctx, next.config, func(core *engine.Core, now market.Time) {
		s.accounts.Replace(roster)
		s.reading.Store(next)
		s.market.List(partition.Symbols)
		if core != nil {
			core.Audit(now, engine.Action{Operator: operator, Verb: "reload", Detail: changes.String()})
			core.Note(next.note())
		}
	})
	if conflict, ok := errors.AsType[*store.Conflict](err); ok {
		err = &wire.Error{Code: wire.ReloadFailed, Reason: "nothing has changed: " + conflict.Error()}
	}
	return changes, err
}

// prepare reads and checks the file.
func (s *service) prepare(partition string) (*reading, *accounts.Roster, error) {
	if s.Reread == nil {
		return nil, nil, errors.New("a demo or a sandbox has no config file to read again")
	}
	c, err := s.Reread()
	if err != nil {
		return nil, nil, err
	}
	if p, err := c.Partition(); err != nil || p.Name != partition {
		return nil, nil, fmt.Errorf("this node serves partition %[1]s, and the file does not give it that one. To close it, "+
			"keep {name: %[1]s, symbols: []} under partitions and reload; to serve another, restart the node", partition)
	}
	roster, err := s.accounts.Prepare(accountsOf(c))
	if err = errors.Join(err, checkResources(c)); err != nil {
		return nil, nil, err
	}
	return newReading(c), roster, nil
}

// resized returns those of the symbols whose lot or block size differs between two configs.
func resized(before, next *config.Config, symbols []market.Symbol) (changed []market.Symbol) {
	was, is := before.SizesBySymbol(), next.SizesBySymbol()
	for _, symbol := range symbols {
		if was[symbol] != is[symbol] {
			changed = append(changed, symbol)
		}
	}
	return changed
}

// listOf never returns nil, so that JSON has a list.
func listOf[T any](items []T) []T { return append([]T{}, items...) }
