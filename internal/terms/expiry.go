package terms

import (
	"fmt"
	"strings"
	"time"

	"nybx/facility"
	"nybx/internal/textfile"
	"nybx/market"
)

// Expiry is a time, or in its empty form the close.
type Expiry market.Time

// MarshalText gives what UnmarshalText reads.
func (e Expiry) MarshalText() ([]byte, error) {
	if e == 0 {
		return []byte{}, nil
	}
	return market.Time(e).MarshalText()
}

// UnmarshalText reads RFC 3339, or no text.
func (e *Expiry) UnmarshalText(text []byte) error {
	if *e = 0; len(text) == 0 {
		return nil
	}
	var t market.Time
	err := t.UnmarshalText(text)
	*e = Expiry(max(t, 1)) // The epoch is long past, and must not be taken for no expiry.
	return err
}

// deadline is an expiry that depends on when its request is made: a wait, or a time of day.
type deadline struct {
	span    time.Duration
	isClock bool
}

func (d deadline) at(now market.Time) market.Time {
	if d.isClock {
		return now.Date().At(d.span)
	}
	return now.Add(d.span)
}

func expiryField() accessor {
	a := field(func(t *facility.Terms) *Expiry { return (*Expiry)(&t.Expiry) }, nil, func(e Expiry) string {
		return "until " + strings.TrimSuffix(market.Time(e).String(), ".000")
	})
	a.parse = func(w *Written, _ textfile.Numbers, text string) error {
		var instant Expiry
		wait, waitErr := time.ParseDuration(strings.ToLower(text))
		clock, clockErr := textfile.ParseClock([]byte(text))
		switch {
		case clockErr == nil:
			w.until = deadline{clock, true}
		case waitErr == nil && 0 < wait && wait <= 24*time.Hour:
			w.until = deadline{span: wait}
		case instant.UnmarshalText([]byte(text)) == nil:
			w.Expiry = market.Time(instant)
		case textfile.Word(text) != "day":
			return fmt.Errorf("%.40q is not a time in New York such as 15:30, a wait such as 10m, or RFC 3339", text)
		}
		return nil
	}
	return a
}
