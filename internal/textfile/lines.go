// Package textfile reads text as people and spreadsheets save and type it: encodings,
// line ends, tables, numbers, dates and times. A value that could mean two things is an error.
package textfile

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	utf "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/unicode/norm"
	"golang.org/x/text/width"
)

// Limits on what is read, in bytes after decompression.
const (
	// MaxLine bounds a line, and a row that spans several.
	MaxLine = 64 << 10
	// MaxText bounds a file that is held in memory.
	MaxText = 16 << 20
)

// LineError is a fault in one line of a file.
type LineError struct {
	Line int
	Err  error
}

func (e *LineError) Error() string { return fmt.Sprintf("line %d: %v", e.Line, e.Err) }
func (e *LineError) Unwrap() error { return e.Err }

// Locate puts a file's name, and the line if err has one, before the cause: "orders.csv:12: ...".
func Locate(name string, err error) error {
	if at := new(LineError); errors.As(err, &at) {
		return fmt.Errorf("%s:%d: %w", name, at.Line, at.Err)
	}
	return fmt.Errorf("%s: %w", name, err)
}

// ReadAll returns a file's text as UTF-8, for readers that need more than one pass over it.
func ReadAll(r io.Reader) ([]byte, error) {
	decoded, err := decode(r)
	if err != nil {
		return nil, err
	}
	text, err := io.ReadAll(io.LimitReader(decoded, MaxText+1))
	if len(text) > MaxText {
		return nil, fmt.Errorf("the text is larger than the limit of %d MiB", MaxText>>20)
	}
	return text, err
}

// Lines streams a file's lines in constant memory.
type Lines struct {
	scanner *bufio.Scanner
	number  int
}

// NewLines reads r, which may be gzipped, in UTF-8, UTF-16 or a Windows code page.
func NewLines(r io.Reader) (*Lines, error) {
	decoded, err := decode(r)
	if err != nil {
		return nil, err
	}
	scanner := bufio.NewScanner(decoded)
	scanner.Buffer(make([]byte, MaxLine), MaxLine)
	scanner.Split(splitLine)
	return &Lines{scanner: scanner}, nil
}

// Next returns the next line, valid until the call after, or io.EOF.
// Odd spaces, dashes and full-width forms come back as plain ASCII.
func (l *Lines) Next() ([]byte, error) {
	for l.scanner.Scan() {
		l.number++
		// A file copied from a README or a chat keeps its code fence.
		if line := clean(l.scanner.Bytes()); !bytes.HasPrefix(line, []byte("```")) {
			return line, nil
		}
	}
	if err := l.scanner.Err(); err != nil {
		if errors.Is(err, bufio.ErrTooLong) {
			err = fmt.Errorf("longer than the limit of %d KiB", MaxLine>>10)
		}
		return nil, &LineError{l.number + 1, err}
	}
	return nil, io.EOF
}

// Number returns the number of the line last read, from 1.
func (l *Lines) Number() int { return l.number }

var foreignFormats = []struct{ magic, advice string }{
	{"PK\x03\x04", "a zip archive or an .xlsx workbook: unzip it, or save the sheet as CSV"},
	{"\xd0\xcf\x11\xe0", "an .xls workbook: save the sheet as CSV"},
	{"{\\rtf", "rich text: save it as plain text"},
	{"%PDF-", "a PDF document, not text"},
	{"PAR1", "a Parquet file: export it as CSV"},
	{"\x1f\x8b", "gzipped twice: run gunzip on it first"},
	{"BZh91AY", "compressed with bzip2: unpack it, or use gzip"},
	{"\xfd7zXZ", "compressed with xz: unpack it, or use gzip"},
	{"\x28\xb5\x2f\xfd", "compressed with zstd: unpack it, or use gzip"},
	{"\xff\xfe\x00\x00", "UTF-32 text: save it as UTF-8"},
	{"\x00\x00\xfe\xff", "UTF-32 text: save it as UTF-8"},
}

func decode(r io.Reader) (io.Reader, error) {
	in := bufio.NewReaderSize(r, MaxLine)
	head, err := in.Peek(8)
	if bytes.HasPrefix(head, []byte(gzipped.magic)) {
		packed := &counter{Reader: in}
		if in, err = gzipped.expand(packed, &packed.bytes); err != nil {
			return nil, err
		}
		head, err = in.Peek(8)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	for _, format := range foreignFormats {
		if bytes.HasPrefix(head, []byte(format.magic)) {
			return nil, errors.New("this is " + format.advice)
		}
	}
	// Without a byte-order mark, UTF-16 shows by the zero half of each ASCII character.
	zeros := func(i int) bool { return len(head) >= 4 && head[i] == 0 && head[i+2] == 0 }
	switch {
	case bytes.HasPrefix(head, []byte("\xff\xfe")), zeros(1):
		return utf.UTF16(utf.LittleEndian, utf.UseBOM).NewDecoder().Reader(in), nil
	case bytes.HasPrefix(head, []byte("\xfe\xff")), zeros(0):
		return utf.UTF16(utf.BigEndian, utf.UseBOM).NewDecoder().Reader(in), nil
	}
	return in, nil
}

// splitLine ends a line at LF, CRLF or a lone CR.
func splitLine(data []byte, atEOF bool) (int, []byte, error) {
	end := bytes.IndexByte(data, '\n')
	line := data
	if end >= 0 {
		line = data[:end]
	}
	switch cr := bytes.IndexByte(line, '\r'); {
	case cr >= 0 && cr+1 == end:
		return end + 1, data[:cr], nil
	case cr >= 0 && (cr+1 < len(data) || atEOF):
		return cr + 1, data[:cr], nil
	case end >= 0:
		return end + 1, line, nil
	case atEOF && len(data) > 0:
		return len(data), data, nil
	}
	return 0, nil, nil
}

// colourCodes come with text that was copied from a terminal.
var colourCodes = regexp.MustCompile("\x1b\\[[0-9;]*m")

// clean leaves no control character but the tab, so that a line is safe to show on a terminal.
func clean(line []byte) []byte {
	plain := 0
	// Eight bytes at a time: one under a space borrows its top bit, and one over a tilde has it or carries into it.
	for ones := uint64(0x0101010101010101); plain+8 <= len(line); plain += 8 {
		if word := binary.LittleEndian.Uint64(line[plain:]); (word|(word-' '*ones)|(word+ones))&(0x80*ones) != 0 {
			break
		}
	}
	for plain < len(line) && (line[plain]-' ' < 0x7f-' ' || line[plain] == '\t') {
		plain++
	}
	if plain == len(line) {
		return line
	}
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
