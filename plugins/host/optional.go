package host

import (
	"context"
	"fmt"
	"slices"
	"time"

	"nybx/internal/passive"
	"nybx/market"
	"nybx/plugins"
	"nybx/plugins/internal/pb"
	"nybx/plugins/internal/wire"
)

// Monitoring returns what a role's plugin last had to tell the operator, if it is a plugins.Monitor.
// One that is down has no conditions, but its notices stand.
func (v *Venues) Monitoring(role Role) (conditions []plugins.Condition, notices []plugins.Notice) {
	if role == DisplayBook {
		in, _ := v.book.occupant()
		return in.monitoring()
	}
	in, _ := v.broker.occupant()
	return in.monitoring()
}

func (c *connection) monitoring() (conditions []plugins.Condition, notices []plugins.Notice) {
	latest := c.monitored.Load()
	for _, each := range latest.GetConditions() {
		name := printable(each.GetName())
		// A metric cannot have the same label twice.
		if c.ctx.Err() == nil && !slices.ContainsFunc(conditions, func(seen plugins.Condition) bool { return seen.Name == name }) {
			conditions = append(conditions, plugins.Condition{Name: name, Up: each.GetUp(), Detail: printable(each.GetDetail())})
		}
	}
	for _, each := range latest.GetNotices() {
		notices = append(notices, plugins.Notice{Time: min(max(market.Time(each.GetTime()), 0), latestTime), Text: printable(each.GetText())})
	}
	return conditions, notices
}

// monitor keeps what a message has for the operator, if anything.
func (c *connection) monitor(m *pb.Monitoring) {
	if m != nil {
		m.Conditions = m.Conditions[:min(len(m.Conditions), wire.MaxMonitored)]
		m.Notices = m.Notices[max(0, len(m.Notices)-wire.MaxMonitored):]
		c.monitored.Store(m)
	}
}

// activate makes a plugins.Exclusive active until ctx ends, and waits for the update that it says is fit to trade on.
func (in *instance[U]) activate(ctx context.Context, limit time.Duration) error {
	if !in.exclusive || passive.Is(ctx) {
		return nil
	}
	var reply *pb.ActivateReply
	stream, err := in.venue.Activate(ctx, new(pb.ActivateRequest))
	if err == nil {
		reply, err = stream.Recv()
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if err != nil {
		return in.fault(fmt.Errorf("it could not become active: %w", in.explain(err)))
	}
	ctx, cancel := withTimeout(ctx, limit)
	defer cancel()
	_, err = in.await(ctx, market.Seq(reply.GetSeq()))
	return err
}
