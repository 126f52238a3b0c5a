package engine

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"nybx/market"
)

// maxItems is how many items of one kind a Loss lists.
const maxItems = 2000

// LossKind is what a LossItem is about.
type LossKind string

// The kinds of item.
const (
	LostHalt     LossKind = "halt"
	LostBlock    LossKind = "block"
	LostPrints   LossKind = "prints"
	LostReports  LossKind = "reports"
	LostSessions LossKind = "sessions"
	LostTrade    LossKind = "trade"
	LostLeg      LossKind = "leg"
	LostOrder    LossKind = "lost_order"
	RestingOrder LossKind = "resting_order"
)

// LossItem is one thing to reconcile after a loss of data.
type LossItem struct {
	Kind LossKind `json:"kind"`
	// Target is a symbol, a user, a print's number, or the id of a leg or an order.
	Target string `json:"target,omitempty"`
	Detail string `json:"detail"`
}

// mergeItems lets a newer item replace an older one about the same thing.
func mergeItems(older, newer []LossItem) (merged []LossItem) {
	places, counts := map[LossItem]int{}, map[LossKind]int{}
	for _, item := range slices.Concat(older, newer) {
		about := LossItem{Kind: item.Kind, Target: item.Target}
		if i, seen := places[about]; seen {
			merged[i] = item
			continue
		}
		counts[item.Kind]++
		if counts[item.Kind] <= maxItems || item.Target == "" {
			places[about], merged = len(merged), append(merged, item)
		}
	}
	return merged
}

// listed returns an item for each of the first maxItems, and one that counts the rest.
func listed[T any](kind LossKind, all []T, item func(T) LossItem) (items []LossItem) {
	for _, one := range all[:min(len(all), maxItems)] {
		items = append(items, item(one))
	}
	if len(all) > maxItems {
		items = append(items, LossItem{Kind: kind, Detail: fmt.Sprintf("%d more are not listed.", len(all)-maxItems)})
	}
	return items
}

// lostNumbers compares the numbers that were given out with those that the store has. next is where they go on from.
func (c *Core) lostNumbers(e *Evidence, next Cursor) []LossItem {
	prints := fmt.Sprintf("The data that is left ends at print %d.", c.counters.LastPrint)
	if e.LastPrint > c.counters.LastPrint {
		prints = fmt.Sprintf("Prints %d to %d were published and are gone.", c.counters.LastPrint+1, e.LastPrint)
	}
	items := []LossItem{
		{Kind: LostPrints, Target: fmt.Sprint(c.counters.LastPrint), Detail: fmt.Sprintf("%s Print, report and order numbers go on from %d.", prints, next+1)},
		{Kind: LostSessions, Detail: "FIX sequence numbers, sign-ins, used client ids, the choice of plugins and restrictions on symbols may have gone back. " +
			"Have members reset their FIX sessions, and send no order again unchecked."},
	}
	for _, was := range e.Users {
		if is := c.User(was.ID); was.Reports != is.Reports {
			items = append(items, LossItem{LostReports, string(was.ID), fmt.Sprintf(
				"The user had reached report %d and order %d; the data that is left has report %d and order %d. Compare their records with the exchange's.",
				was.Reports, was.Orders, is.Reports, is.Orders)})
		}
	}
	return items
}

// lostRecords lists the trades, legs and orders that are gone. Of a leg's steps, mergeItems keeps the last.
func lostRecords(e *Evidence) (items []LossItem) {
	for i := range e.Events {
		event := &e.Events[i]
		when := fmt.Sprintf("%s %s", event.Time.Date(), event.Time)
		if t := event.Trade; t != nil {
			what := "Traded"
			if t.Busts != 0 {
				what = fmt.Sprintf("Print %d was busted", t.Busts)
			}
			items = append(items, LossItem{LostTrade, strconv.FormatUint(uint64(t.Seq), 10), fmt.Sprintf("%s at %s: %s %s at %s, bought by %s (%s) and sold by %s (%s).",
				what, when, t.Shares, t.Symbol, t.Price, t.Buyer.Order, t.Buyer.ClientID, t.Seller.Order, t.Seller.ClientID)})
		} else if l := event.Leg; l != nil {
			items = append(items, LossItem{LostLeg, string(l.ID), fmt.Sprintf("To %s at %s: %s %s %s at %s for %s (%s). %s",
				l.Venue, when, l.Side, l.Shares, l.Symbol, l.Price, l.Order, l.ClientID, describeOutcome(l))})
		}
	}
	return append(items, listed(LostOrder, e.Orders, func(o Order) LossItem {
		return LossItem{LostOrder, string(o.ID), describeOrder(&o) + " It is gone, and its owner has not been told."}
	})...)
}

func describeOutcome(l *Leg) string {
	if l.Stage == LegSent {
		return "Ask the venue what it filled."
	}
	if len(l.Fills) == 0 {
		return "It filled nothing."
	}
	fills := make([]string, len(l.Fills))
	for i, fill := range l.Fills {
		fills[i] = describeLevel(fill)
	}
	return "It filled " + strings.Join(fills, " and ") + "."
}

func describeLevel(l market.Level) string { return fmt.Sprintf("%s at %s", l.Shares, l.Price) }

func describeOrder(o *Order) string {
	return fmt.Sprintf("%s (%s): %s %s %s at %s, with %s left.", o.User, o.ClientID, o.Side, o.Shares, o.Symbol, o.Limit, o.Left)
}
