// Package report makes a day's reports from its events: the clearing
// file, members' contract sheets, the regulator's order trail and the tape.
package report

import (
	"strings"
	"unicode"
)

// Cell makes a user's text safe in a CSV file that a spreadsheet will open: an apostrophe goes before anything
// that it might run as a formula. Quoting is left to encoding/csv. Do not pass numbers, or a minus sign gets one too.
func Cell(text string) string {
	var safe strings.Builder
	// Where the list separator is a semicolon or a tab, a spreadsheet starts a new cell at one, whatever the quotes.
	starts := true
	for i, r := range text {
		if starts && strings.ContainsRune("=+-@＝＋－＠", r) || i == 0 && (r == '\t' || r == '\r') {
			safe.WriteByte('\'')
		}
		safe.WriteRune(r)
		starts = strings.ContainsRune(";\t\r\n", r) || starts && (unicode.IsSpace(r) || r == '"')
	}
	return safe.String()
}
