package store

// MemoryDir stands in for a directory that Witnesses share, as Memory does for Redis. It serves one goroutine.
type MemoryDir struct {
	records []memoryRecord
}

type memoryRecord struct {
	writer *memoryFiles
	evidence
}

// OpenWitness returns the Witness of one simulated process. As with files, it knows what others write only once it reloads.
func (d *MemoryDir) OpenWitness() *Witness {
	w := &Witness{files: &memoryFiles{dir: d}}
	_ = w.reload() // Reading memory cannot fail.
	return w
}

// memoryFiles is one process's way to a MemoryDir.
type memoryFiles struct {
	dir *MemoryDir
	// taken counts the records that have been read.
	taken int
}

func (f *memoryFiles) read(take func(evidence)) error {
	for _, r := range f.dir.records[f.taken:] {
		if r.writer != f {
			take(r.evidence)
		}
	}
	f.taken = len(f.dir.records)
	return nil
}

func (f *memoryFiles) write(e *evidence, _ func() *evidence) {
	f.dir.records = append(f.dir.records, memoryRecord{f, *e})
}

func (*memoryFiles) fault() error { return nil }

func (*memoryFiles) close() {}
