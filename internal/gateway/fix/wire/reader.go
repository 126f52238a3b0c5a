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
	// ErrGarbled is returned once for each message that is skipped.
	ErrGarbled = errors.New("the message has a wrong BeginString (8), BodyLength (9) or CheckSum (10)")
	// ErrTooLong ends the input.
	ErrTooLong = fmt.Errorf("a message is longer than the limit of %d bytes", MaxMessage)
)

// Reader cuts a stream into messages, in constant memory.
type Reader struct {
	// Strict makes a BodyLength that is too large garble the messages that it reaches into, as in FIX's test cases.
	Strict bool

	in      *bufio.Reader
	fields  Message
	skipped int
	// lost is set from a garbled message until the next one starts, and swallowed counts the bytes in which none may start.
	lost      bool
	swallowed int
}

// NewReader returns a Reader of in.
func NewReader(in io.Reader) *Reader { return &Reader{in: bufio.NewReaderSize(in, MaxMessage)} }

// Next returns the next message, which is good until the next call. It may be called again after any error but ErrTooLong.
func (r *Reader) Next() (Message, error) {
	for r.skipped <= MaxMessage {
		lead, err := r.in.Peek(leadSize)
		switch {
		case err != nil:
			return nil, err
		case r.swallowed == 0 && bytes.HasPrefix(lead, []byte("8=FIX")):
			return r.message(frameSize(lead))
		case !r.lost && lead[0] != '\r' && lead[0] != '\n':
			return nil, r.garbled(1)
		}
		r.skip(1)
	}
	return nil, ErrTooLong
}

func (r *Reader) message(size int) (Message, error) {
	switch {
	case size == 0:
		return nil, r.garbled(1)
	case size > MaxMessage:
		return nil, ErrTooLong
	}
	frame, err := r.in.Peek(size)
	if err != nil {
		return nil, err
	}
	end := size - trailerSize
	if string(frame[end-1:end+3]) != "\x0110=" || frame[size-1] != separator {
		if r.Strict {
			r.swallowed = end
		}
		return nil, r.garbled(1)
	}
	if sum, ok := digits(frame[end+3 : size-1]); !ok || sum != int(checksum(frame[:end])) {
		return nil, r.garbled(size)
	}
	r.skip(size)
	r.fields, r.skipped, r.lost = Split(r.fields[:0], frame[:end]), 0, false
	return r.fields, nil
}

func (r *Reader) skip(size int) {
	_, _ = r.in.Discard(size) // It cannot fail for bytes that Peek gave.
	r.skipped, r.swallowed = r.skipped+size, max(r.swallowed-size, 0)
}

func (r *Reader) garbled(size int) error {
	r.skip(size)
	r.lost = true
	return ErrGarbled
}

// frameSize returns the size of the message that starts with lead, or zero if none does.
func frameSize(lead []byte) int {
	_, rest, _ := bytes.Cut(lead, []byte{separator})
	rest, hasLength := bytes.CutPrefix(rest, []byte("9="))
	length, rest, ended := bytes.Cut(rest, []byte{separator})
	if !hasLength || len(length) == 0 || len(bytes.Trim(length, "0123456789")) > 0 {
		return 0
	}
	body, ok := digits(length)
	if !ok || !ended {
		return MaxMessage + 1
	}
	return len(lead) - len(rest) + body + trailerSize
}
