package api

import (
	"context"
	"errors"
	"strings"
	"time"
	"unicode/utf8"

	"nybx/internal/exchange/accounts"
	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/node"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/version"
	"nybx/market"
	"nybx/plugins/host"
)

const (
	maxReason = 256
	// swapTimeout covers a plugin's start and the drain of the old one's legs.
	swapTimeout = 2 * time.Minute
)

// action returns an entry for the audit trail, in the caller's name.
func (c *call) action(verb, target, detail string) engine.Action {
	printable := func(text string) string { return strings.ToValidUTF8(text, "?") }
	return engine.Action{Operator: c.account.ID, Verb: verb, Target: printable(target), Detail: printable(detail)}
}

// operate runs f, which puts its own success on record. If the core refuses it, that is put on record instead.
func (c *call) operate(verb, target string, f func(*engine.Core, market.Time) error) error {
	return c.do(func(core *engine.Core, now market.Time) error {
		err := f(core, now)
		if refusal, ok := errors.AsType[*engine.Refusal](err); ok {
			core.Audit(now, c.action(verb+"_refused", target, refusal.Reason))
		}
		return err
	})
}

// record returns once an entry is in the stored audit trail.
func (c *call) record(verb, target, detail string) error {
	return c.do(func(core *engine.Core, now market.Time) error {
		core.Audit(now, c.action(verb, target, detail))
		return nil
	})
}

func (c *call) getStatus() error {
	if err := c.identifyWithoutEpoch(); err != nil {
		return err
	}
	if err := c.permit(operators); err != nil {
		return err
	}
	return c.reply(c.status(), nil)
}

func (c *call) status() wire.Status {
	n, build := c.node.Status(), version.Current()
	status := wire.Status{
		Node: n.Name, Version: build.Version, Commit: build.Commit, Partition: n.Partition, Leading: n.Epoch != nil,
		Store: wire.Store{Answering: n.StoreErr == nil, Embedded: n.Embedded, Warnings: append([]string{}, n.Warnings...)},
		Plugins: convert(n.Plugins, func(p node.PluginStatus) wire.Plugin {
			return wire.Plugin{
				Role: p.Role, Name: p.Name, State: p.State, PID: p.PID, Restarts: p.Restarts,
				LastError: p.LastError, RecordError: p.RecordError, Choices: p.Choices, Conditions: p.Conditions, Notices: p.Notices,
			}
		}),
	}
	if n.Leader != nil {
		status.Leader, status.LeaderURL = n.Leader.Name, n.Leader.HTTP
	}
	if s := n.Standby; s != nil {
		status.Standby = &wire.Standby{State: s.State, LagMS: s.Lag.Milliseconds()}
		if s.Problem != nil {
			status.Standby.Problem = s.Problem.Error()
		}
	}
	epoch, problem := c.node.Epoch()
	if problem == nil {
		if problem, status.Held = epoch.Engine.Err(), epoch.Engine.Held(); problem == nil && status.Held {
			problem = engine.ErrTradingHeld
		}
		epoch.Engine.Peek(func(core *engine.Core) {
			describeLegs(core, &status)
			status.AllHalted, status.AllHaltedReason = core.AllHalted()
			status.GrossWarnings = c.grossWarnings(core)
		})
	}
	if n.ClockErr != nil {
		problem = n.ClockErr
	}
	if problem != nil {
		status.Problem = problem.Error()
	}
	if refusal := n.StoreHealth.Refusal; refusal != nil {
		status.Store.Refusing, status.Problem = refusal.Cause, refusal.Reason
	}
	return status
}

func describeLegs(core *engine.Core, status *wire.Status) {
	status.LegsInDoubt = len(core.LegsInDoubt())
	for _, s := range core.Settlements() {
		if s.Stage != engine.LegDisputed {
			status.LegsUnconfirmed++
			continue
		}
		status.Disputes = append(status.Disputes, wire.Dispute{
			Leg: s.ID, Settled: append([]market.Level{}, s.Fills...), Answered: append([]market.Level{}, s.Answer...),
		})
	}
}

func (c *call) swapPlugin() error {
	var body wire.Swap
	if err := c.read(&body); err != nil {
		return err
	}
	role := strings.ToLower(c.r.PathValue("role"))
	if err := c.record("swap", role, body.Name); err != nil {
		return err
	}
	// Once it is on record, the swap and the record of its failure do not depend on the caller staying.
	swapping, cancel := context.WithTimeout(context.WithoutCancel(c.ctx), swapTimeout)
	defer cancel()
	err := c.node.Swap(swapping, host.Role(role), body.Name)
	if err == nil {
		return c.reply(c.status(), nil)
	}
	c.ctx, cancel = context.WithTimeout(context.WithoutCancel(c.ctx), answerTimeout)
	defer cancel()
	if notStored := c.record("swap_refused", role, err.Error()); notStored != nil {
		c.log.Warn("a failed swap is not in the audit trail", "error", notStored)
	}
	if errors.Is(err, node.ErrUnknownPlugin) {
		return invalid("name", "%s", err)
	}
	return refuse(wire.SwapFailed, "the old plugin still runs: %s", err)
}

func (c *call) listUsers() error {
	var answer wire.Users
	err := c.do(func(core *engine.Core, _ market.Time) error {
		answer.Users = convert(c.accounts.Traders(), func(a *accounts.Account) wire.User { return describeUser(core, a) })
		return nil
	})
	return c.reply(answer, err)
}

func (c *call) blockUser() error {
	reason, err := c.optionalReason()
	if err != nil {
		return err
	}
	var answer wire.Cancelled
	user := c.r.PathValue("user")
	err = c.operate("block", user, func(core *engine.Core, now market.Time) (err error) {
		answer.Cancelled, err = core.Block(now, c.account.ID, engine.UserID(user), reason)
		return err
	})
	return c.reply(answer, err)
}

func (c *call) unblockUser() error {
	reason, err := c.optionalReason()
	if err != nil {
		return err
	}
	user := c.r.PathValue("user")
	return c.doneUnless(c.operate("unblock", user, func(core *engine.Core, now market.Time) error {
		return core.Unblock(now, c.account.ID, engine.UserID(user), reason)
	}))
}

func (c *call) settleLeg() error {
	var body wire.Settlement
	if err := c.read(&body); err != nil {
		return err
	}
	leg := c.r.PathValue("leg")
	return c.doneUnless(c.operate("settle", leg, func(core *engine.Core, now market.Time) error {
		return core.Settle(now, c.account.ID, market.LegID(leg), body.Fills)
	}))
}

func (c *call) bustTrade() error {
	var body wire.Bust
	if err := c.read(&body); err != nil {
		return err
	}
	if strings.TrimSpace(body.Reason) == "" || utf8.RuneCountInString(body.Reason) > maxReason {
		return invalid("reason", "a bust needs a reason of 1 to %d characters", maxReason)
	}
	seq, err := parseCount("seq", c.r.PathValue("seq"))
	if err != nil {
		return err
	}
	return c.doneUnless(c.operate("bust", c.r.PathValue("seq"), func(core *engine.Core, now market.Time) error {
		return core.Bust(now, c.account.ID, engine.Cursor(seq), body.Reason)
	}))
}
