package textfile

import (
	"encoding/binary"
	"math/bits"
	"regexp"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"
	"golang.org/x/text/width"
)

// plainPrefix returns how many bytes at the start of text are printable ASCII or tabs, which clean would leave alone.
func plainPrefix(text []byte) int {
	const ones = 0x0101010101010101
	n := 0
	// Eight bytes at a time: one under a space borrows its top bit, and one over a tilde has it or carries into it.
	for n+8 <= len(text) {
		word := binary.LittleEndian.Uint64(text[n : n+8])
		odd := (word | (word - ' '*ones) | (word + ones)) & (0x80 * ones)
		if odd == 0 {
			n += 8
			continue
		}
		if n += bits.TrailingZeros64(odd) / 8; text[n] != '\t' {
			return n
		}
		n++
	}
	for n < len(text) && (text[n]-' ' < 0x7f-' ' || text[n] == '\t') {
		n++
	}
	return n
}

// colourCodes come with text that was copied from a terminal.
var colourCodes = regexp.MustCompile("\x1b\\[[0-9;]*m")

// clean leaves no control character but the tab, so that a line is safe to show on a terminal.
func clean(line []byte) []byte {
	line = colourCodes.ReplaceAll(line, nil)
	out := make([]byte, 0, len(line))
	for len(line) > 0 {
		r, size := utf8.DecodeRune(line)
		if r == utf8.RuneError && size == 1 {
			// Every word and number with a meaning is ASCII, on which the code pages agree,
			// so a wrong guess can garble only a comment or a label.
			r = charmap.Windows1252.DecodeByte(line[0])
		}
		line = line[size:]
		switch {
		case r == '\t':
		case r == 0, r == 0x1a, unicode.Is(unicode.Cf, r):
			continue // Padding, the DOS end mark, byte-order marks and zero-width characters.
		case unicode.IsSpace(r):
			r = ' '
		case r == '−', '‐' <= r && r <= '―':
			r = '-'
		case r == '’':
			r = '\''
		case unicode.IsControl(r):
			r = utf8.RuneError
		}
		out = utf8.AppendRune(out, r)
	}
	return norm.NFC.Bytes(width.Fold.Bytes(out))
}
