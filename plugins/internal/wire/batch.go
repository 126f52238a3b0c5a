package wire

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"
	"sync"

	"nybx/market"
	"nybx/plugins/internal/pb"
)

// batchSize is passed only by the last row of a batch, which leaves the batch far below MaxMessage.
const batchSize = 256 << 10

// maxItems bounds one update's prints or reports, and so what a small message can make the host allocate.
const maxItems = 1 << 18

// Codec puts rows of type T into batches, packed in the layout that venue.proto gives or as messages.
type Codec[T any] struct {
	// width is the bytes in a usual row, and so a guess at the room that a batch needs.
	width int
	write func(*writer, *T)
	read  func(*reader, *T)
	// restrictions, if it is set, handles a row's part of the batch's field of that name, which older plugins leave out.
	restrictions *addition[T]
	messages     messages[T]
}

// addition is numbers that few rows have. They travel apart from the rows, so a peer that does not know them can read those.
type addition[T any] struct {
	has   func(*T) bool
	write func(*writer, *T)
	read  func(*reader, *T)
}

// indexes keeps writers' maps, since a live market's batch names a new symbol in nearly every row.
var indexes = sync.Pool{New: func() any { return map[string]int64{} }}

// Encode packs as many of the rows as suit one message, and returns the rest.
func (c Codec[T]) Encode(rows []T) (batch *pb.Batch, rest []T) {
	w := writer{numbers: make([]byte, 0, min(c.width*len(rows), batchSize+c.width)), index: indexes.Get().(map[string]int64)}
	defer func() {
		clear(w.index)
		indexes.Put(w.index)
	}()
	var added writer
	n := 0
	for ; n < len(rows) && len(w.numbers)+len(w.letters) < batchSize; n++ {
		c.write(&w, &rows[n])
		if c.restrictions != nil && c.restrictions.has(&rows[n]) {
			added.number(int64(n))
			c.restrictions.write(&added, &rows[n])
		}
	}
	return &pb.Batch{Texts: w.texts, Numbers: w.numbers, Rows: uint32(n), Restrictions: added.numbers}, rows[n:]
}

var errMalformed = errors.New("a batch is malformed")

// Decode calls use with each row in turn, until it fails. The pointer is good only during the call.
// Decode takes either form. It checks the layout, and no value.
func (c Codec[T]) Decode(batch *pb.Batch, use func(*T) error) error {
	if countMessages(batch) > 0 {
		return c.decodeMessages(batch, use)
	}
	r := reader{numbers: batch.GetNumbers(), texts: make([]string, len(batch.GetTexts()))}
	for i, text := range batch.GetTexts() {
		r.texts[i] = string(text)
	}
	var row T
	added := reader{numbers: batch.GetRestrictions()}
	nextAdded := added.row()
	for n := 0; r.next < len(r.numbers); n++ {
		c.read(&r, &row)
		if n == nextAdded && c.restrictions != nil {
			c.restrictions.read(&added, &row)
			nextAdded = added.row()
		}
		if r.malformed || added.malformed {
			return errMalformed
		}
		if err := use(&row); err != nil {
			return err
		}
	}
	if nextAdded >= 0 || added.malformed {
		return errMalformed
	}
	return nil
}

// DecodeAll returns every row of a batch.
func (c Codec[T]) DecodeAll(batch *pb.Batch) ([]T, error) {
	rows := slices.Grow([]T(nil), min(int(batch.GetRows()), len(batch.GetNumbers())))
	err := c.Decode(batch, func(row *T) error {
		rows = append(rows, *row)
		return nil
	})
	return rows, err
}

type writer struct {
	numbers []byte
	// letters is all the texts end to end, so that each does not cost an allocation. index finds a text's number.
	letters  []byte
	texts    [][]byte
	index    map[string]int64
	lastTime market.Time
}

func (w *writer) number(n int64) { w.numbers = binary.AppendVarint(w.numbers, n) }

func (w *writer) flag(set bool) {
	if set {
		w.number(1)
	} else {
		w.number(0)
	}
}

func (w *writer) time(t market.Time) {
	w.number(int64(t - w.lastTime))
	w.lastTime = t
}

func (w *writer) text(text string) {
	if text == "" {
		w.number(0)
		return
	}
	i, seen := w.index[text]
	if !seen {
		w.letters = append(w.letters, text...)
		w.texts = append(w.texts, w.letters[len(w.letters)-len(text):])
		i = int64(len(w.texts))
		w.index[text] = i
	}
	w.number(i)
}

func (w *writer) level(l market.Level) {
	w.number(int64(l.Price))
	w.number(int64(l.Shares))
}

func (w *writer) quote(q market.Quote) {
	w.level(q.Bid)
	w.level(q.Offer)
}

func (w *writer) levels(levels []market.Level) {
	w.number(int64(len(levels)))
	for _, l := range levels {
		w.level(l)
	}
}

// reader gives zeros once it has found the batch malformed.
type reader struct {
	numbers   []byte
	next      int
	texts     []string
	lastTime  market.Time
	spare     []market.Level
	malformed bool
}

// number is binary.Varint, less the cost of two calls for each of a day's millions.
func (r *reader) number() int64 {
	var zigzag uint64
	for i, shift := r.next, 0; i < len(r.numbers) && shift < 64; i, shift = i+1, shift+7 {
		b := r.numbers[i]
		if zigzag |= uint64(b&0x7f) << (shift & 63); b < 0x80 {
			r.next = i + 1
			return int64(zigzag>>1) ^ -int64(zigzag&1)
		}
	}
	r.malformed = true
	return 0
}

// upTo reads a number from 0 to most.
func (r *reader) upTo(most int) int {
	n := r.number()
	if n < 0 || n > int64(most) {
		r.malformed = true
		return 0
	}
	return int(n)
}

// row reads the number of the next row that has an addition, or gives -1 at the end.
func (r *reader) row() int {
	if r.next == len(r.numbers) {
		return -1
	}
	return r.upTo(math.MaxInt32)
}

// count reads how many items of this many numbers follow. It cannot be more than the batch holds.
func (r *reader) count(numbers int) int {
	return r.upTo(min(maxItems, (len(r.numbers)-r.next-1)/numbers))
}

func (r *reader) flag() bool { return r.upTo(1) == 1 }

func (r *reader) enum() uint8 { return uint8(r.upTo(math.MaxUint8)) }

func (r *reader) time() market.Time {
	r.lastTime += market.Time(r.number())
	return r.lastTime
}

func (r *reader) text() string {
	if i := r.upTo(len(r.texts)); i > 0 {
		return r.texts[i-1]
	}
	return ""
}

func (r *reader) level() market.Level {
	return market.Level{Price: market.Price(r.number()), Shares: market.Shares(r.number())}
}

func (r *reader) quote() market.Quote { return market.Quote{Bid: r.level(), Offer: r.level()} }

// levels cuts its slices from small blocks: few allocations, and a kept update pins little memory.
func (r *reader) levels() []market.Level {
	const block = 128
	n := r.count(2)
	if n == 0 {
		return nil
	}
	if len(r.spare) < n {
		r.spare = make([]market.Level, max(n, min(block, (len(r.numbers)-r.next)/2)))
	}
	levels := r.spare[:n:n]
	r.spare = r.spare[n:]
	for i := range levels {
		levels[i] = r.level()
	}
	return levels
}
