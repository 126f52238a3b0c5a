// Package poll lets a test wait for something that gives no signal.
package poll

import (
	"testing"
	"time"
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
