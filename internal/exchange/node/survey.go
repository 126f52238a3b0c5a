package node

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/store"
	"nybx/market"
)

const (
	surveyInterval  = 250 * time.Millisecond
	surveyTimeout   = 2 * time.Second
	warningInterval = 5 * time.Second
)

// survey is what the store last said, so that no request waits on it to learn where to go.
type survey struct {
	leaders  map[string]*store.Holder
	err      error
	health   store.Health
	warnings []string
	// clockAhead is how far this node's clock is ahead of Redis's, and clockErr is set if that keeps it from leading.
	clockAhead time.Duration
	clockErr   error
	// warned is when the warnings were read. It is zero after Redis has been unavailable, since another may have come back.
	warned time.Time
	// epochs is how many the node had begun. A new one may be on another Redis.
	epochs int
}

func (n *Node) look(ctx context.Context) {
	limited, cancel := context.WithTimeout(ctx, surveyTimeout)
	defer cancel()
	n.mu.Lock()
	before, epochs := n.survey, n.epochs
	n.mu.Unlock()

	now := survey{leaders: map[string]*store.Holder{}, warnings: before.warnings, epochs: epochs}
	now.leaders[n.partition.Name], now.err = n.store.Leader(limited, n.partition.Name)
	if now.err == nil && !n.options.Embedded {
		now.health = n.lookAtHealth(limited)
		if now.clockAhead, now.clockErr = n.store.CheckClock(limited); !errors.Is(now.clockErr, store.ErrClock) {
			now.clockErr = nil
		}
		if now.warned = before.warned; epochs != before.epochs || time.Since(now.warned) > warningInterval {
			now.warnings, now.warned = n.store.Warnings(limited), time.Now()
		}
	}
	for _, name := range n.listing.Load().partitions {
		if name != n.partition.Name {
			// On a Cluster another partition's shard may be down while this one trades.
			now.leaders[name], _ = n.store.Leader(limited, name)
		}
	}
	if ctx.Err() != nil {
		return
	}
	n.logChanges(before, now)
	n.mu.Lock()
	defer n.mu.Unlock()
	n.survey = now
}

func (n *Node) logChanges(before, now survey) {
	switch was, is := before.health.Refusal, now.health.Refusal; {
	case is != nil && (was == nil || *was != *is):
		n.log.Error("Redis takes no commits", "cause", is.Cause, "reason", is.Reason)
	case is == nil && was != nil && now.err == nil:
		n.log.Info("Redis takes commits again")
	}
	switch {
	case now.err != nil && before.err == nil:
		n.log.Warn("Redis is not answering", "error", now.err)
	case now.err == nil && before.err != nil:
		n.log.Info("Redis answers again")
	}
	switch {
	case now.clockErr != nil && before.clockErr == nil:
		n.log.Error("this node cannot lead until the clocks agree", "error", now.clockErr)
	case now.clockErr == nil && before.clockErr != nil && now.err == nil:
		n.log.Info("the clocks agree again")
	}
	for _, warning := range now.warnings {
		if !slices.Contains(before.warnings, warning) {
			n.log.Warn(warning)
		}
	}
	was, is := before.leaders[n.partition.Name], now.leaders[n.partition.Name]
	if is != nil && *is != n.options.Self && (was == nil || *was != *is) {
		n.log.Info("standing by", "partition", n.partition.Name, "leader", is.Name)
	}
}

// NotLeaderError says that this node does not lead its partition. Its text is fit for a user.
type NotLeaderError struct {
	Partition string
	// Leader is nil while no other node is known to lead.
	Leader *store.Holder
	// Cause is engine.ErrStoreUnavailable, engine.ErrStopped or a store.ErrClock, if that is why.
	Cause error
}

func (e *NotLeaderError) Error() string {
	switch {
	case e.Leader != nil:
		return "this node is a standby; the leader is " + whereIs(e.Leader)
	case e.Cause != nil:
		return e.Cause.Error()
	}
	return "no node leads just now; try again shortly"
}

func (e *NotLeaderError) Unwrap() error { return e.Cause }

func whereIs(h *store.Holder) string {
	if h.FIX == "" {
		return "at " + h.HTTP
	}
	return fmt.Sprintf("at %s (FIX %s)", h.HTTP, h.FIX)
}

// notLeader needs the lock.
func (n *Node) notLeader() error {
	e := &NotLeaderError{Partition: n.partition.Name}
	switch leader := n.survey.leaders[e.Partition]; {
	// A lease under this node's own addresses is an earlier run's, or one whose epoch is about to begin.
	case leader != nil && *leader != n.options.Self:
		e.Leader = leader
	case n.stopping:
		e.Cause = engine.ErrStopped
	case n.survey.clockErr != nil:
		e.Cause = n.survey.clockErr
	case n.survey.err != nil || n.survey.health.Refusal != nil:
		e.Cause = engine.ErrStoreUnavailable
	}
	return e
}

// ElsewhereError says that a symbol trades in another partition. Its text is fit for a user.
type ElsewhereError struct {
	Symbol    market.Symbol
	Partition string
	// Leader is nil while no node is known to lead that partition.
	Leader *store.Holder
}

func (e *ElsewhereError) Error() string {
	where := "which no node leads just now"
	if e.Leader != nil {
		where = whereIs(e.Leader)
	}
	return fmt.Sprintf("%s trades in partition %s, %s", e.Symbol, e.Partition, where)
}

// Locate returns an *ElsewhereError for a symbol of another partition. For any other, listed or not, it returns nil.
func (n *Node) Locate(symbol market.Symbol) error {
	home, elsewhere := n.listing.Load().homes[symbol]
	if !elsewhere {
		return nil
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	return &ElsewhereError{Symbol: symbol, Partition: home, Leader: n.survey.leaders[home]}
}

// OtherPartition is a partition and its leader's URL, which is empty while none is known.
type OtherPartition struct{ Name, URL string }

// OtherPartitions returns those of the config that this node does not serve.
func (n *Node) OtherPartitions() (others []OtherPartition) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, name := range n.listing.Load().partitions {
		other := OtherPartition{Name: name}
		if leader := n.survey.leaders[name]; leader != nil {
			other.URL = leader.HTTP
		}
		if name != n.partition.Name {
			others = append(others, other)
		}
	}
	return others
}

// Status is a node's state, for operators. Nothing in it depends on orders, but for how long Standby takes to be warm.
type Status struct {
	Name, Partition string
	// Leader is nil while none is known. Epoch is nil unless it is this node.
	Leader *store.Holder
	Epoch  *Epoch
	// Epochs counts those that this process has begun.
	Epochs int
	// Standby is nil on the leader.
	Standby *store.Standby

	Embedded bool
	// StoreErr is why Redis did not answer when last asked, or nil.
	StoreErr error
	// StoreHealth says whether a Redis that answers can take commits.
	StoreHealth store.Health
	// ClockAhead is how far this node's clock is ahead of Redis's. ClockErr is set if that keeps it from leading.
	ClockAhead time.Duration
	ClockErr   error
	// Warnings name the settings of Redis that could lose data, and any trouble between partitions.
	Warnings []string
	Plugins  []PluginStatus
}

// Status never waits on the store or a plugin.
func (n *Node) Status() Status {
	plugins := n.plugins.status()
	n.mu.Lock()
	defer n.mu.Unlock()
	s := Status{
		Name: n.options.Self.Name, Partition: n.partition.Name, Leader: n.survey.leaders[n.partition.Name],
		Epoch: n.liveEpoch(), Epochs: n.epochs, ClockAhead: n.survey.clockAhead, ClockErr: n.survey.clockErr,
		Embedded: n.options.Embedded, StoreErr: n.survey.err, StoreHealth: n.survey.health, Warnings: slices.Concat(n.survey.warnings, n.withheld, n.abandoned), Plugins: plugins,
	}
	if s.Epoch != nil {
		s.Leader = new(n.options.Self)
	} else {
		s.Standby = new(n.store.Standby())
	}
	return s
}
