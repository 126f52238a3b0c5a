package host

import (
	"context"
	"errors"
	"fmt"
	"time"

	"nybx/market"
)

// Custody says which plugin process a leg is for, and which record of legs that process keeps. Store it with the
// leg before sending: it decides who may answer for the leg, on any host and at any later time. Its text is opaque.
type Custody string

// Errors of Send and Query that callers may test for with errors.Is.
var (
	// ErrNotSent means that a leg certainly has not reached its venue, and never will from this call.
	ErrNotSent = errors.New("the leg was not sent")
	// ErrOtherRecord means that the running plugin does not hold a leg's record, and so cannot say that it is unfilled.
	ErrOtherRecord = errors.New("the running plugin does not hold the leg's record")
)

// custody is a Custody taken apart.
type custody struct {
	plugin, process string
	// record is the same for all plugins that answer from one record.
	record string
	// stamp is the latest that the process had put in its state directory. A copy that lacks it is out of date.
	stamp uint64
}

// custodyForm starts with its version, because a Custody is stored.
const custodyForm = "1 %s %s %d %q"

func (c custody) pack() Custody {
	return Custody(fmt.Sprintf(custodyForm, c.process, c.record, c.stamp, c.plugin))
}

// unpack returns, for text that it cannot read, a custody that no plugin has.
func (text Custody) unpack() (c custody) {
	if _, err := fmt.Sscanf(string(text), custodyForm, &c.process, &c.record, &c.stamp, &c.plugin); err != nil {
		return custody{process: "unknown"}
	}
	return c
}

// address confines a call to one process. The zero address allows any.
type address struct {
	process string
	// by is set for a leg, as against an inquiry, and is the last moment at which it may go.
	by time.Time
}

// admit returns why a call may not go to a process just now, or nil.
func (a address) admit(process string) error {
	switch {
	case a.process != "" && a.process != process:
		return errors.New("it has replaced the process that the call was for")
	case !a.by.IsZero() && time.Now().After(a.by):
		return errors.New("the leg has waited too long")
	}
	return nil
}

// refuse marks the error of a call that never reached the plugin.
func (a address) refuse(err error) error {
	if a.by.IsZero() {
		return err
	}
	return fmt.Errorf("%w: %w", ErrNotSent, err)
}

func (v *Venues) recordFor(venue market.Venue) *record {
	if venue == market.NYSE {
		in, _ := v.book.occupant()
		return in.record
	}
	in, _ := v.broker.occupant()
	return in.record
}

// Custody returns the custody of a leg that is planned now: the Display Book's for market.NYSE, and otherwise the broker's.
func (v *Venues) Custody(venue market.Venue) Custody { return *v.recordFor(venue).packed.Load() }

// Send is the broker's Route, but gives the leg only to the process that its Custody names, and not after the time by,
// which must be set. After any error but ErrNotSent the leg may have traded: Query it, and never send it again.
func (v *Venues) Send(ctx context.Context, leg market.Leg, to Custody, by time.Time) (market.LegResult, error) {
	return v.broker.deliver(ctx, leg, false, address{to.unpack().process, by})
}

// Query is the broker's Inquire, but takes "unfilled" only from a plugin that holds the leg's record. Fills are
// their own proof, so those come also from a plugin of the same name, or straight from the state directory.
// After an error, ErrOtherRecord included, the leg is still in doubt.
func (v *Venues) Query(ctx context.Context, leg market.Leg, of Custody) (market.LegResult, error) {
	sent, running := of.unpack(), v.recordFor(leg.Venue)
	if sent.process != running.process && sent.record != running.record && sent.plugin != running.plugin {
		// Asking would show the leg to a stranger, which would then record it as unfilled.
		if fills, _ := running.lookup(leg.ID); len(fills) > 0 {
			result := market.LegResult{ID: leg.ID, Fills: fills}
			return result, leg.Check(result)
		}
		return market.LegResult{}, fmt.Errorf("%w: it was sent to plugin %q, and %q runs", ErrOtherRecord, sent.plugin, running.plugin)
	}
	result, err := v.broker.deliver(ctx, leg, true, address{process: running.process})
	if err != nil || len(result.Fills) > 0 || sent.process == running.process {
		return result, err
	}
	if why := running.lacks(sent, leg.ID); why != "" {
		return market.LegResult{}, fmt.Errorf("%w: plugin %q knows of no fills, but %s", ErrOtherRecord, running.plugin, why)
	}
	return result, nil
}
