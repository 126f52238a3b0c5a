package fix

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/fix/wire"
	"nybx/internal/wait"
	"nybx/market"
)

// This file numbers and queues what a connection sends. The methods whose names end in Locked need connection.mu.

const checkpointInterval = time.Second

// header starts a message's fields. Some test suites want them in this order.
func header(f wire.Fields, msgType, target string, seq int, again bool, now time.Time) wire.Fields {
	return f.Text(wire.MsgType, msgType).Int(wire.MsgSeqNum, seq).Flag(wire.PossDupFlag, again).
		Text(wire.SenderCompID, CompID).Time(wire.SendingTime, now).Text(wire.TargetCompID, target)
}

// queueLocked puts a message in the outbox. Its body may start with further header fields. report is what it carries, if anything.
func (c *connection) queueLocked(msgType string, seq int, body wire.Fields, report *engine.Report, again bool) {
	c.lastSent = time.Now()
	c.header = header(c.header[:0], msgType, string(c.view.user), seq, again, c.lastSent)
	c.header = c.header.Flag(wire.PossResend, report != nil && report.Seq <= c.sequence.Repeated[report.Order.User])
	if again {
		// The first sending time is not stored. A report's own time is just before it.
		original := market.TimeOf(c.lastSent)
		if report != nil {
			original = min(original, report.Time)
		}
		c.header = c.header.Time(wire.OrigSendingTime, original.NewYork())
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
	notes := c.sequence.save()
	c.saved = notes[len(notes)-1].Value
	c.submit(func(core *engine.Core, _ market.Time) error {
		c.savedIn = c.nextIn.Load()
		core.Note(append(notes, c.sequence.nextInNote(c.savedIn))...)
		return nil
	}, done)
}

// holdLocked keeps whatever is queued next from the client until the session, as it now stands, is stored.
func (c *connection) holdLocked() {
	c.out.hold()
	maps.Copy(c.sequence.Received, c.out.progress())
	c.saveLocked(func(stored bool) {
		if stored {
			c.out.release()
		}
	})
}

// sendLocked sends one message for each body. They are no reports. After a Logout nothing more is sent.
func (c *connection) sendLocked(msgType string, bodies ...wire.Fields) {
	if c.speaking.Err() != nil {
		return
	}
	first := c.sequence.numberOthers(len(bodies))
	if msgType == wire.Logout {
		c.sequence.open("")
		c.hush()
	}
	c.holdLocked()
	for i, body := range bodies {
		c.queueLocked(msgType, first+i, body, nil, false)
	}
	c.out.flush()
}

// reply sends a message of the reader's, after the reports that earlier requests caused.
func (c *connection) reply(msgType string, body wire.Fields) {
	_ = c.pace.Wait(c.speaking)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.catchUpLocked(c.view.user, c.caused)
	c.sendLocked(msgType, body)
}

// logOut ends the session for a reason that the client may be told.
func (c *connection) logOut(why error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.explain(why)
	c.sendLocked(wire.Logout, wire.Fields{}.Text(wire.Text, why.Error()))
}

// resend answers a ResendRequest.
func (c *connection) resend(begin, end int) {
	_ = c.pace.Wait(c.speaking)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.catchUpLocked(c.view.user, c.caused)
	const infinityBefore42 = 999_999
	if end == 0 || end == infinityBefore42 && c.view.version == fix42 {
		end = c.sequence.nextOut()
	}
	c.resendLocked(begin, end)
}

// resendLocked holds the lock throughout, so no live message comes between.
func (c *connection) resendLocked(begin, end int) {
	defer c.out.flush()
	next, end := max(begin, 1), min(end, c.sequence.nextOut()-1)
	fillGap := func(to int) {
		if next < to && c.speaking.Err() == nil {
			c.queueLocked(wire.SequenceReset, next, wire.Fields{}.Int(wire.NewSeqNo, to).Text(wire.GapFillFlag, yes), nil, true)
		}
	}
	first, _ := slices.BinarySearchFunc(c.sequence.runs, next, func(r run, seq int) int { return cmp.Compare(r.Seq+r.Count-1, seq) })
	for _, r := range append(slices.Clip(c.sequence.runs[first:]), c.sequence.Run) {
		if r.Seq > end || c.speaking.Err() != nil {
			break
		}
		reports := c.reportsOfLocked(r)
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

// reportsOfLocked returns a run's reports, or none if they are no longer all kept or are no longer the session's to see.
func (c *connection) reportsOfLocked(r run) []engine.Report {
	if r.Count == 0 || !slices.Contains(c.follows, r.User) {
		return nil
	}
	reports, err := c.epoch.Store.Reports(c.speaking, r.User, r.First-1, int(r.Last-r.First)+1)
	if err != nil && c.speaking.Err() == nil {
		c.abort(err)
	}
	reports = slices.DeleteFunc(reports, func(report engine.Report) bool { return report.Seq > r.Last || !c.view.gets(&report) })
	if len(reports) != r.Count {
		return nil
	}
	return reports
}

// keepAlive sends the heartbeats. It also stores what has changed; nothing waits for that, which only shortens what a crash repeats.
func (c *connection) keepAlive() {
	for pause := checkpointInterval; wait.For(c.speaking, pause); {
		c.mu.Lock()
		if time.Since(c.lastSent) >= c.logon.heartbeat && !c.tested.Load() {
			c.sendLocked(wire.Heartbeat, nil)
		}
		maps.Copy(c.sequence.Received, c.out.progress())
		if c.savedIn != c.nextIn.Load() || !slices.Equal(c.saved, encode(c.sequence.head)) {
			c.saveLocked(nil)
		}
		pause = min(checkpointInterval, max(c.logon.heartbeat-time.Since(c.lastSent), retryDelay))
		c.mu.Unlock()
	}
}
