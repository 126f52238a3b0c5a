// Package wire reads and writes FIX messages as lists of fields. It knows nothing of sessions.
//
// It stands in for quickfixgo's reader, which has no length limit, ignores the checksum and splits data fields at their separators.
package wire

import (
	"bytes"
	"slices"
	"strconv"
	"strings"
	"time"
)

const separator = '\x01'

// Field is one tag and its value. One that does not start with a number and = is the zero Field.
type Field struct {
	Tag   Tag
	Value []byte
}

// Message is a message's fields in order, from BeginString to the one before CheckSum.
type Message []Field

// Get returns a tag's first value that is not empty, or "".
func (m Message) Get(tag Tag) string {
	for _, f := range m {
		if f.Tag == tag && len(f.Value) > 0 {
			return string(f.Value)
		}
	}
	return ""
}

// Has reports whether a tag is there, even with no value.
func (m Message) Has(tag Tag) bool {
	return slices.ContainsFunc(m, func(f Field) bool { return f.Tag == tag })
}

// Clone returns a copy that shares no memory with the message.
func (m Message) Clone() Message {
	m = slices.Clone(m)
	for i := range m {
		m[i].Value = bytes.Clone(m[i].Value)
	}
	return m
}

// String shows the fields with bars between them, and no password.
func (m Message) String() string {
	var text strings.Builder
	for _, f := range m {
		value := string(f.Value)
		if f.Tag == Password || f.Tag == NewPassword || f.Tag == RawData {
			value = "***"
		}
		text.WriteString(strconv.Itoa(int(f.Tag)) + "=" + value + "|")
	}
	return text.String()
}

// Split appends encoded fields to m. They share their memory with the input.
func Split(m Message, rest Fields) Message {
	for previous := (Field{}); len(rest) > 0; m = append(m, previous) {
		end := bytes.IndexByte(rest, separator)
		if end < 0 {
			end = len(rest) - 1
		}
		name, _, found := bytes.Cut(rest[:end], []byte("="))
		unsigned, negative := bytes.CutPrefix(name, []byte("-"))
		number, numeric := digits(unsigned)
		if negative {
			number = -number
		}
		field := Field{}
		if found && numeric {
			start := len(name) + 1
			field.Tag = Tag(number)
			if data := dataAfter(previous.Tag); data != 0 && data == field.Tag {
				if size, ok := digits(previous.Value); ok && size < len(rest)-start && rest[start+size] == separator {
					end = start + size
				}
			}
			field.Value = rest[start:end]
		}
		previous, rest = field, rest[end+1:]
	}
	return m
}

// dataAfter returns the tag whose length a tag gives, or zero. Such a field may hold any byte.
func dataAfter(length Tag) Tag {
	switch length {
	case 93: // SignatureLength
		return 89
	case 90, 95, 212, 348, 350, 352, 354, 356, 358, 360, 362, 364, 445, 618, 621:
		return length + 1
	default:
		return 0
	}
}

// digits reads a number below a billion that has no sign.
func digits(text []byte) (n int, ok bool) {
	for _, c := range text {
		if c < '0' || c > '9' || n >= 100_000_000 {
			return 0, false
		}
		n = n*10 + int(c-'0')
	}
	return n, len(text) > 0
}

// Fields is a run of encoded fields. Each method appends one, as append does.
type Fields []byte

func (f Fields) tag(tag Tag) Fields { return append(strconv.AppendInt(f, int64(tag), 10), '=') }

// Text appends a field unless its value is empty. Control characters become spaces, so no text can end its field early.
func (f Fields) Text(tag Tag, value string) Fields {
	if value == "" {
		return f
	}
	f = append(f.tag(tag), value...)
	for i := len(f) - len(value); i < len(f); i++ {
		f[i] = max(f[i], ' ')
	}
	return append(f, separator)
}

// Int appends a whole number.
func (f Fields) Int(tag Tag, value int) Fields {
	return append(strconv.AppendInt(f.tag(tag), int64(value), 10), separator)
}

// NonZero appends a whole number unless it is zero.
func (f Fields) NonZero(tag Tag, value int) Fields {
	if value == 0 {
		return f
	}
	return f.Int(tag, value)
}

// Flag appends Y if the flag is set, and otherwise nothing.
func (f Fields) Flag(tag Tag, set bool) Fields {
	if !set {
		return f
	}
	return f.Text(tag, "Y")
}

// Time appends a UTCTimestamp, to the millisecond.
func (f Fields) Time(tag Tag, t time.Time) Fields {
	return append(t.UTC().AppendFormat(f.tag(tag), "20060102-15:04:05.000"), separator)
}

// Frame appends to dst the message that has these fields, of which MsgType must be the first.
func Frame(dst []byte, beginString string, header, body Fields) []byte {
	start := len(dst)
	dst = Fields(dst).Text(BeginString, beginString).Int(BodyLength, len(header)+len(body))
	dst = append(append(dst, header...), body...)
	sum := checksum(dst[start:])
	return append(dst, '1', '0', '=', '0'+sum/100, '0'+sum/10%10, '0'+sum%10, separator)
}

func checksum(text []byte) (sum byte) {
	for _, c := range text {
		sum += c
	}
	return sum
}

// DateLayout is the layout of a LocalMktDate.
const DateLayout = "20060102"

// ParseTime reads a UTCTimestamp with any number of decimals.
func ParseTime(text string) (t time.Time, ok bool) {
	t, err := time.Parse(DateLayout+"-15:04:05", text)
	return t, err == nil
}
