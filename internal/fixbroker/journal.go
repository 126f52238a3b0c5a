package fixbroker

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"strings"

	"nybx/market"
)

// A day's file, such as 2026-01-02.orders, is journalHeader and then one line for each entry: the CRC-32 of its JSON
// in hex, a space, and the JSON. An order's reports go in the file of the order, so neither is lost without the other.
const (
	journalHeader = "nybx fix orders 1\n"
	journalSuffix = ".orders"
	// keepDays is how many days an order is remembered after its own, as in the record of legs.
	keepDays = 7
)

// entry has one of its fields set.
type entry struct {
	Order  *placement `json:"order,omitempty"`
	Report *report    `json:"report,omitempty"`
	Notice *notice    `json:"notice,omitempty"`
}

// journal is what the broker sent and heard, on disk. Only the process that holds the sessions opens it.
type journal struct {
	dir string
	// ends holds where each file's last whole entry ends. Anything after it was torn, and so was never acted on.
	ends map[market.Date]int64
}

// openJournal gives apply every entry, oldest first.
func openJournal(dir string, apply func(market.Date, entry)) (*journal, error) {
	j := &journal{dir, map[market.Date]int64{}}
	files, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	for _, file := range files {
		name, ours := strings.CutSuffix(file.Name(), journalSuffix)
		if day, err := market.ParseDate(name); ours && err == nil {
			if err := j.read(day, apply); err != nil {
				return nil, fmt.Errorf("%s: %w", j.path(day), err)
			}
		}
	}
	return j, nil
}

func (j *journal) path(day market.Date) string {
	return filepath.Join(j.dir, day.String()+journalSuffix)
}

func checksum(text []byte) string { return fmt.Sprintf("%08x", crc32.ChecksumIEEE(text)) }

func (j *journal) read(day market.Date, apply func(market.Date, entry)) error {
	text, err := os.ReadFile(j.path(day))
	if j.ends[day] = 0; err != nil {
		return err
	}
	for line := range bytes.Lines(text) {
		var e entry
		end := j.ends[day] + int64(len(line))
		sum, body, _ := bytes.Cut(line[:len(line)-1], []byte(" "))
		switch {
		case line[len(line)-1] != '\n':
			return nil
		case j.ends[day] == 0 && string(line) != journalHeader:
			return fmt.Errorf("it starts with %.20q, and this release reads only %q", line, journalHeader)
		case j.ends[day] == 0:
		case string(sum) == checksum(body) && json.Unmarshal(body, &e) == nil:
			apply(day, e)
		case end == int64(len(text)):
			return nil
		default:
			return fmt.Errorf("the entry at byte %d is damaged", j.ends[day])
		}
		j.ends[day] = end
	}
	return nil
}

// add returns once the entry is on disk.
func (j *journal) add(day market.Date, e entry) error {
	body, err := json.Marshal(e)
	if err != nil {
		return err
	}
	line, end, flags := fmt.Appendf(nil, "%s %s\n", checksum(body), body), j.ends[day], os.O_WRONLY
	if end == 0 {
		line, flags = append([]byte(journalHeader), line...), flags|os.O_CREATE
		defer syncDir(j.dir)
	}
	file, err := os.OpenFile(j.path(day), flags, 0o600)
	if err != nil {
		return err
	}
	if err = file.Truncate(end); err == nil {
		_, err = file.WriteAt(line, end)
	}
	if err := cmp.Or(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	j.ends[day] = end + int64(len(line))
	return nil
}

// dropBefore removes the files of earlier days, and reports whether there were any.
func (j *journal) dropBefore(oldest market.Date) (dropped bool) {
	for day := range j.ends {
		if day.Before(oldest) {
			_ = os.Remove(j.path(day)) // The next process tries again.
			delete(j.ends, day)
			dropped = true
		}
	}
	return dropped
}

// syncDir makes a new file's name durable where the system can: Windows cannot sync a directory.
func syncDir(path string) {
	if dir, err := os.Open(path); err == nil {
		_ = dir.Sync()
		_ = dir.Close()
	}
}
