package host

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"nybx/market"
	"nybx/market/legbook"
)

const (
	// stampsDir, in a role's directory, has a file for each plugin process, which holds a count that keeps rising.
	// Writing it shows that the disk takes writes, and its value shows how old a copy of the directory is.
	stampsDir     = "stamps"
	stampInterval = time.Second
	// stampLife is longer than a record of legs remembers.
	stampLife = 9 * 24 * time.Hour
	// maxRecordName bounds what a plugin may call its record.
	maxRecordName = 256
)

var errRecordLost = errors.New("files of its record of legs were removed")

// record is what the host knows of the record of legs behind one plugin process.
type record struct {
	// custody is fixed once the plugin has opened, but for its stamp, which only keep may use.
	custody
	packed atomic.Pointer[Custody]
	// dir is the role's directory, if any, and dirName the name that it had when the process started.
	dir, dirName string
	// declared is the name that the plugin gives its record. A plugin need not give one.
	declared string

	mu sync.Mutex
	// unwritable is why the last stamp failed, and reported what the plugin said of its record in its last answer.
	unwritable, reported error
	reader               *legbook.Book
}

func newRecord(dir string, spec Spec) *record {
	r := &record{dir: dir, custody: custody{plugin: spec.name(), process: rand.Text()[:16]}}
	if dir != "" {
		r.dirName, _ = legbook.Name(dir) // The first stamp reports any fault.
	}
	return r
}

// identify works out which other plugins answer from the same record, once this one has opened.
func (r *record) identify(declared, program string, args []string) error {
	if len(declared) > maxRecordName {
		return fmt.Errorf("the name of its record is over %d bytes", maxRecordName)
	}
	identity := []string{"process", r.process}
	if r.declared = declared; declared != "" {
		identity = []string{"declared", declared}
	} else if r.dirName != "" {
		// Only the very same program is sure to have kept its record in the same way.
		if sum, err := sumOf(program); err == nil {
			identity = append([]string{"program", r.dirName, sum}, args...)
		}
	}
	r.record = fmt.Sprintf("%.10x", sha256.Sum256(fmt.Appendf(nil, "%q", identity)))
	r.packed.Store(new(r.pack()))
	return nil
}

// elsewhere reports whether the plugin has named a record that is not the one in its state directory.
func (r *record) elsewhere() bool { return r.declared != "" && r.declared != r.dirName }

// lacks says why the plugin's "unfilled" cannot be believed of a leg that went to another process, or nothing.
func (r *record) lacks(sent custody, id market.LegID) string {
	switch {
	case sent.record != r.record:
		return "its program or its state directory is not the one that the leg was sent to"
	case r.elsewhere():
		return ""
	}
	text, _ := os.ReadFile(filepath.Join(r.dir, stampsDir, filepath.Base(sent.process)))
	stamp, _ := strconv.ParseUint(string(text), 10, 64)
	if name, _ := legbook.Name(r.dir); name != r.dirName || stamp < sent.stamp {
		return "its state directory has lost files, or is an older copy"
	}
	if r.declared == "" {
		// A plugin that keeps its record here has just written the inquiry into it.
		if _, recorded := r.lookup(id); !recorded {
			return "it has been restarted, and neither names its record nor keeps it with legbook in its state directory"
		}
	}
	return ""
}

// lookup reads a leg's outcome from the state directory, whichever plugin wrote it there.
func (r *record) lookup(id market.LegID) (fills []market.Level, recorded bool) {
	r.mu.Lock()
	reader := r.reader
	r.mu.Unlock()
	if reader == nil {
		var err error
		if reader, err = legbook.Open(r.dir); err != nil {
			return nil, false
		}
		r.mu.Lock()
		r.reader = reader
		r.mu.Unlock()
	}
	fills, recorded, _ = reader.Lookup(id)
	return fills, recorded
}

// keep stamps the directory until ctx ends. It returns errRecordLost if the plugin must open its record afresh.
func (r *record) keep(ctx context.Context, stamped chan<- struct{}) error {
	ticker := time.NewTicker(stampInterval)
	defer ticker.Stop()
	r.dropOldStamps()
	for {
		name, err := legbook.Name(r.dir)
		if err == nil && r.dirName != "" && name != r.dirName && !r.elsewhere() {
			return errRecordLost
		}
		if err == nil {
			err = r.writeStamp()
		}
		r.mu.Lock()
		r.unwritable = err
		r.mu.Unlock()
		if stamped != nil {
			close(stamped)
			stamped = nil
		}
		select {
		case <-ticker.C:
		case <-ctx.Done():
			return nil
		}
	}
}

// writeStamp makes a new file each time, since a full disk may still let an old one be overwritten.
func (r *record) writeStamp() error {
	path := filepath.Join(r.dir, stampsDir, r.process)
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	draft, err := os.OpenFile(path+".new", os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = fmt.Fprint(draft, r.stamp+1)
	if err = cmp.Or(err, draft.Sync(), draft.Close()); err == nil {
		err = os.Rename(draft.Name(), path)
	}
	if err == nil {
		r.stamp++
		r.packed.Store(new(r.pack()))
	}
	return err
}

func (r *record) dropOldStamps() {
	entries, _ := os.ReadDir(filepath.Join(r.dir, stampsDir))
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && time.Since(info.ModTime()) > stampLife {
			_ = os.Remove(filepath.Join(r.dir, stampsDir, entry.Name()))
		}
	}
}

// hear notes what the end of a leg or an inquiry says of the record. Only text crosses from a plugin, and
// legbook starts its own faults with these words. Older versions put them before a leg dropped for its age too.
func (r *record) hear(err error) {
	if err == nil || strings.Contains(err.Error(), "record of legs: ") && !strings.Contains(err.Error(), "among those dropped") {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.reported = err
	}
}

// fault returns why the record cannot be written, or nil.
func (r *record) fault() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	return cmp.Or(r.unwritable, r.reported)
}
