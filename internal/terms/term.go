package terms

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"nybx/facility"
	"nybx/internal/textfile"
)

// Term is one of an order's terms.
type Term struct {
	// Name is its option in a scenario, its flag and its column. JSON is its name in the API, which is Name unless it is given.
	Name, JSON string
	// Spellings are other names that people use. Case, spaces and punctuation do not count.
	Spellings []string
	// Value stands for its value in a usage line. It is empty for a term that is either on or off.
	Value string
	// Alone is the value that its name means with no value after it, or empty if it needs one.
	Alone string
	// Required terms are in every order.
	Required bool
	// Help says what it does, and Typed how people may write it where JSON is stricter.
	Help, Typed string

	// qualifies is the term whose phrase this one's continues, as in "MTV 5,000 restricted".
	qualifies *Term
	field     accessor
	bit       Set
}

// accessor reaches a term's field of facility.Terms, whatever its type.
type accessor struct {
	pointer func(*facility.Terms) any
	held    func(*facility.Terms) bool
	assign  func(to, from *facility.Terms)
	parse   func(*Written, textfile.Numbers, string) error
	show    func(*facility.Terms) string
}

// field describes a term of any type. One with no show has a column of its own wherever orders are shown.
func field[T comparable](in func(*facility.Terms) *T, parse func(textfile.Numbers, string) (T, error), show func(T) string) accessor {
	var none T
	return accessor{
		pointer: func(t *facility.Terms) any { return in(t) },
		held:    func(t *facility.Terms) bool { return *in(t) != none },
		assign:  func(to, from *facility.Terms) { *in(to) = *in(from) },
		parse: func(w *Written, numbers textfile.Numbers, text string) (err error) {
			*in(&w.Terms), err = parse(numbers, text)
			return err
		},
		show: func(t *facility.Terms) string {
			if show == nil || *in(t) == none {
				return ""
			}
			return show(*in(t))
		},
	}
}

func phrase[T any](format string) func(T) string {
	return func(value T) string { return fmt.Sprintf(format, value) }
}

func number(all ...*Term) []*Term {
	for i, term := range all {
		term.bit, term.JSON = 1<<i, cmp.Or(term.JSON, term.Name)
	}
	return all
}

// Names returns all that a term is called, its Name first.
func (t *Term) Names() []string {
	return append(slices.Compact([]string{t.Name, t.JSON}), t.Spellings...)
}

func (t *Term) String() string { return t.Name }

// In returns a pointer to the term's value, in the type that the API reads and writes it as.
func (t *Term) In(terms *facility.Terms) any { return t.field.pointer(terms) }

// Held reports whether an order has the term.
func (t *Term) Held(terms *facility.Terms) bool { return t.field.held(terms) }

// Set is a set of terms.
type Set uint32

// Has reports whether a term is in the set.
func (s Set) Has(t *Term) bool { return s&t.bit != 0 }

// Optional lists the terms that an order can do without.
var Optional = slices.DeleteFunc(slices.Clone(All), func(t *Term) bool { return t.Required })

var byWord = func() map[string]*Term {
	found := map[string]*Term{}
	for _, term := range All {
		for _, name := range term.Names() {
			found[textfile.Word(name)] = term
		}
	}
	return found
}()

// Lookup returns the term that has this among its Names, or nil.
func Lookup(name string) *Term { return byWord[textfile.Word(name)] }

// List names terms for a sentence: "mtv, restricted, peg".
func List(terms []*Term) string {
	names := make([]string, len(terms))
	for i, term := range terms {
		names[i] = term.Name
	}
	return strings.Join(names, ", ")
}

// Describe gives an order's optional terms in words: "MTV 5,000 restricted, primary peg +0.01".
func Describe(terms facility.Terms) string {
	var text strings.Builder
	var last *Term
	var add func(*Term)
	add = func(term *Term) {
		if words := term.field.show(&terms); words != "" {
			switch last {
			case nil:
			case term.qualifies:
				text.WriteString(" ")
			default:
				text.WriteString(", ")
			}
			text.WriteString(words)
			last = term
		}
		for _, other := range All {
			if other.qualifies == term {
				add(other)
			}
		}
	}
	for _, term := range All {
		if term.qualifies == nil {
			add(term)
		}
	}
	return text.String()
}
