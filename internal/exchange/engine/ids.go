package engine

import (
	"fmt"
	"maps"

	"nybx/market"
)

// Archive reads what stored batches hold. An error means that the store is unavailable.
type Archive interface {
	// Order returns the latest record of the order for which a user used a client id on that day, or nil.
	Order(day market.Date, user UserID, id ClientID) (*Record, error)
	// Trade returns a dark trade of that day and whether it has been busted, or nil.
	Trade(day market.Date, seq Cursor) (trade *Trade, busted bool, err error)
}

func archiveError(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w: %w", ErrStoreUnavailable, err)
}

type idKey struct {
	user UserID
	id   ClientID
}

// idCache answers "has this id been used today?" without holding the day in memory. It keeps the ids
// of open orders and of those not yet stored. A filter of bounded size spares most others a trip to the archive.
type idCache struct {
	recent map[idKey]*Record
	// busted holds the trades whose busts are not yet stored, with their batches.
	busted   map[Cursor]uint64
	archived idFilter
	// complete is set once the filter knows every id of the day that is not in recent.
	complete bool
}

func (ids *idCache) maybeArchived(key idKey) bool { return !ids.complete || ids.archived.mayHold(key) }

func (ids *idCache) newDay() {
	maps.DeleteFunc(ids.recent, func(key idKey, r *Record) bool { return !r.Status.Live() || key.id != r.ClientID })
	clear(ids.archived.words)
	ids.complete = true
}

// LearnIDs tells a restored core of ids used earlier on a day, and with done that there are no more.
// Until then, every new id costs a look in the archive.
func (c *Core) LearnIDs(day market.Date, used []UsedID, done bool) {
	if day != c.counters.Day {
		return
	}
	for _, id := range used {
		c.ids.archived.add(idKey{id.User, id.Client})
	}
	c.ids.complete = c.ids.complete || done
}

// find returns the order for which a user used an id today, or nil.
func (c *Core) find(user UserID, id ClientID) (*Record, error) {
	key := idKey{user, id}
	if r := c.ids.recent[key]; r != nil || c.config.Archive == nil || !c.ids.maybeArchived(key) {
		return r, nil
	}
	stored, err := c.config.Archive.Order(c.counters.Day, user, id)
	if stored == nil || err != nil {
		return nil, archiveError(err)
	}
	// An order that is open, or has changed since it was stored, is in memory under its stored id.
	if r := c.ids.recent[idKey{user, stored.ClientID}]; r != nil {
		return r, nil
	}
	if stored.Status.Live() {
		// Only a later leader can have stored it, and this node has yet to learn that it has lost the lease.
		return nil, archiveError(ErrDeposed)
	}
	stored.batch = 0
	return stored, nil
}

// useID takes an id for an order, for the rest of the day.
func (c *Core) useID(r *Record, id ClientID) {
	c.open.IDs = append(c.open.IDs, UsedID{r.User, id, r.ID})
	c.cache(r, id)
}

// cache keeps an id in memory at least until the open batch is stored.
func (c *Core) cache(r *Record, id ClientID) {
	key := idKey{r.User, id}
	c.ids.recent[key] = r
	c.touchOrder(r)
	if c.config.Archive != nil {
		c.open.cached = append(c.open.cached, key)
	}
}

func (c *Core) evict(b *Batch) {
	maps.DeleteFunc(c.ids.busted, func(_ Cursor, batch uint64) bool { return batch <= b.Number && c.config.Archive != nil })
	for _, key := range b.cached {
		switch r := c.ids.recent[key]; {
		case r == nil, r.Status.Live() && key.id == r.ClientID:
		case r.batch > b.Number:
			c.holder(r.batch).cached = append(c.holder(r.batch).cached, key)
		default:
			delete(c.ids.recent, key)
			c.ids.archived.add(key)
		}
	}
}

// holder returns the batch with this number, which Ready has not yet given out.
func (c *Core) holder(number uint64) *Batch {
	for _, b := range c.sealed {
		if b.Number == number {
			return b
		}
	}
	return c.open
}
