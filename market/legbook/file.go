package legbook

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"strings"

	"nybx/market"
)

// A day has a file of outcomes, such as 2026-01-02.legs, and one of intents, 2026-01-02.intents. They are apart so that
// a plugin that knows nothing of intents can share the directory. Each file is its header and then one line for
// each record: the CRC-32 of its JSON in hex, a space, and the JSON.
const (
	header        = "nybx legs 1\n"
	suffix        = ".legs"
	intentsHeader = "nybx intents 1\n"
	intentsSuffix = ".intents"
	// maxLine is far more than a leg with a fill at every level of the deepest book needs.
	maxLine = 4 << 20
)

// record is a leg's outcome, an intent to trade a leg, or a note of how far the dropped days reached. Times are Unix nanoseconds.
type record struct {
	ID    market.LegID   `json:"id,omitempty"`
	Time  int64          `json:"time,omitempty"`
	Fills []market.Level `json:"fills,omitempty"`
	// Intended marks an outcome whose writer knew of the leg's intent.
	Intended  bool        `json:"intended,omitempty"`
	Intent    *market.Leg `json:"intent,omitempty"`
	Forgotten int64       `json:"forgotten,omitempty"`
}

// day holds what was recorded on one day.
type day struct {
	date    market.Date
	fills   map[market.LegID][]market.Level
	intents map[market.LegID]market.Leg
	// resolved holds the legs whose outcomes are marked Intended.
	resolved              map[market.LegID]bool
	latest                market.Time
	outcomeLog, intentLog log
}

// log is one of a day's files.
type log struct {
	name, header string
	// read is where the last whole line ends. Anything after it is new, or was torn by a crash.
	read int64
	// listed is set once the file is known to be in the record's list of its files.
	listed bool
}

func newDay(date market.Date) *day {
	return &day{
		date: date, fills: map[market.LegID][]market.Level{}, intents: map[market.LegID]market.Leg{}, resolved: map[market.LegID]bool{},
		outcomeLog: log{name: date.String() + suffix, header: header},
		intentLog:  log{name: date.String() + intentsSuffix, header: intentsHeader},
	}
}

// dateOf returns the day of one of the record's files.
func dateOf(file string) (date market.Date, ours bool) {
	kind := filepath.Ext(file)
	date, err := market.ParseDate(strings.TrimSuffix(file, kind))
	return date, err == nil && (kind == suffix || kind == intentsSuffix)
}

func (b *Book) path(l *log) string { return filepath.Join(b.dir, l.name) }

func (b *Book) apply(d *day, r record) {
	b.forgotten = max(b.forgotten, market.Time(r.Forgotten))
	switch {
	case r.Intent != nil:
		d.intents[r.Intent.ID], d.latest = *r.Intent, max(d.latest, r.Intent.Time)
	case r.ID != "":
		d.fills[r.ID], d.latest = r.Fills, max(d.latest, market.Time(r.Time))
		if r.Intended {
			d.resolved[r.ID] = true
		}
	}
}

// catchUp reads what has been written since the last call, by any process.
func (b *Book) catchUp() error {
	if b.dir == "" {
		return nil
	}
	entries, err := os.ReadDir(b.dir)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		date, ours := dateOf(entry.Name())
		if !ours {
			continue
		}
		d := b.day(date)
		l := &d.outcomeLog
		if entry.Name() == d.intentLog.name {
			l = &d.intentLog
		}
		if err := b.readTail(d, l); err != nil && !errors.Is(err, os.ErrNotExist) {
			return fmt.Errorf("%s: %w", b.path(l), err)
		}
	}
	return nil
}

func (b *Book) readTail(d *day, l *log) error {
	path := b.path(l)
	info, err := os.Stat(path)
	if err != nil || info.Size() == l.read {
		return err
	}
	if info.Size() < l.read {
		return errors.New("the file has been cut short")
	}
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close() //nolint:errcheck // It was only read.
	lines := bufio.NewScanner(io.NewSectionReader(file, l.read, info.Size()-l.read))
	lines.Buffer(nil, maxLine)
	lines.Split(wholeLines)
	for lines.Scan() {
		line := lines.Bytes()
		if l.read == 0 {
			if string(line) != l.header {
				return fmt.Errorf("it starts with %.20q, and this release reads only %q", line, l.header)
			}
		} else if r, intact := decode(line); intact {
			b.apply(d, r)
		} else {
			if lines.Scan() {
				return fmt.Errorf("the record at byte %d is damaged", l.read)
			}
			break
		}
		l.read += int64(len(line))
	}
	return lines.Err()
}

// wholeLines splits after each newline, and leaves out a last line that has none.
func wholeLines(data []byte, _ bool) (int, []byte, error) {
	if end := bytes.IndexByte(data, '\n') + 1; end > 0 {
		return end, data[:end], nil
	}
	return 0, nil, nil
}

func checksum(text []byte) string { return fmt.Sprintf("%08x", crc32.ChecksumIEEE(text)) }

func decode(line []byte) (r record, intact bool) {
	sum, text, _ := bytes.Cut(line[:len(line)-1], []byte(" "))
	intact = string(sum) == checksum(text) && json.Unmarshal(text, &r) == nil
	return r, intact
}

// save adds a record to a day. The caller holds the lock and has caught up.
func (b *Book) save(d *day, r record) error {
	l := &d.outcomeLog
	if r.Intent != nil {
		l = &d.intentLog
	}
	if b.dir != "" {
		if err := b.write(l, r); err != nil {
			return err
		}
	}
	b.apply(d, r)
	return nil
}

func (b *Book) write(l *log, r record) error {
	text, err := json.Marshal(r)
	if err != nil {
		return err
	}
	// A file that has been removed is not made again with a hole where its records were.
	line, flags := fmt.Appendf(nil, "%s %s\n", checksum(text), text), os.O_WRONLY
	if l.read == 0 {
		line, flags = append([]byte(l.header), line...), flags|os.O_CREATE
	}
	if !l.listed {
		// The loss of an earlier file of this name must be noticed before another takes its place.
		if _, err := Name(b.dir); err != nil {
			return err
		}
	}
	file, err := os.OpenFile(b.path(l), flags, 0o600)
	if err != nil {
		return err
	}
	if !l.listed {
		// This syncs the directory too, which makes a new file's name durable.
		err = enlist(b.dir, l.name)
		l.listed = err == nil
	}
	// A torn record was never reported to anyone, so it is safe to cut off.
	if err == nil {
		err = file.Truncate(l.read)
	}
	if err == nil {
		_, err = file.WriteAt(line, l.read)
	}
	if err := cmp.Or(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	l.read += int64(len(line))
	return nil
}

// syncDir makes a new file's name durable where the system can: Windows cannot sync a directory.
func syncDir(path string) {
	if dir, err := os.Open(path); err == nil {
		_ = dir.Sync()
		_ = dir.Close()
	}
}
