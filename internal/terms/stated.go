package terms

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"nybx/facility"
	"nybx/internal/textfile"
	"nybx/market"
)

// Stated is the terms that a request gives. They may break any rule.
type Stated struct {
	facility.Terms
	// None holds the terms that are given as none, which is not the same as left out:
	// it takes a term off in a replace, and overrides a user's default.
	None Set
}

// Has reports whether the request gives a term.
func (s *Stated) Has(t *Term) bool { return s.None.Has(t) || t.Held(&s.Terms) }

// Mark counts a term as given, whatever its value.
func (s *Stated) Mark(t *Term) {
	if !t.Held(&s.Terms) {
		s.None |= t.bit
	}
}

// Apply gives an order the terms that are stated, and leaves its others.
func (s Stated) Apply(to *facility.Terms) {
	for _, term := range All {
		if s.Has(term) {
			term.field.assign(to, &s.Terms)
		}
	}
}

// Written is terms as a person wrote them. At gives them their meaning.
type Written struct {
	Stated
	// Refusal is why the order must be rejected although its terms do not show it: they could not hold a value.
	Refusal string
	until   deadline
}

// At returns the terms of a request that is made now.
func (w Written) At(now market.Time) Stated {
	if w.until != (deadline{}) {
		w.Expiry, w.None = w.until.at(now), w.None&^Until.bit
	}
	return w.Stated
}

// Set reads one term, in place of any value that it had. "none" and "-" are none, and so is no text.
func (w *Written) Set(term *Term, text string, numbers textfile.Numbers) (err error) {
	term.field.assign(&w.Terms, &facility.Terms{})
	if w.None &^= term.bit; term == Until {
		w.until = deadline{}
	}
	// An order with no price is a market order, which is the Facility's to refuse.
	if none := text == "" || text == "-" || strings.EqualFold(text, "none"); !none || term.Required && term != Price {
		err = term.field.parse(w, numbers, text)
	}
	switch w.Mark(term); {
	case errors.Is(err, textfile.ErrTooFine):
		w.Refusal = fmt.Sprintf("%s %s is off the price grid", term, text)
	case err != nil:
		return fmt.Errorf("%s %w", term, err)
	}
	return nil
}

// SetOptions reads words such as "mtv=5000" and "restricted".
func (w *Written) SetOptions(words []string, numbers textfile.Numbers, allowed []*Term) error {
	for _, word := range words {
		name, value, valued := strings.Cut(word, "=")
		term := Lookup(name)
		if term != nil && !valued {
			value = term.Alone
		}
		switch {
		case !slices.Contains(allowed, term) || !startsWithLetter(name):
			return fmt.Errorf("%.24q is not one of the options: %s", word, List(allowed))
		case w.Has(term):
			return fmt.Errorf("%s is given twice", term)
		case value == "":
			return fmt.Errorf("%s needs a value after an =", term)
		}
		if err := w.Set(term, value, numbers); err != nil {
			return err
		}
	}
	return nil
}

// startsWithLetter keeps "!restricted" and "-restricted" from being read as their opposite.
func startsWithLetter(name string) bool { return textfile.Word(name[:min(len(name), 1)]) != "" }
