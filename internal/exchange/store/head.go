package store

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"nybx/internal/exchange/engine"
	"nybx/market"
)

// Format is the version of what this release writes to Redis. It reads every version up to this one.
const Format = 2

// Errors that no retry will cure.
var (
	ErrNewerFormat = errors.New("the data was written by a newer release of nybx")
	ErrDamaged     = errors.New("the stored data is damaged")
)

// head says who may write and what was written last. Every commit replaces it, and only if it is as the writer left it.
type head struct {
	// format is the newest that any value of the partition may have. A leader raises it before it writes
	// anything else, which is what keeps an older release out.
	format uint64
	token  Token
	engine.Counters
	// open is of the open orders. It is zero if there are none, and in format 1.
	open checksum
}

func (h head) String() string {
	text := strconv.AppendUint(make([]byte, 0, 128), h.format, 10)
	for _, n := range [...]uint64{uint64(h.token), h.Number, h.LastEvent, uint64(h.LastPrint), uint64(h.Time)} {
		text = strconv.AppendUint(append(text, ' '), n, 10)
	}
	if h.Number > 0 {
		text = append(append(text, ' '), h.Day.String()...)
	}
	if h.Number > 0 && h.open != 0 {
		text = strconv.AppendUint(append(text, ' '), uint64(h.open), 16)
	}
	return string(text)
}

// parseHead reads no text as the head of a partition that is yet to be written.
func parseHead(text string) (h head, err error) {
	if text == "" {
		return head{format: Format}, nil
	}
	damaged := func() (head, error) { return head{}, fmt.Errorf("%w: its head is %.100q", ErrDamaged, text) }
	words := strings.SplitN(text, " ", 7)
	var numbers [6]uint64
	for i := range numbers {
		if i == len(words) {
			return damaged()
		}
		if numbers[i], err = strconv.ParseUint(words[i], 10, 64); err != nil || numbers[0] == 0 {
			return damaged()
		}
		if numbers[0] > Format {
			return h, newerFormat(numbers[0], Format)
		}
	}
	h.format, h.token, h.Number, h.LastEvent = numbers[0], Token(numbers[1]), numbers[2], numbers[3]
	h.LastPrint, h.Time = engine.Cursor(numbers[4]), market.Time(numbers[5])
	if h.Number == 0 {
		return h, nil
	}
	day, sum, summed := strings.Cut(words[len(words)-1], " ")
	if h.Day, err = market.ParseDate(day); err == nil && summed {
		var open uint64
		open, err = strconv.ParseUint(sum, 16, 64)
		h.open = checksum(open)
	}
	if err != nil {
		return damaged()
	}
	return h, nil
}

func newerFormat(found, known uint64) error {
	return fmt.Errorf("%w: it is in format %d, and this release reads up to format %d", ErrNewerFormat, found, known)
}
