package compare

import (
	"context"
	"errors"
	"io"

	"nybx/internal/replay/runner"
	"nybx/internal/replay/taq"
	"nybx/market"
)

const (
	// chunkRows rows are handed on at a time, and the fastest run may be chunksAhead of the slowest.
	chunkRows   = 4096
	chunksAhead = 8
)

// shared reads a quote file once for many runs, in constant memory.
type shared struct {
	source  runner.QuoteSource
	readers []*sharedReader
	// These are set before the readers' chunks close. last holds the time of each symbol's latest row.
	err  error
	last map[market.Symbol]market.Time
}

// sharedReader is one run's runner.QuoteSource.
type sharedReader struct {
	runner.QuoteSource
	file   *shared
	end    market.Time
	chunks chan []taq.Quote
	rows   []taq.Quote
	// ended closes when the run has, so that nothing waits for it.
	ended chan struct{}
}

// reader adds a run that plays up to end. All must be added before read starts.
func (s *shared) reader(end market.Time) *sharedReader {
	r := &sharedReader{QuoteSource: s.source, file: s, end: end, chunks: make(chan []taq.Quote, chunksAhead), ended: make(chan struct{})}
	s.readers = append(s.readers, r)
	return r
}

// read hands out the rows up to end.
func (s *shared) read(ctx context.Context, end market.Time) {
	s.last = map[market.Symbol]market.Time{}
	for s.err == nil {
		chunk := make([]taq.Quote, 0, chunkRows)
		for s.err = ctx.Err(); s.err == nil && len(chunk) < chunkRows; {
			switch quote, err := s.source.Next(); {
			case err != nil:
				s.err = err
			case quote.Time > end:
				// If that time is a mistake, the rows after it are out of order. Reading on gets them counted.
				_, _ = s.source.Next()
				s.last[quote.Symbol], s.err = quote.Time, io.EOF
			default:
				chunk, s.last[quote.Symbol] = append(chunk, quote), quote.Time
			}
		}
		for _, r := range s.readers {
			select {
			case r.chunks <- chunk:
			case <-r.ended:
			}
		}
	}
	for _, r := range s.readers {
		close(r.chunks)
	}
}

// Next ends only when the file's reading has, so that the run may then ask for its tally.
func (r *sharedReader) Next() (taq.Quote, error) {
	for len(r.rows) == 0 || r.rows[0].Time > r.end {
		var more bool
		if r.rows, more = <-r.chunks; !more {
			return taq.Quote{}, r.file.err
		}
	}
	quote := r.rows[0]
	r.rows = r.rows[1:]
	return quote, nil
}

// empty reports whether the file has been read to its end with no row for any symbol.
func (s *shared) empty() bool { return errors.Is(s.err, io.EOF) && len(s.last) == 0 }
