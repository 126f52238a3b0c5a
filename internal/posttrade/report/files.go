package report

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Files are reports on their way to disk. Each appears under its name only when all are whole, so a
// failure leaves no part of a clearing file to be sent by mistake. Only their owner may read them.
type Files struct{ drafts []draft }

type draft struct {
	file *os.File
	// path is the name that the file will take. It is empty for a device or a pipe, which is written in place.
	path string
}

// Create starts a file.
func (f *Files) Create(path string) (io.Writer, error) {
	var d draft
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	info, err := os.Stat(path)
	if err == nil && !info.Mode().IsRegular() {
		d.file, err = os.OpenFile(path, os.O_WRONLY, 0)
	} else {
		d.path = path
		d.file, err = os.CreateTemp(filepath.Dir(path), ".nybx-report-")
	}
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	}
	if err != nil {
		return nil, fmt.Errorf("cannot write %s: %w", path, err)
	}
	f.drafts = append(f.drafts, d)
	return d.file, nil
}

// Finish gives the files their names or, if err is not nil, removes them. It returns err or its own.
func (f *Files) Finish(err error) error {
	for _, d := range f.drafts {
		if err == nil && d.path != "" {
			err = d.file.Sync()
		}
		if closeErr := d.file.Close(); err == nil {
			err = closeErr
		}
	}
	for _, d := range f.drafts {
		if d.path == "" {
			continue
		}
		if err == nil {
			err = os.Rename(d.file.Name(), d.path)
		}
		if err != nil {
			_ = os.Remove(d.file.Name())
		}
	}
	return err
}
