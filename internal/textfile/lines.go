// Package textfile reads text as people and spreadsheets save and type it: encodings,
// line ends, tables, numbers, dates and times. A value that could mean two things is an error.
package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	utf "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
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

// NewReader streams a file's text without its byte-order mark, unzipped and out of UTF-16 if need be.
// Unlike Lines it changes no character, so it suits text that is compared exactly.
func NewReader(r io.Reader) (io.Reader, error) {
	decoded, err := decode(r)
	if err != nil {
		return nil, err
	}
	return transform.NewReader(decoded, utf.BOMOverride(transform.Nop)), nil
}

// Lines streams a file's lines in constant memory.
type Lines struct {
	in io.Reader
	// unread is the part of buffer that has not been returned, and err is what comes after it, if that is known.
	buffer, unread []byte
	err            error
	number         int
}

// NewLines reads r, which may be gzipped, in UTF-8, UTF-16 or a Windows code page.
func NewLines(r io.Reader) (*Lines, error) {
	decoded, err := decode(r)
	if err != nil {
		return nil, err
	}
	// With room for MaxLine beyond any part of a line, a read goes straight past the buffers beneath.
	return &Lines{in: decoded, buffer: make([]byte, 2*MaxLine)}, nil
}

// Next returns the next line, valid until the call after, or io.EOF. A line ends at LF, CRLF or a lone CR.
// Odd spaces, dashes and full-width forms come back as plain ASCII.
func (l *Lines) Next() ([]byte, error) {
	for {
		// In nearly every line, the first byte that is not plain is the one that ends it.
		text := l.unread
		plain := plainPrefix(text)
		end := plain
		for end < len(text) && text[end] != '\n' && text[end] != '\r' {
			end++
		}
		next := end + 1
		switch {
		case end >= MaxLine:
			return nil, &LineError{l.number + 1, fmt.Errorf("longer than the limit of %d KiB", MaxLine>>10)}
		case end < len(text) && text[end] == '\n':
		case next < len(text):
			if text[next] == '\n' {
				next++
			}
		case l.err == nil:
			l.fill()
			continue
		// A line that an error cuts short could still read as a row, with a wrong last number.
		case end < len(text), len(text) > 0 && errors.Is(l.err, io.EOF):
			next = len(text)
		case errors.Is(l.err, io.EOF):
			return nil, io.EOF
		default:
			return nil, &LineError{l.number + 1, l.err}
		}
		line := text[:end]
		if l.unread, l.number = text[next:], l.number+1; plain < end {
			line = clean(line)
		}
		// A file copied from a README or a chat keeps its code fence.
		if !bytes.HasPrefix(line, []byte("```")) {
			return line, nil
		}
	}
}

func (l *Lines) fill() {
	kept := copy(l.buffer, l.unread)
	var n int
	n, l.err = l.in.Read(l.buffer[kept:])
	l.unread = l.buffer[:kept+n]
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
