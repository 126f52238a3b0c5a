// Package suite plays scenario files as tests, one after another on one pair of plugins, and reports on them.
package suite

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"nybx/internal/replay/runner"
	"nybx/internal/replay/scenario"
	"nybx/internal/replay/transcript"
	"nybx/plugins/host"
)

// maxTranscript bounds what is kept of one file's transcript.
const maxTranscript = 256 << 10

// Case is one scenario.
type Case struct {
	Name string
	Open func() (io.ReadCloser, error)
}

// Find returns each path that is a file, and the .nybx files in and below each that is a folder. A file counts once.
func Find(paths []string) ([]Case, error) {
	var cases []Case
	seen := map[string]bool{}
	for _, root := range paths {
		info, err := os.Stat(root)
		if err != nil {
			return nil, err
		}
		files := []string{root}
		if info.IsDir() {
			if files, err = scenariosIn(root); err != nil {
				return nil, err
			}
		}
		for _, file := range files {
			if file = filepath.Clean(file); !seen[file] {
				seen[file] = true
				cases = append(cases, Case{file, func() (io.ReadCloser, error) { return os.Open(file) }})
			}
		}
	}
	return cases, nil
}

// scenariosIn passes over hidden files and folders, such as editors' lock files and macOS's "._" files.
func scenariosIn(folder string) (files []string, err error) {
	// The separator makes the walk follow a folder that is itself a link.
	root := folder + string(filepath.Separator)
	err = filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		switch hidden := err == nil && path != root && strings.HasPrefix(entry.Name(), "."); {
		case err != nil:
			return err
		case hidden && entry.IsDir():
			return filepath.SkipDir
		case !hidden && !entry.IsDir() && strings.EqualFold(filepath.Ext(path), ".nybx"):
			files = append(files, path)
		}
		return nil
	})
	if err == nil && len(files) == 0 {
		err = fmt.Errorf("%s has no .nybx file", folder)
	}
	return files, err
}

// Examples returns the built-in scenarios.
func Examples() (cases []Case) {
	for _, example := range scenario.Examples() {
		cases = append(cases, Case{example.Group + "/" + example.Name, func() (io.ReadCloser, error) { return io.NopCloser(strings.NewReader(example.Text)), nil }})
	}
	return cases
}

// Outcome is how a case ended.
type Outcome int

// The outcomes.
const (
	Passed Outcome = iota
	// Unchecked is a file that played to its end, but has no `expect` line.
	Unchecked
	Failed
	// Broken is a run that could not go on, and Unreadable a file that could not be parsed.
	Broken
	Unreadable
)

// Result is what became of one case.
type Result struct {
	Name    string
	Outcome Outcome
	// Expectations counts the file's `expect` lines, and Unmet those that failed.
	Expectations, Unmet int
	// Detail says what went wrong, each fault starting with "file:line:".
	Detail     string
	Transcript string
	Took       time.Duration
}

// Play plays a case on venues that have been emptied of any earlier one. Its error means that no further case can be played.
func Play(ctx context.Context, venues *Venues, c Case) (result Result, err error) {
	result.Name = c.Name
	defer func(began time.Time) { result.Took = time.Since(began) }(time.Now())
	script, err := parse(c)
	if err != nil {
		result.Outcome, result.Detail = Unreadable, err.Error()
		return result, nil
	}
	if venues.used {
		if err := venues.Reset(ctx); err != nil {
			return result, fmt.Errorf("resetting the plugins before %s: %w", c.Name, err)
		}
	}
	venues.used = true
	var text clipped
	err = runner.Run(ctx, runner.Config{
		Scenario: script, Book: venues.Book(), Broker: venues.Broker(), Out: transcript.NewText(&text, false),
		Note: func(note string) { fmt.Fprintln(&text, "note:", note) },
	})
	result.Transcript, result.Expectations = strings.ToValidUTF8(text.kept.String(), ""), script.Expectations()
	var unmet runner.UnmetError
	switch {
	case errors.As(err, &unmet):
		result.Outcome, result.Unmet, result.Detail = Failed, len(unmet), unmet.In(c.Name)
	case err != nil:
		result.Outcome, result.Detail = Broken, c.Name+": "+err.Error()
	case result.Expectations == 0:
		result.Outcome = Unchecked
	}
	return result, ctx.Err()
}

// Venues is the plugins that a suite is played on.
type Venues struct {
	*host.Venues
	used bool
}

func parse(c Case) (*scenario.Scenario, error) {
	file, err := c.Open()
	if err != nil {
		return nil, err
	}
	defer file.Close() //nolint:errcheck // It is only read.
	return scenario.Parse(file, scenario.Options{Name: c.Name})
}

// clipped keeps the first maxTranscript bytes that it is given, and says so if there were more.
type clipped struct{ kept bytes.Buffer }

func (c *clipped) Write(text []byte) (int, error) {
	switch room := maxTranscript - c.kept.Len(); {
	case room >= len(text):
		c.kept.Write(text)
	case room >= 0:
		c.kept.Write(text[:room])
		c.kept.WriteString("\n[The transcript is cut here. `nybx run` gives all of it.]\n")
	}
	return len(text), nil
}
