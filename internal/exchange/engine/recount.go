package engine

import (
	"context"
	"maps"
	"slices"
)

// recount finds the users whose reports have outlived their counters. No counter goes past the newest report
// that the store keeps, so a reader who has had a lost one is still told that its cursor is unknown.
func (e *Evidence) recount(ctx context.Context, store Store, left *Stored) error {
	counters, suspects := map[UserID]Cursor{}, map[UserID]UserState{}
	for _, u := range left.Users {
		counters[u.ID] = u.Reports
	}
	// A standby's evidence names no user, but the day's client ids do.
	if len(left.Users) == 0 && left.Number > 0 {
		err := store.UsedIDs(ctx, left.Day, func(used []UsedID) {
			for _, id := range used {
				suspects[id.User] = UserState{ID: id.User}
			}
		})
		if err != nil {
			return err
		}
	}
	for _, was := range e.Users {
		if was.Reports > counters[was.ID] {
			suspects[was.ID] = was
		}
	}
	for _, id := range slices.Sorted(maps.Keys(suspects)) {
		was, counter := suspects[id], counters[id]
		newest, err := newestReport(ctx, store, was.ID, counter, was.Reports)
		if err != nil {
			return err
		}
		if newest > counter {
			e.recounted = append(e.recounted, UserState{ID: was.ID, Orders: was.Orders, Reports: newest})
		}
	}
	return nil
}

// newestReport returns the number of a user's newest stored report, or low if none follows that.
// It takes two reads if the answer is likely, and otherwise a few for each bit of the distance.
func newestReport(ctx context.Context, store Store, user UserID, low, likely Cursor) (_ Cursor, err error) {
	advance := func(after Cursor) bool {
		var next []Report
		if next, err = store.Reports(ctx, user, after, 1); len(next) > 0 {
			low = next[0].Seq
		}
		return len(next) > 0
	}
	if likely > low {
		advance(likely - 1)
	}
	for step := Cursor(1); step > 0 && err == nil; {
		if advance(low + step - 1) {
			step *= 2
		} else {
			step /= 2
		}
	}
	return low, err
}

// restoreCounters stores again the counters that recount found.
func (c *Core) restoreCounters(e *Evidence) {
	for _, found := range e.recounted {
		u := c.user(found.ID)
		u.Orders, u.Reports = max(u.Orders, found.Orders), found.Reports
		c.touchUser(u)
	}
}
