package node

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"nybx/internal/exchange/engine"
	"nybx/market"
	"nybx/plugins/host"
	"nybx/routingbroker"
)

// nameRecord returns the random name that a state directory is given when it is first used.
func nameRecord(dir string) (string, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return "", err
	}
	path := filepath.Join(dir, "id")
	name, err := os.ReadFile(path)
	if !errors.Is(err, fs.ErrNotExist) {
		return string(name), err
	}
	// Of two nodes that start at once, the link lets only the first name it.
	fresh := rand.Text()
	draft := path + "." + fresh
	if err := os.WriteFile(draft, []byte(fresh), 0o600); err != nil {
		return "", err
	}
	defer os.Remove(draft) //nolint:errcheck // A leftover does no harm.
	if err := os.Link(draft, path); err != nil && !errors.Is(err, fs.ErrExist) {
		// The file system has no links.
		if err := os.Rename(draft, path); err != nil {
			return "", err
		}
	}
	name, err = os.ReadFile(path)
	return string(name), err
}

// recordMark starts the id of every leg that is recorded in this node's state directory.
func (p *plugins) recordMark() string { return fmt.Sprintf("%.6s", p.record) }

// newLegPrefix keeps apart, by chance, all epochs of all stores, an emptied one too. It tells a plugin nothing.
func (p *plugins) newLegPrefix() string { return p.recordMark() + rand.Text()[:12] + "-" }

var errOtherRecord = errors.New("the leg is recorded in another node's state_dir")

func (p *plugins) custody(venue market.Venue) engine.Custody {
	return engine.Custody(p.venues.Custody(venue))
}

// custodyBroker is the Routing Broker of one epoch. It holds each leg and each inquiry to the engine's Address.
type custodyBroker struct {
	routingbroker.Broker
	plugins *plugins
	// warned holds the legs for which the log already says why no plugin may answer.
	warned sync.Map
}

func (c *custodyBroker) Route(ctx context.Context, leg market.Leg) (market.LegResult, error) {
	to := engine.AddressOf(ctx)
	result, err := c.plugins.venues.Send(ctx, leg, host.Custody(to.Custody), to.SendBy)
	if errors.Is(err, host.ErrNotSent) {
		err = fmt.Errorf("%w: %w", engine.ErrNotSent, err)
	}
	return result, err
}

func (c *custodyBroker) Inquire(ctx context.Context, leg market.Leg) (market.LegResult, error) {
	p, custody, role := c.plugins, engine.AddressOf(ctx).Custody, host.RoutingBroker
	if leg.Venue == market.NYSE {
		role = host.DisplayBook
	}
	sameDir := strings.HasPrefix(string(leg.ID), p.recordMark())
	if custody == "" && sameDir && p.oneRecord[role] {
		// Format 1 does not say which plugin had a leg, but all that could have had this one share a record.
		return c.Broker.Inquire(ctx, leg)
	}
	result, err := p.venues.Query(ctx, leg, host.Custody(custody))
	if errors.Is(err, host.ErrOtherRecord) {
		if !sameDir {
			err = fmt.Errorf("%w: %w", errOtherRecord, err)
		}
		if _, again := c.warned.LoadOrStore(leg.ID, true); !again {
			p.log.Warn("no running plugin can answer for a leg; bring back the one that it was sent to, or ask its venue", "leg", leg.ID, "error", err)
		}
	}
	return result, err
}
