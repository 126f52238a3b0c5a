package config

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/encoding/charmap"

	"nybx/internal/textfile"
)

// maxFaults is how many of a file's faults are shown.
const maxFaults = 20

// Load reads a file, fills in the defaults, fetches the secrets and checks the whole.
// Each line of its error is one fault, as in "nybx.yaml:12: http.listen: ...".
func Load(path string) (*Config, error) { return LoadWith(path, func(*Config) {}) }

// LoadWith is Load for a program that supplies part of the config itself. complete may change anything before the check.
func LoadWith(path string, complete func(*Config)) (*Config, error) {
	dir, err := filepath.Abs(filepath.Dir(path))
	if err != nil {
		return nil, err
	}
	c := Default()
	c.Node.StateDir = c.Node.StateDir.from(dir)
	if err := decodeFile(path, &c, func() error { complete(&c); return c.Check() }); err != nil {
		return nil, err
	}
	return &c, nil
}

// Decode reads a plugin's own YAML file into a struct, by the rules of Load: an unknown key is a fault, and
// a Path or a Secret is resolved. Every field must be exported and have a yaml tag. Maps are not supported.
func Decode[T any](path string, into *T) error {
	return decodeFile(path, into, func() error { return nil })
}

// decodeFile calls check only if the file has been read without a fault.
func decodeFile[T any](path string, into *T, check func() error) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close() //nolint:errcheck // It was only read.
	dir, err := filepath.Abs(filepath.Dir(path))
	if err != nil {
		return err
	}
	root, err := parse(file)
	if err != nil {
		return textfile.Locate(path, err)
	}
	d := decoder{dir: dir, lines: map[string]int{}}
	d.decode(root, reflect.ValueOf(into).Elem(), "")
	if len(d.faults) == 0 {
		d.locate(check())
	}
	return report(path, d.faults)
}

func report(path string, faults []*textfile.LineError) error {
	slices.SortStableFunc(faults, func(a, b *textfile.LineError) int { return cmp.Compare(a.Line, b.Line) })
	var errs []error
	for _, fault := range faults[:min(len(faults), maxFaults)] {
		if fault.Line == 0 {
			errs = append(errs, fmt.Errorf("%s: %w", path, fault.Err))
		} else {
			errs = append(errs, textfile.Locate(path, fault))
		}
	}
	if len(faults) > maxFaults {
		errs = append(errs, fmt.Errorf("%s: there are more faults than these", path))
	}
	return errors.Join(errs...)
}

// parse returns the file's one document.
func parse(r io.Reader) (*yaml.Node, error) {
	text, err := textfile.ReadAll(r)
	if err != nil {
		return nil, err
	}
	text = tidy(text)
	documents := yaml.NewDecoder(bytes.NewReader(text))
	var first, next yaml.Node
	if err := documents.Decode(&first); errors.Is(err, io.EOF) {
		return nil, errors.New("the file is empty; 'nybx config init' writes a sample")
	} else if err != nil {
		return nil, syntaxError(err, text)
	}
	for {
		switch err := documents.Decode(&next); {
		case errors.Is(err, io.EOF):
			return first.Content[0], nil
		case err != nil:
			return nil, syntaxError(err, text)
		case !isNull(next.Content[0]):
			return nil, &textfile.LineError{Line: next.Line, Err: errors.New("a second YAML document starts here, and a config is one")}
		}
	}
}

var yamlError = regexp.MustCompile(`^yaml: line (\d+): (.*)`)

func syntaxError(err error, text []byte) error {
	parts := yamlError.FindStringSubmatch(err.Error())
	if parts == nil {
		return explainPlaceholder(fmt.Errorf("this is not YAML: %s", strings.TrimPrefix(err.Error(), "yaml: ")), text)
	}
	line, _ := strconv.Atoi(parts[1])
	return &textfile.LineError{Line: line, Err: explainPlaceholder(fmt.Errorf("this is not YAML, here or just below: %s", parts[2]), text)}
}

var (
	lineEnd = regexp.MustCompile(`\r\n?|\n`)
	indent  = regexp.MustCompile(`^[\t\p{Zs}]+`)
	// piece is a value in quotation marks of any kind, or else a space.
	piece = regexp.MustCompile(`\B"(?:[^"\\]|\\.)*"|\B'[^']*'|\B[“”„‘][^“”‘’"\\]*[“”’]\B|\p{Zs}`)
)

// tidy undoes what editors, mail and web pages do to a file. It keeps the lines' numbers, and what is between quotation marks.
func tidy(text []byte) []byte {
	lines := lineEnd.Split(strings.TrimRight(string(text), "\x00\x1a"), -1)
	for i, line := range lines {
		if !utf8.ValidString(line) {
			line, _ = charmap.Windows1252.NewDecoder().String(line) // Every byte has a character.
		}
		line = strings.TrimLeft(line, "\ufeff\u200b")
		if strings.HasPrefix(line, "```") {
			line = ""
		}
		line = indent.ReplaceAllStringFunc(line, func(s string) string { return strings.ReplaceAll(s, "\t", "  ") })
		if strings.ContainsFunc(line, func(r rune) bool { return r >= utf8.RuneSelf }) {
			line = piece.ReplaceAllStringFunc(line, plainPiece)
		}
		lines[i] = line
	}
	return []byte(strings.Join(lines, "\n"))
}

func plainPiece(text string) string {
	switch letters := []rune(text); {
	case len(letters) == 1:
		return " "
	case letters[0] >= utf8.RuneSelf:
		return `"` + string(letters[1:len(letters)-1]) + `"`
	}
	return text
}
