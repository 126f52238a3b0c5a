package legbook

import (
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"nybx/market"
)

// The file nameFile has one item a line: nameHeader, the record's name, and each file that the record is known to have.
const (
	nameFile   = "name"
	nameHeader = "nybx name 1"
)

// Name returns the name of the record in dir, and gives it one if need be. Two records never share a name,
// and one that has lost any of its files gets a new name, because it cannot answer for its earlier legs.
func Name(dir string) (string, error) {
	name, _, err := readName(dir)
	return name, err
}

func readName(dir string) (name string, files []string, err error) {
	text, err := os.ReadFile(filepath.Join(dir, nameFile))
	if errors.Is(err, os.ErrNotExist) {
		if err := firstName(dir); err != nil {
			return "", nil, err
		}
		text, err = os.ReadFile(filepath.Join(dir, nameFile))
	}
	if err != nil {
		return "", nil, err
	}
	lines := strings.Split(strings.TrimSpace(string(text)), "\n")
	if len(lines) < 2 || lines[0] != nameHeader {
		return "", nil, fmt.Errorf("%s does not start with %q and a name", filepath.Join(dir, nameFile), nameHeader)
	}
	// A day's margin allows for another process whose clock has already dropped the oldest day.
	oldest := market.TimeOf(time.Now()).Date().AddDays(1 - keepDays)
	name, lost := lines[1], false
	for _, file := range lines[2:] {
		if date, ours := dateOf(file); !ours || date.Before(oldest) {
			continue
		}
		switch _, err := os.Stat(filepath.Join(dir, file)); {
		case errors.Is(err, os.ErrNotExist):
			lost = true
		case err != nil:
			return "", nil, err
		default:
			files = append(files, file)
		}
	}
	if lost {
		// Processes that notice the loss at the same time all arrive at this name.
		name = fmt.Sprintf("%.13X", sha256.Sum256([]byte(name)))
		err = writeName(dir, name, files, os.Rename)
	}
	return name, files, err
}

func firstName(dir string) error {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	// Of two processes that start at once, the link lets only the first name the record.
	return writeName(dir, rand.Text(), nil, func(draft, path string) error {
		if err := os.Link(draft, path); err != nil && !errors.Is(err, os.ErrExist) {
			return os.Rename(draft, path) // The file system has no links.
		}
		return nil
	})
}

// enlist notes that the record has a file, so that its loss can be noticed.
func enlist(dir, file string) error {
	name, files, err := readName(dir)
	if err != nil || slices.Contains(files, file) {
		return err
	}
	return writeName(dir, name, append(files, file), os.Rename)
}

func writeName(dir, name string, files []string, install func(draft, path string) error) error {
	draft, err := os.CreateTemp(dir, nameFile+".*")
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name()) //nolint:errcheck // A leftover does no harm.
	_, err = draft.WriteString(strings.Join(append([]string{nameHeader, name}, files...), "\n") + "\n")
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return err
	}
	defer syncDir(dir)
	return install(draft.Name(), filepath.Join(dir, nameFile))
}
