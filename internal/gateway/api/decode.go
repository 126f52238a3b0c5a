package api

import (
	"bytes"
	"encoding"
	"encoding/json"
	"errors"
	"reflect"
	"slices"
	"strings"
	"unicode/utf8"

	"nybx/internal/terms"
	"nybx/market"
)

// field is one member of a request's JSON object.
type field struct {
	name string
	// value points to where it goes.
	value           any
	required, given bool
	// mark, in an order's term, notes that it is given.
	mark func()
}

func fieldsOf(request reflect.Value) []field {
	var fields []field
	for _, f := range reflect.VisibleFields(request.Type()) {
		if name, options, _ := strings.Cut(f.Tag.Get("json"), ","); name != "" {
			value := request.FieldByIndex(f.Index).Addr().Interface()
			if stated, ok := value.(*terms.Stated); ok {
				fields = append(fields, termFields(stated, strings.Fields(f.Tag.Get("required")))...)
			} else {
				fields = append(fields, field{name: name, value: value, required: options == ""})
			}
		}
	}
	return fields
}

func termFields(stated *terms.Stated, required []string) []field {
	return convert(terms.All, func(term *terms.Term) field {
		return field{name: term.JSON, value: term.In(&stated.Terms), required: slices.Contains(required, term.JSON), mark: func() { stated.Mark(term) }}
	})
}

// decode reads a JSON object into the struct that request points to. It goes a field at a time because
// encoding/json does not say which field a bad price was in, and lets the last of two prices win.
func decode(body []byte, request any) error {
	body = bytes.TrimPrefix(body, []byte("\ufeff"))
	var whole json.RawMessage
	if err := json.Unmarshal(body, &whole); err != nil || whole[0] != '{' || !utf8.Valid(body) {
		return notAnObject(body, err)
	}
	fields := fieldsOf(reflect.ValueOf(request).Elem())
	members := json.NewDecoder(bytes.NewReader(whole))
	for _, _ = members.Token(); members.More(); {
		key, _ := members.Token() // The syntax has been checked.
		var value json.RawMessage
		_ = members.Decode(&value)
		name, _ := key.(string)
		i := slices.IndexFunc(fields, func(f field) bool { return strings.EqualFold(f.name, name) })
		if i < 0 {
			return unknownField(name, fields)
		}
		if err := fields[i].set(value); err != nil {
			return err
		}
	}
	for _, f := range fields {
		if f.required && !f.given {
			return invalid(f.name, "%s is required", f.name)
		}
	}
	return nil
}

func notAnObject(body []byte, err error) error {
	syntax, isSyntax := errors.AsType[*json.SyntaxError](err)
	switch {
	case len(bytes.TrimSpace(body)) == 0:
		return invalid("", "the body is empty, and must be a JSON object")
	case !utf8.Valid(body):
		return invalid("", "the body is not UTF-8")
	case isSyntax:
		return invalid("", "the body is not JSON: %s, at byte %d", syntax, syntax.Offset)
	}
	return invalid("", "the body must be a JSON object")
}

func unknownField(name string, fields []field) error {
	names := make([]string, len(fields))
	for i, f := range fields {
		names[i] = f.name
	}
	return invalid(clip(name), "unknown field %q; the fields are %s", clip(name), strings.Join(names, ", "))
}

// set takes null as no value.
func (f *field) set(value json.RawMessage) error {
	if f.given {
		return invalid(f.name, "%s is given twice", f.name)
	}
	if f.given = string(value) != "null"; !f.given {
		return nil
	}
	decoder := json.NewDecoder(bytes.NewReader(value))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(f.value)
	if f.mark != nil {
		f.mark()
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return invalid(f.name, "%s must be %s", strings.TrimSuffix(f.name+"."+mismatch.Field, "."), describe(mismatch.Type))
	}
	if err == nil {
		return nil
	}
	reason := strings.TrimPrefix(err.Error(), "json: ")
	if !strings.HasPrefix(reason, f.name+" ") {
		reason = f.name + ": " + reason
	}
	return invalid(f.name, "%.200s", reason)
}

// describe says in JSON's terms what a Go type takes.
func describe(t reflect.Type) string {
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	switch {
	case t == reflect.TypeFor[market.Price]():
		return `a string such as "20.05", so that it is never rounded`
	case t.Kind() == reflect.String, reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]()):
		return "a string"
	case t.Kind() == reflect.Bool:
		return "true or false"
	case t.Kind() == reflect.Slice:
		return "an array"
	case t.Kind() == reflect.Struct:
		return "an object"
	}
	return "a whole number such as 50000, with no quotes, point or exponent"
}
