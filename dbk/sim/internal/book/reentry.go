package book

import (
	"fmt"
	"slices"

	"nybx/dbk"
	"nybx/market"
)

// account is the specialist's dealer account for the day.
type account struct {
	// position is below zero when the account is short.
	position market.Shares
	owed     obligation
}

// obligation is the specialist's duty to re-enter the market on one side. It is none if side is zero.
type obligation struct {
	side market.Side
	// after is the Conditional Transaction that it follows.
	after     market.Level
	announced bool
	// traded says that the specialist has since traded on that side.
	traded bool
}

// held returns how far the position lies toward a side: long for Buy, and short for Sell.
func (a *account) held(side market.Side) market.Shares {
	if side == market.Sell {
		return -a.position
	}
	return a.position
}

// deal records a trade of the specialist's, before it prints. A round-lot purchase that builds a long position, at a
// price above the last differently priced trade, is a Conditional Transaction, and the specialist then owes an offer.
func (b *Book) deal(side market.Side, shares market.Shares, price market.Price) {
	a, trade := &b.account, market.Level{Price: price, Shares: shares}
	if side == market.Sell {
		shares = -shares
	}
	a.position += shares
	switch {
	case !b.settings.reentry || !b.lot().Counts(trade):
	case a.held(side) > 0 && b.destabilizes(side, price):
		a.owed = obligation{side: side.Opposite(), after: trade}
	case a.owed.side == side:
		a.owed.traded = true
	}
}

// destabilizes reports whether a purchase at this price would be on a plus or zero-plus tick.
func (b *Book) destabilizes(side market.Side, price market.Price) bool {
	if last := b.lastPrice(); price != last {
		return last != 0 && side.Better(price, last)
	}
	return b.tickToward(side)
}

// reviewReentry tells of a new obligation, and ends one that has been met.
func (b *Book) reviewReentry() {
	owed := &b.account.owed
	if owed.side == 0 {
		return
	}
	if !owed.announced {
		owed.announced = true
		b.announceObligation()
	}
	if owed.traded || slices.ContainsFunc(b.resting[owed.side], func(o *order) bool { return o.style == dealer }) {
		b.announce(dbk.Report{Kind: "reentered", Text: "the specialist is on the " + sideName(owed.side) + " side, which meets the obligation"})
		*owed = obligation{}
	}
}

func (b *Book) announceObligation() {
	owed, what := b.account.owed, "bought above the last different price, and must re-enter with an offer"
	if owed.side == market.Buy {
		what = "sold below the last different price, and must re-enter with a bid"
	}
	b.announce(dbk.Report{Kind: "reentry", Shares: owed.after.Shares, Price: owed.after.Price, Text: "the specialist " + what})
}

// faultInReentry keeps the specialist from adding to a position by a move while a re-entry is owed.
func (b *Book) faultInReentry(side market.Side) string {
	if owed := b.account.owed; owed.side == side.Opposite() && !owed.traded {
		return fmt.Sprintf("the specialist must first re-enter on the %s side", sideName(owed.side))
	}
	return ""
}

// showSpecialist reports the dealer account's position, and any obligation.
func (b *Book) showSpecialist() {
	position, text := b.account.position, "flat"
	if position > 0 {
		text = "long"
	} else if position < 0 {
		text = "short"
	}
	b.announce(dbk.Report{Kind: "position", Shares: max(position, -position), Text: text})
	if b.account.owed.side != 0 {
		b.announceObligation()
	}
}
