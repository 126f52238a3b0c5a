package node

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/hashicorp/go-hclog"

	"nybx/config"
	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/store"
	"nybx/internal/fixbroker"
	"nybx/market"
	plugin "nybx/plugins"
	"nybx/plugins/host"
)

// The node's notes in the store. Besides recordField there is one field for each role that has been
// swapped. It holds two names with a space between: the config's first at the time, and the operator's choice.
const (
	notesBucket = "node:1"
	recordField = "record"
)

// ErrUnknownPlugin comes from Swap, for a role or a name that the config does not list.
var ErrUnknownPlugin = errors.New("only plugins named in the config may be chosen")

// PluginStatus is the plugin in one role, and the names of all that may fill it.
type PluginStatus struct {
	host.Health
	Choices    []string           `json:"choices"`
	Conditions []plugin.Condition `json:"conditions,omitempty"`
	Notices    []plugin.Notice    `json:"notices,omitempty"`
}

// plugins is the running pair, and what may replace them.
type plugins struct {
	venues *host.Venues
	specs  map[host.Role][]host.Spec
	log    hclog.Logger
	// record names the state directory, wherever it is mounted.
	record string
	// oneRecord marks the roles for which the config lists only one plugin, or only built-in ones.
	oneRecord map[host.Role]bool
	// choosing keeps a swap and its note together.
	choosing sync.Mutex
}

var roles = []host.Role{host.DisplayBook, host.RoutingBroker}

func specsOf(c config.Plugins) (specs map[host.Role][]host.Spec, err error) {
	specs = map[host.Role][]host.Spec{}
	for role, listed := range map[host.Role][]config.Plugin{host.DisplayBook: c.DisplayBook, host.RoutingBroker: c.Broker} {
		for _, each := range listed {
			spec := host.Spec{Path: string(each.Path), Args: each.Args}
			if each.Builtin {
				if spec, err = host.Builtin(role, each.Args...); err != nil {
					return nil, err
				}
			}
			if each.FIXConfig != "" {
				spec.Args = []string{"plugin", fixbroker.Command, "--config", string(each.FIXConfig)}
			}
			spec.Name, spec.SHA256 = each.Name, each.SHA256
			specs[role] = append(specs[role], spec)
		}
	}
	return specs, nil
}

// CheckPlugins returns a fault for each program that is missing or has the wrong checksum,
// and those in a FIX broker's config. It starts none.
func CheckPlugins(c config.Plugins) error {
	specs, err := specsOf(c)
	faults := []error{err}
	for _, role := range roles {
		for i, spec := range specs[role] {
			if err := spec.Check(); err != nil {
				faults = append(faults, fmt.Errorf("plugins.%s[%d]: %w", role, i, err))
			}
		}
	}
	for _, broker := range c.Broker {
		if broker.FIXConfig != "" {
			_, err := fixbroker.Load(string(broker.FIXConfig))
			faults = append(faults, err)
		}
	}
	return errors.Join(faults...)
}

func startPlugins(ctx context.Context, c config.Plugins, hosting host.Config) (_ *plugins, err error) {
	oneRecord := func(listed []config.Plugin) bool {
		return len(listed) == 1 || !slices.ContainsFunc(listed, func(p config.Plugin) bool { return !p.Builtin })
	}
	p := &plugins{log: hosting.Logger, oneRecord: map[host.Role]bool{host.DisplayBook: oneRecord(c.DisplayBook), host.RoutingBroker: oneRecord(c.Broker)}}
	if p.specs, err = specsOf(c); err != nil {
		return nil, err
	}
	if hosting.StateDir != "" {
		if p.record, err = nameRecord(hosting.StateDir); err != nil {
			return nil, fmt.Errorf("node.state_dir: %w", err)
		}
	}
	hosting.DisplayBook, hosting.RoutingBroker = p.specs[host.DisplayBook][0], p.specs[host.RoutingBroker][0]
	p.venues, err = host.Start(ctx, hosting)
	return p, err
}

func (p *plugins) choices(role host.Role) []string {
	var names []string
	for _, spec := range p.specs[role] {
		names = append(names, spec.Name)
	}
	return names
}

func (p *plugins) status() []PluginStatus {
	var all []PluginStatus
	for _, health := range p.venues.Health() {
		conditions, notices := p.venues.Monitoring(health.Role)
		all = append(all, PluginStatus{health, p.choices(health.Role), conditions, notices})
	}
	return all
}

// adopt takes over the plugins that the last leader ran, and returns the notes that the new epoch should store.
func (p *plugins) adopt(ctx context.Context, lease *store.Epoch) ([]engine.Note, error) {
	p.choosing.Lock()
	defer p.choosing.Unlock()
	stored, err := lease.Notes(ctx, notesBucket)
	if err != nil {
		return nil, fmt.Errorf("read the choice of plugins: %w", err)
	}
	if last := string(stored[recordField]); last != "" && last != p.record {
		p.log.Warn("the last leader had another node.state_dir, so an operator may have to settle any leg that it left in doubt")
	}
	notes := []engine.Note{{Bucket: notesBucket, Field: recordField, Value: []byte(p.record)}}
	for _, running := range p.status() {
		// An edit of the config's first plugin is a later word than the swap.
		first, chosen, _ := strings.Cut(string(stored[string(running.Role)]), " ")
		i := slices.Index(running.Choices, chosen)
		if i < 0 || first != running.Choices[0] {
			i, notes = 0, append(notes, engine.Note{Bucket: notesBucket, Field: string(running.Role)})
		}
		if spec := p.specs[running.Role][i]; spec.Name != running.Name {
			// Refusing to lead would leave no node on which an operator could choose again, or a user cancel.
			if err := p.venues.Swap(ctx, running.Role, spec); err != nil {
				p.log.Error("the chosen plugin does not start, so another runs in its place", "running", running.Name, "error", err)
			}
		}
	}
	return notes, nil
}

// Swap replaces a role's plugin with the one of that name in the config, while trading. After an error the old one
// runs on. The choice outlasts a restart and a failover. It is for the caller to put the operator's action on record.
func (n *Node) Swap(ctx context.Context, role host.Role, name string) error {
	p := n.plugins
	choices := p.choices(role)
	i := slices.Index(choices, name)
	switch {
	case choices == nil:
		return fmt.Errorf("%w: the role %.24q is not %s or %s", ErrUnknownPlugin, role, host.DisplayBook, host.RoutingBroker)
	case i < 0:
		return fmt.Errorf("%w: %.40q is not one of %s", ErrUnknownPlugin, name, strings.Join(choices, ", "))
	}
	p.choosing.Lock()
	defer p.choosing.Unlock()
	epoch, err := n.Epoch()
	if err == nil {
		err = epoch.Engine.Err()
	}
	if err == nil {
		err = p.venues.Swap(ctx, role, p.specs[role][i])
	}
	if err != nil {
		return err
	}
	note := engine.Note{Bucket: notesBucket, Field: string(role), Value: []byte(choices[0] + " " + name)}
	if err := epoch.Engine.Do(ctx, func(c *engine.Core, _ market.Time) error { c.Note(note); return nil }); err != nil {
		p.log.Warn("the swap is made but may not be stored, so the next epoch may undo it", "error", err)
	}
	return nil
}
