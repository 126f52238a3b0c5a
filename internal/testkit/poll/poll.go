// Package poll lets a test wait for something that gives no signal.
package poll

import (
	"sync"
	"testing"
	"time"

	"nybx/market"
)

// patience is generous, since tests share their machine.
const patience = time.Minute

// Until calls done until it reports true, and fails the test if that takes a minute.
func Until(t testing.TB, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// begun holds the tests that have called AvoidMidnight.
var begun sync.Map

// AvoidMidnight holds a test back if New York's day, whose end cancels every order, would end within its length.
// Only a test's first call waits, since by a later one it may have orders.
func AvoidMidnight(t testing.TB, length time.Duration) {
	now := market.TimeOf(time.Now())
	_, again := begun.LoadOrStore(t, true)
	if left := now.Date().AddDays(1).At(0).Sub(now); left < length && !again {
		time.Sleep(left + time.Second)
	}
}
