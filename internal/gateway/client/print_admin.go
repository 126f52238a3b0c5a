package client

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/market"
)

// PrintStatus prints a node's status.
func PrintStatus(w io.Writer, s wire.Status) {
	line := func(label, text string) {
		if text != "" {
			fmt.Fprintf(w, "%-13s  %s\n", label, printable(text))
		}
	}
	role, store := "standing by", "NOT ANSWERING"
	if s.Leading {
		role = "leading"
	}
	if s.Store.Answering {
		store = "answering"
	}
	if s.Store.Refusing != "" {
		store = fmt.Sprintf("TAKING NO COMMITS (%s)", s.Store.Refusing)
	}
	line("Node", s.Node+", "+role)
	line("Version", when(s.Version != "", s.Version+", commit "+s.Commit))
	line("Partition", s.Partition)
	line("Leader", joined(s.Leader, s.LeaderURL))
	if b := s.Standby; b != nil {
		line("Standby", joined(string(b.State), when(b.LagMS > 0, fmt.Sprintf("%d ms behind", b.LagMS)), b.Problem))
	}
	line("Problem", s.Problem)
	line("To resume", when(s.Held, "read 'nybx admin loss', and then acknowledge it"))
	line("Store", joined(store, when(s.Store.Embedded, "embedded, so nothing is kept")))
	for _, warning := range s.Store.Warnings {
		line("Warning", warning)
	}
	line("All halted", s.AllHaltedReason+when(s.AllHalted && s.AllHaltedReason == "", "yes"))
	for _, warning := range s.GrossWarnings {
		line("Warning", warning)
	}
	line("Legs in doubt", when(s.Leading, count(s.LegsInDoubt)))
	line("Unconfirmed", when(s.LegsUnconfirmed > 0, count(s.LegsUnconfirmed)+" of the legs that an operator settled"))
	for _, d := range s.Disputes {
		line("Disputed", fmt.Sprintf("leg %s was settled with %v, and its venue says %v", d.Leg, d.Settled, d.Answered))
	}
	for _, p := range s.Plugins {
		line("Problem", when(p.RecordError != "", fmt.Sprintf("the %s cannot write its record of legs: %s", p.Role, p.RecordError)))
		for _, c := range p.Conditions {
			state := "DOWN"
			if c.Up {
				state = "up"
			}
			line("Condition", joined(fmt.Sprintf("%s: %s is %s", p.Role, c.Name, state), c.Detail))
		}
		for _, n := range p.Notices {
			line("Notice", fmt.Sprintf("%s, %s: %s", p.Role, n.Time.NewYork().Format(time.DateTime), n.Text))
		}
	}
	t := newTable("ROLE", "PLUGIN", "STATE", ">PID", ">RESTARTS", "CHOICES", "LAST ERROR")
	for _, p := range s.Plugins {
		t.add(string(p.Role), p.Name, string(p.State), when(p.PID != 0, count(p.PID)), count(p.Restarts), strings.Join(p.Choices, ", "), p.LastError)
	}
	fmt.Fprintln(w)
	t.write(w, "No plugins.")
}

// PrintState prints whether a symbol trades.
func PrintState(w io.Writer, m engine.Market) {
	PrintDone(w, Done{fmt.Sprintf("%s is %s.", m.Symbol, m.State) + when(len(m.Halts) > 1 || len(m.Halts) == 1 && m.Halts[0].Scope != engine.HaltOfSymbol, " It is under "+haltsNote(m)+".")})
}

// PrintUsers prints the traders and their limits.
func PrintUsers(w io.Writer, users []wire.User) {
	t := newTable("USER", "FIRM", "SPONSOR", ">SHARES", ">VALUE", ">OPEN ORDERS", ">MESSAGES/S", ">COLLAR BPS", "NOTE")
	for _, u := range users {
		l := u.Limits
		t.add(string(u.User), string(u.Firm), when(u.Clearer != u.Firm, string(u.Clearer)), l.Shares.String(), dollars(l.Dollars),
			market.Shares(l.OpenOrders).String(), market.Shares(l.MessagesPerSecond).String(), strconv.FormatInt(l.CollarBasisPoints, 10),
			joined(when(u.Blocked, "blocked"), when(u.AgencyOnly, "agency only"), describeScore(u.Score)))
	}
	t.write(w, "No traders.")
}

// PrintResting prints several users' orders.
func PrintResting(w io.Writer, orders []wire.Order) { orderTable(orders, true).write(w, "No orders.") }

// PrintWhy prints an order and what holds it back.
func PrintWhy(w io.Writer, why wire.Why) {
	PrintResting(w, []wire.Order{why.Order})
	fmt.Fprintf(w, "\nWhy: %s\n", printable(why.Why))
}

// PrintLegs prints the legs in doubt.
func PrintLegs(w io.Writer, legs []wire.Leg) {
	t := newTable("LEG", "SENT", "VENUE", "SYMBOL", "SIDE", ">SHARES", ">LIMIT", "USER", "ORDER")
	for _, l := range legs {
		t.add(string(l.ID), l.Time.String(), string(l.Venue), string(l.Symbol), l.Side.String(), l.Shares.String(), l.Price.String(), string(l.User), string(l.ClientID))
	}
	t.write(w, "No legs are in doubt.")
}

// PrintTrail prints the audit trail.
func PrintTrail(w io.Writer, actions []wire.Action) {
	t := newTable("TIME", "OPERATOR", "ACTION", "TARGET", "DETAIL")
	for _, a := range actions {
		t.add(a.Time.String(), string(a.Operator), a.Verb, a.Target, a.Detail)
	}
	t.write(w, "No operator has acted.")
}
