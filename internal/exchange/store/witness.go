package store

import (
	"slices"
	"sync"
)

// compactAfter is how many facts a Witness takes in before it drops those that are out of date.
const compactAfter = 4 * keptEvents

// Witness remembers what Redis has confirmed, so that a loss can be told from a fresh start, and listed.
// The zero Witness remembers in memory only. Its methods may be called at the same time.
type Witness struct {
	mu    sync.Mutex
	known evidence
	// fresh counts the facts taken in since known was last compacted.
	fresh int
	files witnessDir
}

// witnessDir is where the Witnesses of several processes keep what they know.
type witnessDir interface {
	// read gives at least what other processes have written since it was last called.
	read(take func(evidence)) error
	// write keeps a record. all returns everything that the Witness knows, that record included.
	write(e *evidence, all func() *evidence)
	fault() error
	close()
}

// OpenWitness returns a Witness that also keeps what it knows in a directory, which nodes may share.
func OpenWitness(dir string) (*Witness, error) {
	files, err := openWitnessFiles(dir)
	if err != nil {
		return nil, err
	}
	w := &Witness{files: files}
	return w, w.reload()
}

// Close syncs the Witness's file.
func (w *Witness) Close() {
	if w.files != nil {
		w.files.close()
	}
}

// reload takes in what other processes have written since it was last called.
func (w *Witness) reload() error {
	if w.files == nil {
		return nil
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.files.read(w.take)
}

func (w *Witness) take(e evidence) {
	w.known.add(e)
	if w.fresh += e.size(); w.fresh > compactAfter {
		w.fresh = 0
		w.known.compact()
	}
}

// learn returns once the evidence would outlast this process.
func (w *Witness) learn(e evidence) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.take(e); w.files != nil {
		w.files.write(&e, func() *evidence { w.known.compact(); return &w.known })
	}
}

func (w *Witness) epochs() lineage {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.known.epochs // It is replaced, never changed.
}

func (w *Witness) recall() evidence {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.known.compact()
	e := w.known
	e.users, e.symbols, e.events = slices.Clone(e.users), slices.Clone(e.symbols), slices.Clone(e.events)
	return e
}

// fault returns why the Witness's file is not being written, or nil.
func (w *Witness) fault() error {
	if w.files == nil {
		return nil
	}
	return w.files.fault()
}
