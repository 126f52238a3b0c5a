package fix

import (
	"context"
	"errors"
	"slices"

	"nybx/config"
	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/fix/wire"
	"nybx/internal/wait"
)

// reusedReports bounds the room that is kept between reads, for each user who is followed.
const reusedReports = 128

// chooseFollowedLocked settles whose reports the session gets, and returns those who are new to it.
func (c *connection) chooseFollowedLocked(ctx context.Context) (added []engine.UserID, err error) {
	accounts, before := c.gateway.options.Accounts, c.follows
	if c.follows = []engine.UserID{c.view.user}; c.account.Role == config.DropCopy {
		c.reloaded = accounts.Reloaded()
		// A trader who has been removed is still followed, for the cancels of their orders.
		removed := slices.DeleteFunc(slices.Clone(before), func(user engine.UserID) bool { return accounts.Account(user) != nil })
		c.follows = append(accounts.CopiedTo(c.account), removed...)
	}
	for _, user := range c.follows {
		if !slices.Contains(before, user) && err == nil {
			added, err = append(added, user), c.findPlaceLocked(ctx, user)
		}
	}
	return added, err
}

// findPlaceLocked settles where in a user's reports the session goes on. A new drop copy starts with today's.
func (c *connection) findPlaceLocked(ctx context.Context, user engine.UserID) error {
	last := c.epoch.Engine.LastReport(user)
	after, known := c.sequence.Numbered[user]
	if !known {
		start, traded, err := c.epoch.Store.ReportsStart(ctx, c.epoch.today(), user)
		if after = last; traded && user != c.view.user {
			after = start
		}
		c.sequence.Numbered[user], c.sequence.Received[user] = after, after
		return err
	}
	kept, err := c.epoch.Store.Reports(ctx, user, after, 1)
	if len(kept) == 0 {
		c.sequence.Numbered[user] = max(after, last)
	}
	return err
}

func (c *connection) startFollowing(users []engine.UserID) {
	for _, user := range users {
		c.workers.Go(func() { c.follow(user) })
	}
}

// followReloads keeps a drop copy in step with the config.
func (c *connection) followReloads() {
	for c.speaking.Err() == nil {
		c.mu.Lock()
		c.heedReloadLocked()
		reloaded := c.reloaded
		c.mu.Unlock()
		select {
		case <-reloaded:
		case <-c.speaking.Done():
		}
	}
}

func (c *connection) heedReloadLocked() {
	select {
	case <-c.reloaded:
		added, err := c.chooseFollowedLocked(c.speaking)
		if err != nil {
			c.end(err)
		}
		c.startFollowing(added)
	default:
	}
}

// follow sends one user's reports as they are stored, for as long as the session follows that user.
func (c *connection) follow(user engine.UserID) {
	c.mu.Lock()
	defer c.mu.Unlock()
	var reports []engine.Report
	for c.speaking.Err() == nil {
		if cap(reports) > reusedReports {
			reports = nil
		}
		after := c.sequence.Numbered[user]
		c.mu.Unlock()
		reports = c.reportsAfter(reports, user, after)
		c.mu.Lock()
		if c.heedReloadLocked(); !slices.Contains(c.follows, user) {
			return
		}
		c.deliverLocked(reports)
	}
}

// catchUp sends the reports that the reader's requests have caused.
func (c *connection) catchUp() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.catchUpLocked(c.view.user, c.caused)
}

// catchUpLocked sends a user's reports up to last and no further, so that the next message takes its place in their order.
func (c *connection) catchUpLocked(user engine.UserID, last engine.Cursor) {
	for c.sequence.Numbered[user] < last && c.speaking.Err() == nil {
		reports := c.reportsAfter(nil, user, c.sequence.Numbered[user])
		due := slices.DeleteFunc(reports, func(r engine.Report) bool { return r.Seq > last })
		if len(due) == 0 {
			return
		}
		c.deliverLocked(due)
	}
}

// reportsAfter waits for reports, which may overwrite room. It returns none only once the connection has no more to say.
func (c *connection) reportsAfter(room []engine.Report, user engine.UserID, after engine.Cursor) []engine.Report {
	for {
		reports, err := c.epoch.Engine.ReportsInto(c.speaking, room, user, after)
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
		if r.Seq <= c.sequence.Numbered[r.Order.User] {
			continue
		}
		seq, foreseen := c.sequence.number(r, c.view.gets(r))
		if !foreseen {
			c.holdLocked()
		}
		switch {
		case seq == 0:
		case c.user.skip.take():
			c.sendLocked(wire.Heartbeat, nil) // It shows the gap at once.
		default:
			c.queueReportLocked(seq, r, false)
			if c.user.repeat.take() {
				c.queueReportLocked(seq, r, true)
			}
		}
	}
}
