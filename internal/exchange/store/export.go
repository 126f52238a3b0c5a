package store

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"nybx/internal/exchange/engine"
	"nybx/market"
)

const (
	exportName    = "nybx-events"
	exportVersion = 2
	// maxExportLine is far above the largest event, which is a round with the Display Book's whole depth.
	maxExportLine = 16 << 20
)

// Day is one partition's events for one day, in Redis or in an exported file.
type Day struct {
	Date      market.Date
	Partition string
	// Over is set if the partition is known to have gone on to a later day.
	Over bool
	// Events gives each event in order, and stops at the first error. A file can be read once.
	Events func(each func(engine.Event) error) error
}

// Day returns a day in Redis. Nothing is read until its events are asked for.
func (s *Store) Day(ctx context.Context, date market.Date) Day {
	return Day{Date: date, Partition: s.options.Partition, Events: func(each func(engine.Event) error) error { return s.Events(ctx, date, each) }}
}

type exportHeader struct {
	Format    string      `json:"format"`
	Version   uint64      `json:"version"`
	Day       market.Date `json:"day"`
	Partition string      `json:"partition"`
	Over      bool        `json:"over,omitzero"`
}

// exportEnd is the last line, by which a whole file is told from one that was cut short.
type exportEnd struct {
	End    bool   `json:"end"`
	Events uint64 `json:"events"`
}

// Export writes the day as JSON lines: a header, the events and an end line.
func (d Day) Export(w io.Writer) error {
	buffered := bufio.NewWriter(w)
	out := json.NewEncoder(buffered)
	out.SetEscapeHTML(false)
	if err := out.Encode(exportHeader{exportName, exportVersion, d.Date, d.Partition, d.Over}); err != nil {
		return err
	}
	end := exportEnd{End: true}
	if err := d.Events(func(e engine.Event) error { end.Events++; return out.Encode(&e) }); err != nil {
		return err
	}
	return errors.Join(out.Encode(end), buffered.Flush())
}

// Import reads the header of what Export wrote. The events are read as they are asked for. Its errors start with the file's name.
func Import(name string, r io.Reader) (Day, error) {
	f := &exportFile{name: name, lines: bufio.NewScanner(r)}
	f.lines.Buffer(nil, maxExportLine)
	line, err := f.next()
	if err != nil {
		return Day{}, err
	}
	var header exportHeader
	switch err := json.Unmarshal(bytes.TrimPrefix(line, []byte("\uFEFF")), &header); {
	case header.Format == exportName && header.Version > exportVersion:
		return Day{}, fmt.Errorf("%s: %w", name, newerFormat(header.Version, exportVersion))
	case err != nil || header.Format != exportName || header.Version == 0 || header.Day == market.Date{}:
		return Day{}, fmt.Errorf("%s does not start as a day's events do; 'nybx report events' writes them", name)
	}
	return Day{header.Day, header.Partition, header.Over, f.events}, nil
}

type exportFile struct {
	name   string
	lines  *bufio.Scanner
	number int
}

func (f *exportFile) fault(format string, args ...any) error {
	return fmt.Errorf("%s:%d: %w", f.name, f.number, fmt.Errorf(format, args...))
}

// next returns the next line that is not blank, or nil at the end.
func (f *exportFile) next() ([]byte, error) {
	for f.number++; f.lines.Scan(); f.number++ {
		if line := bytes.TrimSpace(f.lines.Bytes()); len(line) > 0 {
			return line, nil
		}
	}
	switch err := f.lines.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return nil, f.fault("the line is longer than %d bytes", maxExportLine)
	case err != nil:
		return nil, f.fault("%w", err)
	}
	return nil, nil
}

func (f *exportFile) events(each func(engine.Event) error) error {
	for count := uint64(0); ; count++ {
		text, err := f.next()
		if err != nil {
			return err
		}
		var line struct {
			engine.Event
			exportEnd
		}
		switch err := json.Unmarshal(text, &line); {
		case text == nil:
			return f.fault("the file is cut short: it has no end line")
		case err != nil:
			return f.fault("%w", err)
		case line.End:
			return f.end(line.Events, count)
		case !wellFormed(&line.Event):
			return f.fault("the line is not an event")
		}
		if err := each(line.Event); err != nil {
			return err
		}
	}
}

func (f *exportFile) end(want, count uint64) error {
	if want != count {
		return f.fault("the end line counts %d events, but the file has %d", want, count)
	}
	text, err := f.next()
	if text != nil {
		return f.fault("this follows the end line; a file holds one day of one partition")
	}
	return err
}

// wellFormed reports whether an event has the shape that its readers count on.
func wellFormed(e *engine.Event) bool {
	parts := 0
	for _, is := range [...]bool{e.Report != nil, e.Round != nil, e.Meeting != nil, e.Leg != nil, e.Trade != nil, e.State != nil, e.Action != nil} {
		if is {
			parts++
		}
	}
	return parts == 1 && (e.Round == nil || e.Round.Lit != nil) && (e.Meeting == nil || e.Meeting.Lit != nil) && (e.Trade == nil || (e.Trade.Buyer == nil) == (e.Trade.Seller == nil))
}
