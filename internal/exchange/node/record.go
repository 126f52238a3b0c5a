package node

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"nybx/config"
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

// recordedBroker keeps a built-in venue from being asked about a leg in another
// directory's record. It would answer that the leg did not trade, which is a guess.
type recordedBroker struct {
	routingbroker.Broker
	plugins *plugins
	config  config.Plugins
}

func (b recordedBroker) Inquire(ctx context.Context, leg market.Leg) (market.LegResult, error) {
	role, listed := host.RoutingBroker, b.config.Broker
	if leg.Venue == market.NYSE {
		role, listed = host.DisplayBook, b.config.DisplayBook
	}
	running := b.plugins.venues.Health()[slices.Index(roles, role)].Name
	builtin := slices.ContainsFunc(listed, func(p config.Plugin) bool { return p.Name == running && p.Builtin })
	if builtin && !strings.HasPrefix(string(leg.ID), b.plugins.recordMark()) {
		return market.LegResult{}, errOtherRecord
	}
	return b.Broker.Inquire(ctx, leg)
}
