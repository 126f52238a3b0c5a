package basket

import (
	"slices"
	"strings"
	"unicode"
)

const (
	// maxWords and maxWordBytes bound the search for a text's meaning. Longer words are unknown.
	maxWords     = 24
	maxWordBytes = 40
	// maxPhrase is the most words that one spelling has, as in "good till end of day".
	maxPhrase = 5
)

// vocabulary gives the meaning of each spelling, which is written with no spaces.
type vocabulary map[string]string

// newVocabulary takes lines of the form "meaning: spelling spelling". A meaning is one of its own spellings.
func newVocabulary(text string) vocabulary {
	v := vocabulary{}
	for line := range strings.Lines(strings.TrimSpace(text)) {
		meaning, spellings, _ := strings.Cut(strings.TrimSpace(line), ":")
		for _, spelling := range append(strings.Fields(spellings), meaning) {
			v[spelling] = meaning
		}
	}
	return v
}

// read returns the meanings in a text, and its words that have none.
func (v vocabulary) read(text string) (meanings, unknown []string) {
	words := splitWords(text)
	if len(words) > maxWords {
		words, unknown = words[:maxWords], words[maxWords:maxWords+1]
	}
	for len(words) > 0 {
		n := min(len(words), maxPhrase)
		for n > 1 && v[strings.Join(words[:n], "")] == "" {
			n--
		}
		if found := v.unglue(strings.Join(words[:n], "")); found != nil {
			meanings = append(meanings, found...)
		} else {
			unknown = append(unknown, words[0])
		}
		words = words[n:]
	}
	return meanings, unknown
}

// unglue reads a word that may be several run together, as in LIMITPX. It returns nil unless it knows them all.
func (v vocabulary) unglue(word string) []string {
	if meaning := v[word]; meaning != "" {
		return []string{meaning}
	}
	if len(word) > maxWordBytes {
		return nil
	}
	// from[i] is the reading of word[i:].
	from := make([][]string, len(word)+1)
	from[len(word)] = []string{}
	for start := len(word) - 2; start >= 0; start-- {
		for end := len(word); end >= start+2 && from[start] == nil; end-- {
			part := word[start:end]
			if v[part] != "" && from[end] != nil && (len(part) > 2 || slices.Contains(shortParts, part)) {
				from[start] = append([]string{v[part]}, from[end]...)
			}
		}
	}
	return from[0]
}

// shortParts are the only words of two letters that are looked for inside another, where most would be there by chance.
var shortParts = []string{"px", "id", "no", "sz", "ex"}

// splitWords splits at punctuation, at a change between letters and digits, and at the capitals of LmtPrice or STPMode.
// A currency sign, % and # are words.
func splitWords(text string) []string {
	var spaced strings.Builder
	runes := []rune(text)
	for i, r := range runes {
		switch {
		case r == '%' || r == '#' || unicode.Is(unicode.Sc, r):
			spaced.WriteString(" " + string(r) + " ")
			continue
		case !unicode.IsLetter(r) && !unicode.IsDigit(r):
			r = ' '
		case i == 0:
		case unicode.IsDigit(r) != unicode.IsDigit(runes[i-1]),
			unicode.IsUpper(r) && (unicode.IsLower(runes[i-1]) || i+1 < len(runes) && unicode.IsLower(runes[i+1])):
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(unicode.ToLower(r))
	}
	return strings.Fields(spaced.String())
}

// oneSlipApart reports whether one letter added, dropped, changed or swapped with its neighbour makes a into b.
func oneSlipApart(a, b string) bool {
	for a != "" && b != "" && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	if a == "" || b == "" {
		return len(a)+len(b) == 1
	}
	return a[1:] == b || a == b[1:] || a[1:] == b[1:] || len(a) > 1 && len(b) > 1 && a[0] == b[1] && a[1] == b[0] && a[2:] == b[2:]
}

// among reports whether a word is one of those in a list with spaces between.
func among(word, list string) bool {
	for each := range strings.FieldsSeq(list) {
		if each == word {
			return true
		}
	}
	return false
}
