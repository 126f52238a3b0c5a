package plugins

import (
	"context"
	"errors"
	"strings"

	"nybx/market"
	"nybx/plugins/internal/pb"
	"nybx/plugins/internal/wire"
)

// RecordKeeper is a venue that names its record of legs. It is optional in either role.
//
// nybx believes "unfilled" only from a plugin that holds the record of the one that the leg was sent to.
// Plugins that give the same name answer for each other's legs, across swaps, upgrades and failovers.
type RecordKeeper interface {
	// RecordName is called once, when the venue has opened. The name must change if the record loses anything,
	// as legbook.Book.Name does, and no leg may trade without leaving a trace in it. An empty name claims nothing.
	RecordName() string
}

// Resetter is a simulator that can start over without a new process, as a sandbox and nybx test ask it to between tests.
// It is optional in either role. Any other plugin is restarted instead, which takes longer.
type Resetter interface {
	// Reset forgets the market, the clock and every leg. It publishes an empty update in place of each that
	// shows anything, and returns the Seq of the newest. It is called only if Env.StateDir is empty.
	Reset() (market.Seq, error)
}

// ExemptTaker is a venue that understands market.SellShortExempt. It is optional in either role.
//
// Any other venue is given such a leg as market.SellShort, which is a true mark but subjects the leg to the short-sale price test.
type ExemptTaker interface {
	// TakesExempt is called once, when the venue has opened.
	TakesExempt() bool
}

// Monitor is a venue with something to tell the operator. It is optional in either role.
//
// Its methods are called four times a second, so they must not wait. What they return
// is shown in the node's status and its metrics, which keep at most 256 of each.
type Monitor interface {
	// Conditions describes the parts that the venue depends on, such as its sessions.
	Conditions() []Condition
	// Notices returns the recent events that need a person, oldest first.
	// nybx stores none, so the venue keeps each for as long as it should be shown.
	Notices() []Notice
}

// Condition is the present state of one part of a venue.
type Condition struct {
	Name   string `json:"name"` // It is also a metric's label, so it stays the same.
	Up     bool   `json:"up"`
	Detail string `json:"detail,omitempty"`
}

// Notice is an event at a venue that needs a person, such as a late bust.
type Notice struct {
	Time market.Time `json:"time"`
	Text string      `json:"text"`
}

// Exclusive is a venue that needs something that only one process may have, such as a FIX session. It is optional
// in either role. A standby node opens its plugins too, and a swap opens the new one while the old one trades.
type Exclusive interface {
	// Activate is called when nybx is about to trade through this process, and ctx ends when it stops. Calls may
	// overlap, and the venue is active while any ctx lasts. Nothing trades until Activate returns, with the Seq of an
	// update that is fit to trade on. An error is a fault of the plugin.
	Activate(ctx context.Context) (market.Seq, error)
}

// withOptional adds the optional interfaces that a Display Book or a Routing Broker has.
func (v *venue) withOptional(of any) *venue {
	if keeper, ok := of.(RecordKeeper); ok {
		v.record = keeper.RecordName()
	}
	if taker, ok := of.(ExemptTaker); ok {
		v.exempt = taker.TakesExempt()
	}
	if v.play != nil {
		v.resetter, _ = of.(Resetter)
	}
	v.monitor, _ = of.(Monitor)
	v.exclusive, _ = of.(Exclusive)
	return v
}

func monitoring(m Monitor) *pb.Monitoring {
	valid := func(text string) string { return strings.ToValidUTF8(text, "?") }
	message, conditions, notices := new(pb.Monitoring), m.Conditions(), m.Notices()
	for _, c := range conditions[:min(len(conditions), wire.MaxMonitored)] {
		message.Conditions = append(message.Conditions, &pb.Condition{Name: valid(c.Name), Up: c.Up, Detail: valid(c.Detail)})
	}
	for _, n := range notices[max(0, len(notices)-wire.MaxMonitored):] {
		message.Notices = append(message.Notices, &pb.Notice{Time: int64(n.Time), Text: valid(n.Text)})
	}
	return message
}

func (s *server) Activate(_ *pb.ActivateRequest, stream pb.Venue_ActivateServer) error {
	v := s.venue.Load()
	if v == nil || v.exclusive == nil {
		return errors.New("no exclusive venue is open")
	}
	seq, err := v.exclusive.Activate(stream.Context())
	if err != nil {
		// The status of a venue's own gRPC call must not pass for this connection's.
		return errors.New(err.Error())
	}
	if err := stream.Send(&pb.ActivateReply{Seq: uint64(seq)}); err != nil {
		return err
	}
	<-stream.Context().Done()
	return nil
}
