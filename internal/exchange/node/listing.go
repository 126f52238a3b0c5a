package node

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"nybx/config"
	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/store"
	"nybx/internal/sets"
	"nybx/internal/wait"
	"nybx/market"
)

const (
	// handoverPatience is how long a reload waits for another partition, signalled at the same moment, to give up a symbol.
	handoverPatience = 2 * time.Second
	// claimInterval is about how often a leader asks again for a symbol that it could not have.
	claimInterval = 2 * time.Second
	// abandonedInterval is how often a leader looks for a partition that has been dropped with its orders open.
	abandonedInterval = time.Minute
)

// listing is where a config has its symbols trade.
type listing struct {
	symbols    []market.Symbol
	sizes      map[market.Symbol]facility.Sizes
	partitions []string
	// homes gives the partition of each symbol that trades in another.
	homes map[market.Symbol]string
}

func listingOf(c *config.Config, partition string) *listing {
	l := &listing{homes: map[market.Symbol]string{}, sizes: c.SizesBySymbol()}
	for _, p := range c.AllPartitions() {
		if l.partitions = append(l.partitions, p.Name); p.Name == partition {
			l.symbols = p.Symbols
			continue
		}
		for _, symbol := range p.Symbols {
			l.homes[symbol] = p.Name
		}
	}
	return l
}

// served returns the symbols that no other partition keeps from this one.
func (l *listing) served(conflicts []*store.Conflict) []market.Symbol {
	symbols := l.symbols
	for _, conflict := range conflicts {
		symbols = sets.Without(symbols, conflict.Symbols)
	}
	return symbols
}

// awaitFree asks until there is no conflict, or patience runs out. Its waits differ, so that two who ask at once fall out of step.
func awaitFree(ctx context.Context, patience time.Duration, ask func() ([]*store.Conflict, error)) ([]*store.Conflict, error) {
	for deadline := time.Now().Add(patience); ; {
		conflicts, err := ask()
		if len(conflicts) == 0 && err == nil || time.Now().After(deadline) || !wait.For(ctx, surveyInterval/2+rand.N(surveyInterval)) {
			return conflicts, err
		}
	}
}

// checkListing refuses to start a node whose symbols another partition has. The lease of one that was just killed may have to run out.
func (n *Node) checkListing(ctx context.Context) error {
	l := n.listing.Load()
	conflicts, _ := awaitFree(ctx, n.options.Config.Redis.Lease+surveyInterval, func() ([]*store.Conflict, error) {
		conflicts, _ := n.store.Conflicts(ctx, l.symbols, l.partitions) // What cannot be read now is asked again before leading.
		return conflicts, nil
	})
	if len(conflicts) > 0 {
		return conflicts[0]
	}
	return nil
}

// claim returns the symbols that an epoch may trade. It leads without any that another partition has, since
// to refuse would stop the rest too. It needs the configuring lock.
func (n *Node) claim(ctx context.Context, lease *store.Epoch) ([]market.Symbol, error) {
	l := n.listing.Load()
	conflicts, err := lease.Claim(ctx, l.symbols, l.partitions)
	if err != nil {
		return nil, fmt.Errorf("claim the symbols: %w", err)
	}
	n.setConflicts(conflicts)
	return l.served(conflicts), nil
}

func (n *Node) setConflicts(conflicts []*store.Conflict) {
	var warnings []string
	for _, conflict := range conflicts {
		warnings = append(warnings, "some symbols do not trade here yet: "+conflict.Error())
	}
	n.warn(&n.withheld, warnings)
}

// warn replaces one of the node's lists of warnings, and logs those that are new.
func (n *Node) warn(list *[]string, warnings []string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, warning := range sets.Without(warnings, *list) {
		n.log.Warn(warning)
	}
	*list = warnings
}

// tendListing keeps the partition's claim in step with its config, until the epoch ends.
func (n *Node) tendListing(epoch *Epoch) {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	go func() { <-epoch.Engine.Done(); cancel() }()
	defer n.warn(&n.withheld, nil)
	defer n.warn(&n.abandoned, nil)
	for looked, more := (time.Time{}), true; more; more = wait.For(ctx, claimInterval/2+rand.N(claimInterval)) {
		n.configuring.Lock()
		if err := n.settleClaim(ctx, epoch); err != nil {
			n.log.Debug("the claim to symbols is not settled; trying again", "error", err)
		}
		n.configuring.Unlock()
		if time.Since(looked) > abandonedInterval || len(n.abandoned) > 0 {
			looked = time.Now()
			n.lookForAbandoned(ctx)
		}
	}
}

// settleClaim lists the symbols that have come free, and gives up those that are no longer served. It needs the configuring lock.
func (n *Node) settleClaim(ctx context.Context, epoch *Epoch) (err error) {
	if epoch.claimSettled {
		return nil
	}
	var listed []market.Symbol
	epoch.Engine.Peek(func(c *engine.Core) { listed = c.Symbols() })
	symbols, wanted := listed, n.listing.Load().symbols
	if len(symbols) < len(wanted) {
		if symbols, err = n.claim(ctx, epoch.Store); err != nil {
			return err
		}
	}
	// This returns once the cancels of whatever was dropped are stored.
	err = epoch.Engine.Do(ctx, func(c *engine.Core, now market.Time) error {
		if !slices.Equal(symbols, listed) { // Reconfigure reads every open order, which would hold up a takeover.
			c.Reconfigure(now, symbols)
		}
		return nil
	})
	if err != nil {
		return err
	}
	err = epoch.Store.KeepOnly(ctx, symbols)
	epoch.claimSettled = err == nil && len(symbols) == len(wanted)
	return err
}

func (n *Node) lookForAbandoned(ctx context.Context) {
	names, err := n.store.Abandoned(ctx, n.listing.Load().partitions)
	if err != nil {
		return
	}
	var warnings []string
	for _, name := range names {
		warnings = append(warnings, fmt.Sprintf("partition %s is not in the config, has no leader and was never closed: %s", name, store.HowToClose(name)))
	}
	n.warn(&n.abandoned, warnings)
}

// Reload takes up a config's symbols. apply changes what Options.Users answers, and is called only if all can change.
// On a leader it is given the core, and the orders that may no longer stand are cancelled before any round.
// On a standby its core is nil. An error after apply was called means only that the store has not confirmed it.
func (n *Node) Reload(ctx context.Context, c *config.Config, apply func(*engine.Core, market.Time)) error {
	n.configuring.Lock()
	defer n.configuring.Unlock()
	next := listingOf(c, n.partition.Name)
	epoch, err := n.Epoch()
	if err != nil {
		n.listing.Store(next)
		apply(nil, 0)
		return nil // A standby's next epoch starts from the new config.
	}
	if err := epoch.Engine.Err(); err != nil {
		return err
	}
	epoch.claimSettled = false
	// Whatever happens, the claim must end up as the listing that is in force.
	defer func() { _ = n.settleClaim(ctx, epoch) }() // tendListing tries again.
	conflicts, err := awaitFree(ctx, handoverPatience, func() ([]*store.Conflict, error) {
		return epoch.Store.Claim(ctx, next.symbols, next.partitions)
	})
	if err != nil {
		return errors.Join(engine.ErrStoreUnavailable, err)
	}
	// A conflict that was there before must not keep a user from being removed.
	added := sets.Without(next.symbols, n.listing.Load().symbols)
	if i := slices.IndexFunc(conflicts, func(c *store.Conflict) bool { return len(sets.Within(c.Symbols, added)) > 0 }); i >= 0 {
		return conflicts[i]
	}
	n.setConflicts(conflicts)
	return epoch.Engine.Do(ctx, func(core *engine.Core, now market.Time) error {
		n.listing.Store(next)
		apply(core, now)
		core.SetSizes(next.sizes)
		core.Reconfigure(now, next.served(conflicts))
		return nil
	})
}
