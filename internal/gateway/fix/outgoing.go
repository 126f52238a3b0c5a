package fix

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/fix/wire"
	"nybx/internal/wait"
	"nybx/market"
)

// This file is all that a connection sends. The methods whose names end in Locked need connection.mu.

// header starts a message's fields.
func header(f wire.Fields, msgType, target string, seq int, now time.Time) wire.Fields {
	return f.Text(wire.MsgType, msgType).Text(wire.SenderCompID, CompID).Text(wire.TargetCompID, target).
		Int(wire.MsgSeqNum, seq).Time(wire.SendingTime, now)
}

// queueLocked puts a message in the outbox. report is what it carries, if anything.
func (c *connection) queueLocked(msgType string, seq int, body wire.Fields, report *engine.Report, again bool) {
	now := time.Now()
	c.header = header(c.header[:0], msgType, string(c.view.user), seq, now)
	if again {
		// The first sending time is not stored. A report's own time is just before it.
		original := market.TimeOf(now)
		if report != nil {
			original = min(original, report.Time)
		}
		c.header = c.header.Text(wire.PossDupFlag, yes).Time(wire.OrigSendingTime, original.NewYork())
	}
	if report != nil && report.Seq <= c.ledger.Repeated[report.Order.User] {
		c.header = c.header.Text(wire.PossResend, yes)
	}
	c.frame = wire.Frame(c.frame[:0], string(c.view.version), c.header, body)
	c.out.add(c.frame, report)
}

func (c *connection) queueReportLocked(seq int, r *engine.Report, again bool) {
	var msgType string
	msgType, c.body = c.view.render(c.body[:0], r)
	c.queueLocked(msgType, seq, c.body, r, again)
}

// saveLocked starts to store the session, and calls done once that has succeeded or ended the connection.
func (c *connection) saveLocked(done func(stored bool)) {
	if !c.finished {
		c.ledger.Received = c.out.progress()
	}
	notes := c.ledger.save()
	c.saved = notes[len(notes)-1].Value
	c.submit(func(core *engine.Core, _ market.Time) error {
		c.savedIn = c.nextIn.Load()
		core.Note(append(notes, c.ledger.nextInNote(c.savedIn))...)
		return nil
	}, done)
}

// holdLocked keeps whatever is queued next from the client until the ledger, as it now stands, is stored.
func (c *connection) holdLocked() {
	c.out.hold()
	c.saveLocked(func(stored bool) {
		if stored {
			c.out.release()
		}
	})
}

// sendLocked sends a message that is no report. After a Logout nothing more is sent.
func (c *connection) sendLocked(msgType string, body wire.Fields) {
	if c.speaking.Err() != nil {
		return
	}
	seq := c.ledger.numberOther()
	if msgType == wire.Logout {
		c.ledger.open("")
		c.hush()
		_ = c.client.SetReadDeadline(time.Now().Add(logoutWait))
	}
	c.holdLocked()
	c.queueLocked(msgType, seq, body, nil, false)
	c.out.flush()
}

// logOut ends the session for a reason of the gateway's own.
func (c *connection) logOut(reason string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.explain(errors.New(reason))
	c.sendLocked(wire.Logout, wire.Fields{}.Text(wire.Text, reason))
}

// follow sends one user's reports as they are stored, for as long as the session lasts.
func (c *connection) follow(user engine.UserID) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for c.speaking.Err() == nil {
		after := c.ledger.Numbered[user]
		c.mu.Unlock()
		reports := c.reportsAfter(user, after)
		c.mu.Lock()
		c.deliverLocked(reports)
	}
}

// catchUpLocked sends the user's own reports up to last and no further, so that the next message takes its place in their order.
func (c *connection) catchUpLocked(last engine.Cursor) {
	for c.ledger.Numbered[c.view.user] < last && c.speaking.Err() == nil {
		reports := c.reportsAfter(c.view.user, c.ledger.Numbered[c.view.user])
		due := slices.DeleteFunc(reports, func(r engine.Report) bool { return r.Seq > last })
		if len(due) == 0 {
			return
		}
		c.deliverLocked(due)
	}
}

// reportsAfter waits for reports. It returns none only once the connection has no more to say.
func (c *connection) reportsAfter(user engine.UserID, after engine.Cursor) []engine.Report {
	for {
		reports, err := c.epoch.Engine.Reports(c.speaking, user, after)
		if errors.Is(err, engine.ErrCursor) {
			c.abort(err)
		}
		if err == nil || !wait.For(c.speaking, retryDelay) {
			return reports
		}
	}
}

func (c *connection) deliverLocked(reports []engine.Report) {
	defer c.out.flush()
	for i := 0; i < len(reports) && c.speaking.Err() == nil; i++ {
		r := &reports[i]
		if r.Seq <= c.ledger.Numbered[r.Order.User] {
			continue
		}
		seq, foreseen := c.ledger.number(r, c.view.gets(r))
		if !foreseen {
			c.holdLocked()
		}
		if seq != 0 {
			c.queueReportLocked(seq, r, false)
		}
	}
}

// resend answers a ResendRequest. It holds the lock throughout, so no live message comes between.
func (c *connection) resend(begin, end int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	defer c.out.flush()
	c.catchUpLocked(c.caused)
	next, end := max(begin, 1), min(end, c.ledger.nextOut()-1)
	fillGap := func(to int) {
		if next < to && c.speaking.Err() == nil {
			c.queueLocked(wire.SequenceReset, next, wire.Fields{}.Text(wire.GapFillFlag, yes).Int(wire.NewSeqNo, to), nil, true)
		}
	}
	first, _ := slices.BinarySearchFunc(c.ledger.runs, next, func(r run, seq int) int { return cmp.Compare(r.Seq+r.Count-1, seq) })
	for _, r := range append(slices.Clip(c.ledger.runs[first:]), c.ledger.Run) {
		if r.Seq > end || c.speaking.Err() != nil {
			break
		}
		reports := c.reportsOf(r)
		for i := range reports {
			if seq := r.Seq + i; next <= seq && seq <= end {
				fillGap(seq)
				c.queueReportLocked(seq, &reports[i], true)
				next = seq + 1
			}
		}
	}
	fillGap(end + 1)
}

// reportsOf returns a run's reports, or none if they are no longer all kept or are no longer the session's to see.
func (c *connection) reportsOf(r run) []engine.Report {
	if r.Count == 0 || !slices.Contains(c.follows, r.User) {
		return nil
	}
	reports, err := c.epoch.Store.Reports(c.speaking, r.User, r.First-1, int(r.Last-r.First)+1)
	if err != nil {
		c.abort(err)
	}
	reports = slices.DeleteFunc(reports, func(report engine.Report) bool { return report.Seq > r.Last || !c.view.gets(&report) })
	if len(reports) != r.Count {
		return nil
	}
	return reports
}

// checkpoint stores what has changed from time to time. Nothing waits for it: it only shortens what a crash repeats.
func (c *connection) checkpoint() {
	for wait.For(c.speaking, checkpointInterval) {
		c.mu.Lock()
		c.ledger.Received = c.out.progress()
		if c.savedIn != c.nextIn.Load() || !slices.Equal(c.saved, encode(c.ledger.head)) {
			c.saveLocked(nil)
		}
		c.mu.Unlock()
	}
}
