// Package terms declares each of an order's terms once: its names, how people write it, how it is shown, and its help.
// Scenarios, order CSVs, baskets, the shell, the API and its specification, the transcript and the store follow from All.
//
// A new term is a field of facility.Terms and an entry at the end of All.
package terms

import (
	"nybx/facility"
	"nybx/internal/textfile"
	"nybx/market"
)

// All lists the terms. A term's place here is its number in the store, so a new one goes at the end.
var All = number(Side, Shares, Price, MTV, Restricted, Peg, Offset, Until, IOC, Each, Group, STP, Conditional, Invite)

// OfFirmUp are the terms that a firm-up may change.
var OfFirmUp = []*Term{Shares, Price, MTV}

// The terms.
var (
	Side = &Term{
		Name: "side", Value: "SIDE", Required: true,
		Help:  sides + "; it cannot change once shares are filled",
		field: field(func(t *facility.Terms) *market.Side { return &t.Side }, parseSide, nil),
	}
	Shares = &Term{
		Name: "shares", Spellings: []string{"quantity", "qty", "size"}, Value: "SHARES", Required: true,
		Help:  "the order's total, filled shares included",
		field: field(func(t *facility.Terms) *market.Shares { return &t.Shares }, textfile.Numbers.Shares, nil),
	}
	Price = &Term{
		Name: "price", Spellings: []string{"limit", "limit price"}, Value: "PRICE", Required: true,
		Help:  "the limit price",
		field: field(func(t *facility.Terms) *market.Price { return &t.Limit }, parseLimit, nil),
	}
	MTV = &Term{
		Name: "mtv", Spellings: []string{"min qty", "minimum triggering volume"}, Value: "SHARES",
		Help:  "the minimum triggering volume: trade only if this many shares can",
		field: field(func(t *facility.Terms) *market.Shares { return &t.MTV }, textfile.Numbers.Shares, phrase[market.Shares]("MTV %s")),
	}
	Restricted = &Term{
		Name: "restricted", Alone: yes, qualifies: MTV,
		Help:  "do not count away quotes toward the MTV",
		field: flag(func(t *facility.Terms) *bool { return &t.Restricted }, "restricted", "unrestricted"),
	}
	Peg = &Term{
		Name: "peg", Value: "PEG",
		Help:  "follow the NBBO within the limit: mid, primary or market",
		field: field(func(t *facility.Terms) *facility.Peg { return &t.Peg }, parsePeg, phrase[facility.Peg]("%s peg")),
	}
	Offset = &Term{
		Name: "offset", Spellings: []string{"peg offset"}, Value: "OFFSET", qualifies: Peg,
		Help:  "a cent added to the reference of a primary or market peg: 0.01 or -0.01",
		Typed: "+1 and -1 are the same",
		field: field(func(t *facility.Terms) *market.Price { return &t.Offset }, parseOffset, showOffset),
	}
	Until = &Term{
		Name: "until", JSON: "expiry", Spellings: []string{"expires", "expire time"}, Value: "TIME",
		Help:  "when the order expires, if before the close",
		Typed: "a time in New York (15:30), a wait (10m) or RFC 3339",
		field: expiryField(),
	}
	IOC = &Term{
		Name: "ioc", Spellings: []string{"immediate or cancel"}, Alone: yes,
		Help:  "immediate or cancel: cancel whatever cannot trade on arrival",
		field: flag(func(t *facility.Terms) *bool { return &t.IOC }, "IOC", "day"),
	}
	Each = &Term{
		Name: "each", Spellings: []string{"each fill", "mtv each"}, Alone: yes, qualifies: MTV,
		Help:  "make the MTV the least size of each fill, so that the order trades only in the dark",
		field: flag(func(t *facility.Terms) *bool { return &t.Each }, "each", "total"),
	}
	Group = &Term{
		Name: "group", Spellings: []string{"stp group", "stp id", "self trade group"}, Value: "NAME",
		Help:  "never trade with an order of your firm that has this group",
		field: field(func(t *facility.Terms) *string { return &t.Group }, parseText, phrase[string]("group %s")),
	}
	STP = &Term{
		Name: "stp", Spellings: []string{"stp mode", "self trade prevention"}, Value: "MODE", qualifies: Group,
		Help:  "what to cancel if the order arrives and meets one of its group: skip (nothing), newest, oldest or both",
		field: field(func(t *facility.Terms) *facility.STP { return &t.STP }, parseSTP, phrase[facility.STP]("(cancel %s)")),
	}
	Conditional = &Term{
		Name: "conditional", Alone: yes,
		Help:  "never trade, but invite me to firm up when a contra is there",
		field: flag(func(t *facility.Terms) *bool { return &t.Conditional }, "conditional", "firm"),
	}
	Invite = &Term{
		Name: "invite", Alone: yes,
		Help:  "let this firm order cause invitations to conditional orders",
		field: flag(func(t *facility.Terms) *bool { return &t.Invite }, "invite", "no invitations"),
	}
)
