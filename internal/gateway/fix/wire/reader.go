package wire

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
)

const (
	// MaxMessage is the most bytes in a message, and in a stretch of input that holds none.
	MaxMessage = 64 << 10

	trailerSize = len("10=000|")
	// leadSize is the size of the shortest message, which is room for any BeginString and BodyLength.
	leadSize = len("8=FIX.4.2|9=5|35=0|") + trailerSize
)

// Errors of Reader.Next, besides those of its input.
var (
	// ErrGarbled means that some input was skipped. Reading may go on.
	ErrGarbled = errors.New("the message has a wrong BeginString (8), BodyLength (9) or CheckSum (10)")
	// ErrTooLong ends the input.
	ErrTooLong = fmt.Errorf("a message is longer than the limit of %d bytes", MaxMessage)
)

// Reader cuts a stream into messages, in constant memory.
type Reader struct {
	in      *bufio.Reader
	fields  Message
	skipped int
}

// NewReader returns a Reader of in.
func NewReader(in io.Reader) *Reader { return &Reader{in: bufio.NewReaderSize(in, MaxMessage)} }

// Next returns the next message, which is good until the next call.
func (r *Reader) Next() (Message, error) {
	lead, err := r.in.Peek(leadSize)
	if err != nil {
		return nil, err
	}
	size := frameSize(lead)
	switch {
	case size == 0:
		return nil, r.skip(1)
	case size > MaxMessage:
		return nil, ErrTooLong
	}
	frame, err := r.in.Peek(size)
	if err != nil {
		return nil, err
	}
	end := size - trailerSize
	if string(frame[end-1:end+3]) != "\x0110=" || frame[size-1] != separator {
		return nil, r.skip(1)
	}
	if sum, ok := digits(frame[end+3 : size-1]); !ok || sum != int(checksum(frame[:end])) {
		return nil, r.skip(size)
	}
	_, _ = r.in.Discard(size) // It cannot fail for bytes that Peek gave.
	r.fields, r.skipped = Split(r.fields[:0], frame), 0
	return r.fields, nil
}

func (r *Reader) skip(size int) error {
	_, _ = r.in.Discard(size)
	if r.skipped += size; r.skipped > MaxMessage {
		return ErrTooLong
	}
	return ErrGarbled
}

// frameSize returns the size of the message that starts with lead, or zero if none does.
func frameSize(lead []byte) int {
	version, rest, _ := bytes.Cut(lead, []byte{separator})
	rest, hasLength := bytes.CutPrefix(rest, []byte("9="))
	length, rest, ended := bytes.Cut(rest, []byte{separator})
	if !bytes.HasPrefix(version, []byte("8=FIX")) || !hasLength || len(length) == 0 || len(bytes.Trim(length, "0123456789")) > 0 {
		return 0
	}
	body, ok := digits(length)
	if !ok || !ended {
		return MaxMessage + 1
	}
	return len(lead) - len(rest) + body + trailerSize
}
