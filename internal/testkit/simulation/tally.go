package simulation

import (
	"fmt"
	"slices"
	"strings"
)

// Happening is a fault, or something else that a run must meet now and then to prove anything.
type Happening string

// The faults. Each seed suffers its own selection of them, since one fault can hide another.
const (
	crashBeforeCommit Happening = "crash before a commit is sent"
	crashInCommit     Happening = "crash before a commit's reply"
	crashBeforeLeg    Happening = "crash between a commit and a leg"
	crashBeforeReport Happening = "crash between a commit and its reports"
	crashBeforeAnswer Happening = "crash between the reports and the answers"
	crashAnyTime      Happening = "crash at any time"
	handover          Happening = "graceful stop"
	freeze            Happening = "leader frozen"
	cutOff            Happening = "leader cut off from the store"
	storeUnavailable  Happening = "store unavailable"
	storeFull         Happening = "store full"
	replicasShort     Happening = "replicas confirm nothing"
	storeFailover     Happening = "failover drops the unconfirmed writes"
	commitSlow        Happening = "slow commit"
	writeLost         Happening = "lost commit or renewal"
	writeLate         Happening = "commit or renewal lands after it has failed"
	replyLost         Happening = "lost reply to a commit or renewal"
	leaseLost         Happening = "lease lost early"
	clockBack         Happening = "clock steps back"
	userRemoved       Happening = "user removed from the config"
	symbolRemoved     Happening = "symbol removed from the config"
	clockForward      Happening = "clock jumps forward"
	storeEmptied      Happening = "store emptied"
	storeRolledBack   Happening = "store goes back to older data"
	keyDeleted        Happening = "key deleted"
	legLate           Happening = "late leg"
	legRepeated       Happening = "repeated leg"
	legLost           Happening = "lost leg"
	resultLate        Happening = "late result"
	resultRepeated    Happening = "repeated result"
	resultLost        Happening = "lost result"
	resultNonsense    Happening = "impossible result"
	quoteFades        Happening = "quote fades"
	updateLate        Happening = "late update"
	updateRepeated    Happening = "repeated update"
	updateOvertaken   Happening = "update out of order"
	bookRestart       Happening = "Display Book restarts"
	brokerRestart     Happening = "Routing Broker restarts"
	recordReplaced    Happening = "plugin swapped for one with another record"
	haltInSweep       Happening = "halt in mid-sweep"
	answerLost        Happening = "lost answer to a client"
	settledWrong      Happening = "leg settled wrongly"
)

// steadyFaults strike at the same moments however much is stored.
var steadyFaults = []Happening{
	handover, legLate, legRepeated, legLost, resultLate, resultRepeated, resultLost, resultNonsense, quoteFades,
	updateLate, updateRepeated, updateOvertaken, bookRestart, brokerRestart, recordReplaced, haltInSweep, answerLost, settledWrong,
}

var faults = append([]Happening{
	crashBeforeCommit, crashInCommit, crashBeforeLeg, crashBeforeReport, crashBeforeAnswer, crashAnyTime,
	freeze, cutOff, storeUnavailable, storeFull, replicasShort, storeFailover, commitSlow, writeLost, writeLate, replyLost, leaseLost, clockBack,
	clockForward, storeEmptied, storeRolledBack, keyDeleted,
	userRemoved, symbolRemoved,
}, steadyFaults...)

// What the requests and the faults lead to.
const (
	pairCrossed        Happening = "cross of two orders"
	manyCrossed        Happening = "cross of three or more"
	bookSwept          Happening = "sweep of the Display Book"
	awaySwept          Happening = "sweep of away markets only"
	bothSwept          Happening = "sweep of the Display Book and away markets"
	darkSwept          Happening = "sweep with dark trades"
	pegFilled          Happening = "fill of a peg"
	mtvFilled          Happening = "fill of an order with an MTV"
	oddLotFilled       Happening = "fill of an odd lot"
	iocCancelled       Happening = "rest of an IOC order cancelled"
	eachFilled         Happening = "fill of an order with an MTV on each fill"
	selfTradeCancelled Happening = "cancel to prevent a self-trade"
	smallLotRound      Happening = "round in a smaller lot"
	bandedRound        Happening = "round within price bands"
	priceTestRound     Happening = "round under the short-sale test"
	manyMet            Happening = "meeting of three or more"
	firmUpFilled       Happening = "fill of a firm-up"
	firmUpLate         Happening = "firm-up too late"
	firmUpCancelled    Happening = "rest of a firm-up cancelled"
	declined           Happening = "invitation declined"
	lapsed             Happening = "invitation lapsed"
	userSuspended      Happening = "conditionals suspended"
	invitationRestored Happening = "invitation open at a takeover"
	legShort           Happening = "leg back short"
	legDoubted         Happening = "leg in doubt"
	legSettled         Happening = "leg settled by an operator"
	legDisputed        Happening = "settlement disputed"
	legWithdrawn       Happening = "leg too old to send"
	legRedirected      Happening = "leg planned for a plugin that has gone"
	queryRefused       Happening = "query refused for want of the record"
	cancelQueued       Happening = "cancel waits for legs"
	replaceQueued      Happening = "replace waits for legs"
	orderExpired       Happening = "expiry"
	tradeBusted        Happening = "bust"
	userBlocked        Happening = "block"
	symbolDelisted     Happening = "delisting"
	retryRepeated      Happening = "retry of a request already carried out"
	eventLost          Happening = "published event lost with the store's data"
	twoLeaders         Happening = "new leader while the old one runs"
	warmTakeover       Happening = "takeover by a warm standby"
	copyDropped        Happening = "standby made cold by a loss"
	commitFenced       Happening = "old leader's commit refused"
	closeInSweep       Happening = "close in mid-sweep"
	dayRolled          Happening = "day rolls over"
	legCarried         Happening = "leg out overnight"
	queuesCompared     Happening = "queues compared after a restart"
	queuesProbed       Happening = "priority probed after a restart"
	bookSearched       Happening = "book searched for a valid round"
)

// Happenings lists all that a Tally counts.
var Happenings = slices.Concat(faults, []Happening{
	pairCrossed, manyCrossed, bookSwept, awaySwept, bothSwept, darkSwept, pegFilled, mtvFilled, oddLotFilled,
	iocCancelled, eachFilled, selfTradeCancelled, smallLotRound, bandedRound, priceTestRound,
	manyMet, firmUpFilled, firmUpLate, firmUpCancelled, declined, lapsed, userSuspended, invitationRestored,
	legShort, legDoubted, legSettled, legDisputed, legWithdrawn, legRedirected, queryRefused,
	cancelQueued, replaceQueued, orderExpired, tradeBusted, userBlocked,
	symbolDelisted, retryRepeated, twoLeaders, warmTakeover, copyDropped, commitFenced, closeInSweep, dayRolled, legCarried,
	queuesCompared, queuesProbed, bookSearched, eventLost,
})

// Tally counts how often each Happening came about.
type Tally map[Happening]int

// Add counts another tally in.
func (t Tally) Add(other Tally) {
	for h, count := range other {
		t[h] += count
	}
}

func (t Tally) String() string {
	var text strings.Builder
	for _, h := range Happenings {
		fmt.Fprintf(&text, "%10d  %s\n", t[h], h)
	}
	return text.String()
}

// strikes decides whether a fault happens now: once in n times, if the seed has it and the faults have not ended.
func (w *world) strikes(d dice, fault Happening, n int) bool {
	if w.calm || !w.plan.faults[fault] || !d.oneIn(n) {
		return false
	}
	w.Tally[fault]++
	w.tracef("FAULT %s", fault)
	return true
}
