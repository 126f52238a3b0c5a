// Package check is the conformance run for a venue plugin of either role. It runs the plugin
// under the real host, beside a known plugin of the other role, and holds it to its contract.
package check

import (
	"context"
	"crypto/rand"
	"errors"
	"os"
	"time"

	"github.com/hashicorp/go-hclog"

	"nybx/plugins/host"
	"nybx/plugins/internal/trace"
)

// Config says what to check.
type Config struct {
	Plugin host.Spec
	// DisplayBook and RoutingBroker are simulators. The one whose role Plugin does not fill runs beside it.
	DisplayBook, RoutingBroker host.Spec
	// Trade lets the run buy up to 1,500 shares, 100 at a time, from a venue that is not a simulator.
	Trade  bool
	Logger hclog.Logger
}

// Outcome is how one check ended.
type Outcome string

// The outcomes.
const (
	Pass Outcome = "PASS"
	Fail Outcome = "FAIL"
	Skip Outcome = "SKIP"
)

// Result is one check. Detail says why it failed or was skipped, or what a pass leaves open.
// A run with a check skipped is a partial pass: it has not shown that the plugin keeps its contract.
type Result struct {
	Outcome      Outcome
	Name, Detail string
}

// skip is the error of a check that could not be carried out.
type skip string

func (s skip) Error() string { return string(s) }

// checkTimeout bounds each check, including its restarts.
const checkTimeout = 2 * time.Minute

// Run reports each check as it ends. It returns an error only if it could not carry them out.
func Run(ctx context.Context, config Config, report func(Result)) error {
	stateDir, err := os.MkdirTemp("", "nybx-check")
	if err != nil {
		return err
	}
	defer os.RemoveAll(stateDir) //nolint:errcheck // It is a temporary directory.

	r := &run{life: ctx, hooks: newHooks(), trade: config.Trade, prefix: "check-" + rand.Text()}
	if err := r.start(trace.With(ctx, r.hooks), config, stateDir); err != nil {
		if ctx.Err() == nil {
			report(Result{Fail, "starts and gives a sound snapshot", err.Error()})
		}
		return ctx.Err()
	}
	defer r.venues.Close()
	report(Result{Outcome: Pass, Name: "starts as a " + string(r.role) + " plugin and gives a sound snapshot"})

	faulted := false
	for _, c := range r.checks() {
		err := error(skip("the plugin has failed"))
		if !faulted {
			limited, cancel := context.WithTimeout(ctx, checkTimeout)
			r.note = ""
			err = c.run(limited)
			cancel()
			// The host's reason for ending a plugin says more than whatever the check saw of it.
			if h := r.health(); h.State != host.Running || h.Restarts > r.kills {
				faulted, err = true, errors.New(h.LastError)
			}
		}
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case err == nil:
			report(Result{Pass, c.name, r.note})
		case errors.As(err, new(skip)):
			report(Result{Skip, c.name, err.Error()})
		default:
			report(Result{Fail, c.name, err.Error()})
		}
	}
	return nil
}

// start finds the plugin's role by trying each.
func (r *run) start(ctx context.Context, config Config, stateDir string) (err error) {
	pair := host.Config{DisplayBook: config.Plugin, RoutingBroker: config.RoutingBroker, StateDir: stateDir, Logger: config.Logger}
	r.role = host.DisplayBook
	if r.venues, err = host.Start(ctx, pair); errors.Is(err, host.ErrWrongRole) {
		r.role, pair.DisplayBook, pair.RoutingBroker = host.RoutingBroker, config.DisplayBook, config.Plugin
		r.venues, err = host.Start(ctx, pair)
	}
	return err
}

func (r *run) health() host.Health {
	if r.role == host.DisplayBook {
		return r.venues.Health()[0]
	}
	return r.venues.Health()[1]
}
