package yamlfile

import (
	"encoding"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"nybx/internal/textfile"
	"nybx/market"
)

// maxValues bounds the work that a file's aliases can ask for.
const maxValues = 1_000_000

// decoder fills a struct from YAML. Unlike the library's, it knows each key's line, takes
// numbers as people type them, and never shows the text of a secret in an error.
type decoder struct {
	dir    string
	lines  map[string]int
	values int
	faults []*textfile.LineError
}

func (d *decoder) fault(node *yaml.Node, key string, err error) {
	if key != "" {
		err = &KeyError{key, err}
	}
	if len(d.faults) <= maxFaults {
		d.faults = append(d.faults, &textfile.LineError{Line: node.Line, Err: err})
	}
}

// locate adds the faults that the caller's check found, each at the line of its key or of the nearest one above it.
func (d *decoder) locate(err error) {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		for _, each := range joined.Unwrap() {
			d.locate(each)
		}
	} else if err != nil {
		key := ""
		if at, ok := errors.AsType[*KeyError](err); ok {
			key = at.Key
		}
		for key != "" && d.lines[key] == 0 {
			key = key[:max(0, strings.LastIndexAny(key, ".["))]
		}
		d.faults = append(d.faults, &textfile.LineError{Line: d.lines[key], Err: err})
	}
}

// isNull spares NULL, which may be a symbol.
func isNull(node *yaml.Node) bool { return node.Tag == "!!null" && node.Value != "NULL" }

// follow returns what an alias stands for, or nil once the file has asked for too much.
func (d *decoder) follow(node *yaml.Node) *yaml.Node {
	if d.values++; d.values == maxValues {
		d.fault(node, "", fmt.Errorf("with its aliases, the file holds more than the limit of %d values", maxValues))
	}
	switch {
	case d.values >= maxValues:
		return nil
	case node.Kind == yaml.AliasNode:
		return node.Alias
	}
	return node
}

// decode leaves the default in place of an empty value.
func (d *decoder) decode(node *yaml.Node, into reflect.Value, key string) {
	if node = d.follow(node); node == nil || isNull(node) {
		return
	}
	if into.Kind() == reflect.Pointer {
		into.Set(reflect.New(into.Type().Elem()))
		into = into.Elem()
	}
	readSecret, isSecret := secretTypes[into.Type()]
	_, isText := into.Addr().Interface().(encoding.TextUnmarshaler)
	err := checkFilledIn(node, key, isSecret)
	switch {
	case err != nil:
	case isSecret:
		err = readSecret(node, d.dir, into)
	case into.Kind() == reflect.Struct && !isText:
		d.decodeKeys(node, into, key, 0)
	case into.Kind() == reflect.Slice:
		d.decodeList(node, into, key)
	case node.Kind == yaml.MappingNode && into.Type() == reflect.TypeFor[market.Symbol]():
		err = errors.New("this takes a symbol alone; a lot or a block size goes under sizes, as in sizes: [{symbols: [XYZ], lot: 40}]")
	case node.Kind != yaml.ScalarNode:
		err = errors.New("this takes one value, not a list or keys")
	default:
		err = d.decodeValue(node.Value, into, key)
	}
	if err != nil {
		d.fault(node, key, err)
	}
}

func (d *decoder) decodeList(node *yaml.Node, into reflect.Value, key string) {
	if node.Kind != yaml.SequenceNode {
		d.fault(node, key, errors.New("this takes a list, as in [a, b] or one item on each line after a dash"))
		return
	}
	into.Set(reflect.MakeSlice(into.Type(), len(node.Content), len(node.Content)))
	for i, item := range node.Content {
		itemKey := fmt.Sprintf("%s[%d]", key, i)
		d.lines[itemKey] = item.Line
		d.decode(item, into.Index(i), itemKey)
	}
}

// maxMerges is how deep merge keys (<<) may nest.
const maxMerges = 16

func (d *decoder) decodeKeys(node *yaml.Node, into reflect.Value, key string, merges int) {
	known := keysOf(into.Type())
	if node.Kind != yaml.MappingNode {
		d.fault(node, key, fmt.Errorf("this takes keys, each with a colon and a space after it: %s", strings.Join(known, ", ")))
		return
	}
	for pair := range slices.Chunk(node.Content, 2) {
		if pair[0].Tag == "!!merge" {
			d.merge(pair[1], into, key, merges+1)
		}
	}
	seen := map[string]int{}
	for pair := range slices.Chunk(node.Content, 2) {
		name, value := pair[0], pair[1]
		switch field := slices.Index(known, name.Value); {
		case name.Tag == "!!merge":
		case field < 0:
			d.fault(name, key, unknownKey(name.Value, known))
		case seen[name.Value] != 0:
			d.fault(name, key, fmt.Errorf("the key %q is already on line %d", name.Value, seen[name.Value]))
		default:
			inner := strings.TrimPrefix(key+"."+name.Value, ".")
			seen[name.Value], d.lines[inner] = name.Line, name.Line
			d.decode(value, into.Field(field), inner)
		}
	}
}

func (d *decoder) merge(node *yaml.Node, into reflect.Value, key string, merges int) {
	switch node = d.follow(node); {
	case node == nil:
	case merges > maxMerges:
		d.fault(node, key, fmt.Errorf("merges (<<) nest deeper than the limit of %d", maxMerges))
	case node.Kind == yaml.SequenceNode:
		// The first in a list wins.
		for _, item := range slices.Backward(node.Content) {
			d.merge(item, into, key, merges+1)
		}
	default:
		d.decodeKeys(node, into, key, merges)
	}
}

// keysOf returns the key of each of a struct's fields.
func keysOf(section reflect.Type) []string {
	keys := make([]string, section.NumField())
	for i := range keys {
		keys[i], _, _ = strings.Cut(section.Field(i).Tag.Get("yaml"), ",")
	}
	return keys
}

func unknownKey(name string, known []string) error {
	// What follows a colon may be a password that lacks its space.
	if before, _, glued := strings.Cut(name, ":"); glued {
		return fmt.Errorf("the key %.40q needs a space after its colon", before)
	}
	for _, key := range known {
		if textfile.Word(key) == textfile.Word(name) {
			return fmt.Errorf("unknown key %.40q; write it as %s", name, key)
		}
	}
	return fmt.Errorf("unknown key %.40q; the keys here are %s", name, strings.Join(known, ", "))
}

func (d *decoder) decodeValue(text string, into reflect.Value, key string) (err error) {
	if read := textTypes[into.Type()]; read != nil {
		into.SetString(read(text, d.dir))
		return nil
	}
	switch value := into.Addr().Interface().(type) {
	case *market.Symbol:
		*value, err = textfile.ParseSymbol(text)
	case *time.Duration:
		if *value, err = time.ParseDuration(strings.ReplaceAll(text, " ", "")); err != nil {
			err = fmt.Errorf("%.40q is not a length of time such as 500ms, 10s, 5m or 8h", text)
		}
	case encoding.TextUnmarshaler:
		err = value.UnmarshalText([]byte(text))
	case *bool:
		word := slices.Index([]string{"false", "true", "no", "yes", "off", "on"}, strings.ToLower(text))
		if *value = word%2 == 1; word < 0 {
			err = fmt.Errorf("%.40q is not true or false", text)
		}
	case *float64:
		if *value, err = strconv.ParseFloat(strings.TrimSuffix(text, "x"), 64); err != nil {
			err = fmt.Errorf("%.40q is not a number such as 10 or 0.5", text)
		}
	default:
		if into.Kind() == reflect.String {
			into.SetString(text)
			break
		}
		var number int64
		number, err = wholeNumber(text, units[key[strings.LastIndexByte(key, '.')+1:]])
		into.SetInt(number)
	}
	return err
}

func wholeNumber(text string, unit Unit) (int64, error) {
	digits, dollars := strings.CutPrefix(text, "$")
	number, err := textfile.Numbers{}.Shares(strings.ReplaceAll(digits, "_", ""))
	switch {
	case err != nil:
	case unit == Count && dollars:
		err = fmt.Errorf("%.40q is in dollars, and this takes a number of shares or a count", text)
	case unit == Dollars && strings.Contains(strings.ToLower(text), "sh"):
		err = fmt.Errorf("%.40q is in shares, and this takes dollars", text)
	}
	return int64(number), err
}
