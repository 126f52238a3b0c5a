// Package yamlfile reads a YAML file that a person wrote into a struct, and names the line of each fault.
package yamlfile

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"

	"go.yaml.in/yaml/v3"

	"nybx/internal/textfile"
)

// maxFaults is how many of a file's faults are shown.
const maxFaults = 20

// The types that are read in a way of their own. Only init functions add to them.
var (
	textTypes   = map[reflect.Type]func(text, dir string) string{}
	secretTypes = map[reflect.Type]func(node *yaml.Node, dir string, into reflect.Value) error{}
)

// DefineText makes Decode pass each value of type T through read, with the file's directory. Call it from init.
func DefineText[T ~string](read func(text, dir string) string) {
	textTypes[reflect.TypeFor[T]()] = read
}

// DefineSecret is DefineText for a type that may be written as any node, and whose text no fault may show.
func DefineSecret[T any](read func(into *T, node *yaml.Node, dir string) error) {
	secretTypes[reflect.TypeFor[T]()] = func(node *yaml.Node, dir string, into reflect.Value) error {
		return read(into.Addr().Interface().(*T), node, dir)
	}
}

// Unit is what a whole number measures, and so how it may be written.
type Unit int

const (
	// Count is shares or anything else that is counted. It takes no dollar sign.
	Count Unit = iota
	// Dollars may start with a dollar sign, and may not end in "shares".
	Dollars
	// AnyUnit takes both, and ignores them.
	AnyUnit
)

// units holds the keys whose whole numbers are no Count. Only init functions add to it.
var units = map[string]Unit{}

// DefineUnit gives a unit to the keys with these names, in whatever section. Call it from init.
func DefineUnit(unit Unit, names ...string) {
	for _, name := range names {
		units[name] = unit
	}
}

// Decode reads a file into a struct whose fields are all exported and have yaml tags. Maps are not supported.
// If it finds no fault it calls check, whose error may join several KeyErrors.
// Each line of its own error is one fault, as in "nybx.yaml:12: http.listen: ...".
func Decode[T any](path string, into *T, check func() error) error {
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
