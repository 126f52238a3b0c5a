package store

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestAnExportReadsBackHoweverItWasSaved(t *testing.T) {
	w := newWorld()
	d := w.desk(t, w.process())
	d.story()
	var file strings.Builder
	d.ok(d.epoch.Day(t.Context(), tuesday).Export(&file))
	for _, text := range []string{file.String(), "\uFEFF" + strings.ReplaceAll(file.String(), "\n", "\r\n\r\n"), strings.TrimSpace(file.String())} {
		day := must(Import("day.jsonl", strings.NewReader(text)))
		equal(t, "the header", []any{day.Date, day.Partition}, []any{tuesday, DefaultPartition})
		sameJSON(t, "events", eventsOf(t, day), d.events[tuesday])
	}
}

func exportFixture() string {
	return string(must(os.ReadFile(filepath.Join(fixtureDir(lastFixture), "events.jsonl"))))
}

func reexport(text string, w io.Writer) error {
	day, err := Import("f", strings.NewReader(text))
	if err != nil {
		return err
	}
	return day.Export(w)
}

func TestABadExportIsRefusedWithItsLine(t *testing.T) {
	t.Parallel()
	whole := exportFixture()
	lines := slices.Collect(strings.Lines(whole))
	header := lines[0]
	for want, text := range map[string]string{
		"f does not start as":           "day,partition\n",
		"'nybx report events'":          "",
		"it is in format 3":             `{"format":"nybx-events","version":3,"day":{}}`,
		"f:3: the file is cut short":    header + lines[1],
		"f:2: unexpected end":           header + lines[1][:20],
		"but the file has 1":            header + lines[1] + lines[len(lines)-1],
		"this follows the end line":     whole + whole,
		"f:2: the line is not an event": header + `{"seq":1,"round":{}}`,
		"f:3: the line is not an event": header + lines[1] + `{"seq":2,"trade":{"buyer":{}}}`,
		"not a decimal number":          header + `{"seq":1,"trade":{"price":"1e999999999"}}`,
		"f:2: the line is longer":       header + strings.Repeat("x", maxExportLine+1),
	} {
		wantError(t, reexport(text, io.Discard), want)
	}
}

func FuzzImport(f *testing.F) {
	header, events, _ := strings.Cut(exportFixture(), "\n")
	for event := range strings.Lines(events) {
		f.Add(header + "\n" + event + `{"end":true,"events":1}`)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var first, second bytes.Buffer
		if reexport(text, &first) != nil {
			return
		}
		if err := reexport(first.String(), &second); err != nil || first.String() != second.String() {
			t.Errorf("%v:\n%s\n%s", err, &first, &second)
		}
	})
}
