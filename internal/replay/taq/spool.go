package taq

import (
	"container/heap"
	"encoding/binary"
	"fmt"
	"io"

	"nybx/internal/textfile"
	"nybx/market"
)

// A spool is a temporary file of chunks. Each holds rows of one symbol, after the offset of that symbol's next chunk.
const (
	linkBytes  = 8
	rowFields  = 8
	rowBytes   = rowFields*8 + 6
	chunkBytes = linkBytes + 256*rowBytes
)

// spool puts several symbols into time order. Daily TAQ is sorted by symbol, so no one pass could.
type spool struct {
	file  *textfile.Temporary
	size  int64
	heads heads
}

// run is one symbol's chain of chunks.
type run struct {
	first, next int64
	chunk       []byte
	unread      []byte
	left        int64
	head        row
}

func newSpool() (*spool, error) {
	file, err := textfile.NewTemporary()
	if err != nil {
		return nil, fmt.Errorf("reading ahead needs a temporary file: %w", err)
	}
	return &spool{file: file}, nil
}

func (s *spool) add(next *row, series *series) error {
	run := &series.run
	if run.chunk == nil {
		run.chunk = make([]byte, linkBytes, chunkBytes)
		run.first = s.reserve()
		run.next = run.first
		s.heads = append(s.heads, series)
	}
	run.chunk = next.appendTo(run.chunk)
	if run.left++; len(run.chunk) == chunkBytes {
		return s.flush(run)
	}
	return nil
}

// rewind ends the adding, and starts the reading.
func (s *spool) rewind() error {
	for _, series := range s.heads {
		run := &series.run
		if err := s.flush(run); err != nil {
			return err
		}
		run.next = run.first
		if err := s.load(run); err != nil {
			return err
		}
	}
	heap.Init(&s.heads)
	return nil
}

func (s *spool) reserve() int64 {
	s.size += chunkBytes
	return s.size - chunkBytes
}

func (s *spool) flush(run *run) error {
	at := run.next
	run.next = s.reserve()
	binary.LittleEndian.PutUint64(run.chunk, uint64(run.next))
	_, err := s.file.WriteAt(run.chunk[:chunkBytes], at)
	run.chunk = run.chunk[:linkBytes]
	return err
}

// load moves a run's next row into its head.
func (s *spool) load(run *run) error {
	if len(run.unread) == 0 {
		chunk := run.chunk[:chunkBytes]
		if _, err := s.file.ReadAt(chunk, run.next); err != nil {
			return fmt.Errorf("reading back the temporary file: %w", err)
		}
		run.next, run.unread = int64(binary.LittleEndian.Uint64(chunk)), chunk[linkBytes:]
	}
	run.head, run.unread = decodeRow(run.unread), run.unread[rowBytes:]
	run.left--
	return nil
}

func (s *spool) next() (row, *series, error) {
	if len(s.heads) == 0 {
		return row{}, nil, io.EOF
	}
	series := s.heads[0]
	next := series.run.head
	if series.run.left == 0 {
		heap.Pop(&s.heads)
		return next, series, nil
	}
	err := s.load(&series.run)
	heap.Fix(&s.heads, 0)
	return next, series, err
}

func (r *row) appendTo(out []byte) []byte {
	bid, offer, bands := r.quote.Bid, r.quote.Offer, r.restrictions.Bands
	for _, field := range [rowFields]int64{
		int64(r.time), int64(r.line), int64(bid.Price), int64(bid.Shares), int64(offer.Price), int64(offer.Shares), int64(bands.Lower), int64(bands.Upper),
	} {
		out = binary.LittleEndian.AppendUint64(out, uint64(field))
	}
	return append(out, r.venues[0], r.venues[1], byte(r.firmness), byte(r.gives), byteOf(r.halted), byteOf(r.restrictions.ShortSaleTest))
}

func byteOf(set bool) byte {
	if set {
		return 1
	}
	return 0
}

func decodeRow(in []byte) row {
	field := func(i int) int64 { return int64(binary.LittleEndian.Uint64(in[8*i:])) }
	level := func(i int) market.Level {
		return market.Level{Price: market.Price(field(i)), Shares: market.Shares(field(i + 1))}
	}
	small := in[8*rowFields:]
	return row{
		time: market.Time(field(0)), line: int(field(1)), quote: market.Quote{Bid: level(2), Offer: level(4)},
		venues: [2]byte(small), firmness: firmness(small[2]), gives: part(small[3]), halted: small[4] != 0,
		restrictions: market.Restrictions{Bands: market.Bands{Lower: market.Price(field(6)), Upper: market.Price(field(7))}, ShortSaleTest: small[5] != 0},
	}
}

// heads is a heap of symbols by their next row. Rows of one instant keep the file's order.
type heads []*series

func (h heads) Len() int      { return len(h) }
func (h heads) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *heads) Push(x any)   { *h = append(*h, x.(*series)) }

func (h heads) Less(i, j int) bool {
	a, b := &h[i].run.head, &h[j].run.head
	return a.time < b.time || a.time == b.time && a.line < b.line
}

func (h *heads) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
