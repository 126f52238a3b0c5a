// Package wire reads and writes FIX messages as lists of fields. It knows nothing of sessions.
//
// quickfixgo's own reader has no length limit, ignores the checksum and splits data fields
// at their separators, so it is given only messages that this package has written.
package wire

import (
	"bytes"
	"strconv"
	"strings"
	"time"
)

const separator = '\x01'

// Field is one tag and its value. A field with no valid tag number has tag zero.
type Field struct {
	Tag   Tag
	Value []byte
}

// Message is a message's fields in order, from BeginString to the one before CheckSum.
type Message []Field

// Get returns the first value of a tag, or "".
func (m Message) Get(tag Tag) string {
	for _, f := range m {
		if f.Tag == tag {
			return string(f.Value)
		}
	}
	return ""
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

// Split appends a whole message's fields, which share its memory, to m.
func Split(m Message, frame []byte) Message {
	rest := frame[:max(len(frame)-trailerSize, 0)]
	for previous := (Field{}); len(rest) > 0; m = append(m, previous) {
		end := bytes.IndexByte(rest, separator)
		if end < 0 {
			end = len(rest) - 1
		}
		name, _, found := bytes.Cut(rest[:end], []byte("="))
		number, _ := digits(name)
		field := Field{}
		if found && number > 0 {
			start := len(name) + 1
			field.Tag = Tag(number)
			if data := dataAfter(previous.Tag); data == field.Tag {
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
	}
	return 0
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

// Copy appends a field as it stands. It must not be a data field.
func (f Fields) Copy(field Field) Fields {
	return append(append(f.tag(field.Tag), field.Value...), separator)
}

// Int appends a whole number.
func (f Fields) Int(tag Tag, value int) Fields {
	return append(strconv.AppendInt(f.tag(tag), int64(value), 10), separator)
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
