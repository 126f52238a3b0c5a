package textfile

import (
	"io"
	"io/fs"
)

const (
	// blockBytes is read at a time, and blocksAhead bounds those that are in use or wait to be.
	blockBytes  = 256 << 10
	blocksAhead = 32
)

// readAhead reads on a goroutine of its own, so that one core can expand a file while another parses it.
type readAhead struct {
	// full closes after the last block, with err set.
	full chan []byte
	err  error
	// used takes blocks back.
	used chan []byte
	// stop ends the goroutine once any read that it is waiting for has returned.
	stop chan struct{}

	block, unread []byte
}

func newReadAhead(in io.Reader) *readAhead {
	r := &readAhead{full: make(chan []byte, blocksAhead), used: make(chan []byte, blocksAhead), stop: make(chan struct{})}
	go func() {
		defer close(r.full)
		for made := 0; r.err == nil; {
			if len(r.used) == 0 && made < blocksAhead {
				r.used <- make([]byte, blockBytes)
				made++
			}
			select {
			case block := <-r.used:
				r.full <- r.fill(block[:blockBytes], in)
			case <-r.stop:
				r.err = fs.ErrClosed
			}
		}
	}()
	return r
}

// fill is io.ReadFull, but for keeping the reader's own error.
func (r *readAhead) fill(block []byte, in io.Reader) []byte {
	filled := 0
	for n := 0; filled < len(block) && r.err == nil; filled += n {
		n, r.err = in.Read(block[filled:])
	}
	return block[:filled]
}

func (r *readAhead) Read(buffer []byte) (int, error) {
	for len(r.unread) == 0 {
		if r.block != nil {
			r.used <- r.block
		}
		if r.block = <-r.full; r.block == nil {
			return 0, r.err
		}
		r.unread = r.block
	}
	n := copy(buffer, r.unread)
	r.unread = r.unread[n:]
	return n, nil
}
