package store

import (
	"crypto/rand"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"time"
)

const (
	witnessSuffix = ".witness"
	// maxWitnessGrowth is how many bytes are added to a file before a new one is begun.
	maxWitnessGrowth = 4 << 20
	// witnessSyncDelay bounds what a power cut takes from the file. No commit waits for a sync.
	witnessSyncDelay = time.Second
	// abandonedAfter is how long another process's file must have been left alone before a copy replaces it.
	abandonedAfter = 10 * time.Minute
	// frameHeader is a record's length and checksum.
	frameHeader = 8
)

// witnessFiles is a Witness's directory. Each process appends to a file of its own, whose first record
// is all that the process knew, and reads everyone's. So two leaders at once need no lock.
type witnessFiles struct {
	dir string

	mu     sync.Mutex
	file   *os.File
	growth int
	// taken has each file as it was when last read. own names those that this process wrote, each of which the next replaces.
	taken map[string]fs.FileInfo
	own   map[string]bool
	// replaced are removed once the present file is synced.
	replaced []string
	syncing  *time.Timer
	// err is the last write's, and retry when to begin another file after it.
	err   error
	retry time.Time
}

func openWitnessFiles(dir string) (*witnessFiles, error) {
	return &witnessFiles{dir: dir, taken: map[string]fs.FileInfo{}, own: map[string]bool{}}, os.MkdirAll(dir, 0o700)
}

// read gives the records of every other process's file that has changed.
func (f *witnessFiles) read(take func(evidence)) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	entries, err := os.ReadDir(f.dir)
	faults := []error{err}
	for _, entry := range entries {
		path := filepath.Join(f.dir, entry.Name())
		info, err := entry.Info()
		if before := f.taken[path]; err != nil || filepath.Ext(path) != witnessSuffix || f.own[path] || before != nil && before.Size() == info.Size() {
			continue
		}
		switch err := readWitnessFile(path, take); {
		case err == nil:
			f.taken[path] = info
		case !errors.Is(err, fs.ErrNotExist):
			faults = append(faults, err)
		}
	}
	return errors.Join(faults...)
}

// readWitnessFile stops without complaint at a record that is cut short, as a crash or a writer at work leaves one.
func readWitnessFile(path string, take func(evidence)) error {
	data, err := os.ReadFile(path)
	for len(data) > frameHeader {
		size, sum, rest := binary.BigEndian.Uint32(data), binary.BigEndian.Uint32(data[4:]), data[frameHeader:]
		if size == 0 || uint64(size) > uint64(len(rest)) || crc32.ChecksumIEEE(rest[:size]) != sum {
			break
		}
		var e evidence
		if version, _ := binary.Uvarint(rest); version > Format {
			return fmt.Errorf("%s: %w", path, newerFormat(version, Format))
		}
		if err := decode(string(rest[:size]), &e, (*codec).evidence); err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		take(e)
		data = rest[size:]
	}
	return err
}

// write appends a record, or begins a new file with all that is known.
func (f *witnessFiles) write(e *evidence, all func() *evidence) {
	f.mu.Lock()
	defer f.mu.Unlock()
	switch {
	case f.err != nil && time.Now().Before(f.retry):
		return
	case f.file == nil, f.err != nil, f.growth > maxWitnessGrowth, f.removed():
		f.err = f.begin(all())
	default:
		var n int
		n, f.err = f.file.Write(frame(e))
		f.growth += n
	}
	if f.err != nil {
		f.retry = time.Now().Add(witnessSyncDelay)
	} else if f.syncing == nil {
		f.syncing = time.AfterFunc(witnessSyncDelay, f.sync)
	}
}

// removed looks, after each sync, whether the file is gone: another process removes one that has long been idle.
func (f *witnessFiles) removed() bool {
	if f.syncing != nil {
		return false
	}
	_, err := os.Stat(f.file.Name())
	return err != nil
}

func frame(e *evidence) []byte {
	c := codec{out: make([]byte, frameHeader, 256)}
	c.evidence(e)
	binary.BigEndian.PutUint32(c.out, uint32(len(c.out)-frameHeader))
	binary.BigEndian.PutUint32(c.out[4:], crc32.ChecksumIEEE(c.out[frameHeader:]))
	return c.out
}

func (f *witnessFiles) begin(all *evidence) error {
	if err := os.MkdirAll(f.dir, 0o700); err != nil {
		return err
	}
	path := filepath.Join(f.dir, rand.Text()+witnessSuffix)
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	if _, err := file.Write(frame(all)); err != nil {
		return errors.Join(err, file.Close(), os.Remove(path))
	}
	if f.file != nil {
		f.replaced = append(f.replaced, f.file.Name())
		_ = f.file.Close() // The new file holds all that it does.
	}
	for other, info := range f.taken {
		if now, err := os.Stat(other); err != nil || now.Size() == info.Size() && time.Since(now.ModTime()) > abandonedAfter {
			f.replaced = append(f.replaced, other)
			delete(f.taken, other)
		}
	}
	f.file, f.growth, f.own[path] = file, 0, true
	return nil
}

func (f *witnessFiles) sync() {
	f.mu.Lock()
	file, replaced := f.file, f.replaced
	f.replaced, f.syncing = nil, nil
	f.mu.Unlock()
	if file == nil {
		return
	}
	err := file.Sync()
	if dir, openErr := os.Open(f.dir); openErr == nil {
		_ = dir.Sync() // Not every system can.
		_ = dir.Close()
	}

	f.mu.Lock()
	defer f.mu.Unlock()
	if err != nil {
		if f.replaced = append(f.replaced, replaced...); f.file == file {
			f.err = err
		}
		return
	}
	for _, path := range replaced {
		_ = os.Remove(path) // A leftover does no harm.
		delete(f.own, path)
	}
}

func (f *witnessFiles) close() {
	f.sync()
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.file != nil {
		_ = f.file.Close()
		f.file = nil
	}
}

func (f *witnessFiles) fault() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.err
}
