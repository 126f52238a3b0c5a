package wait

import (
	"testing"
	"time"
)

func TestPoll(t *testing.T) {
	// asks counts the questions until the third, which is answered yes.
	asks := func(until time.Time) (n int) {
		Poll(until, func() bool { n++; return n == 3 })
		return n
	}
	later := time.Now().Add(time.Hour)
	if n := asks(time.Now()); n != 1 {
		t.Errorf("with no time left, it asked %d times", n)
	}
	Compute(func(func()) {
		if n := asks(later); n != 0 {
			t.Errorf("beside Compute, it asked %d times", n)
		}
	})
	Poll(later, func() bool {
		if n := asks(later); n != 0 {
			t.Errorf("beside another Poll, it asked %d times", n)
		}
		return true
	})
	if n := asks(later); n != 3 {
		t.Errorf("alone, it asked %d times", n)
	}
}
