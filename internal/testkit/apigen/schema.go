package apigen

import (
	"cmp"
	"encoding"
	"fmt"
	"math"
	"reflect"
	"strings"

	"go.yaml.in/yaml/v3"

	"nybx/facility"
	"nybx/internal/terms"
)

type generator struct {
	source              *source
	components, schemas node
	// names holds the name that the base file gives a Go type, and types the Go type of each schema that is made.
	names  map[string]string
	types  map[string]reflect.Type
	faults []error
}

func newGenerator(root string, components node) *generator {
	g := &generator{components: components, schemas: components.at("schemas"), names: map[string]string{}, types: map[string]reflect.Type{}}
	g.source = &source{root: root, faults: &g.faults, read: map[string]bool{}, docs: map[string]string{}, constants: map[string][]string{}}
	for name, schema := range g.schemas.all() {
		if len(schema.Content) > 0 && schema.Content[0].Value == "x-go" {
			g.names[schema.Content[1].Value], schema.Content = name, schema.Content[2:]
		}
	}
	return g
}

// schema returns a type's schema. That of a struct, an enumeration or a type in the base file is a reference.
func (g *generator) schema(t reflect.Type) node {
	switch t.Kind() {
	case reflect.Pointer:
		return g.schema(t.Elem())
	case reflect.Slice:
		return typed("array").fill("items", g.schema(t.Elem()))
	case reflect.Map:
		return typed("object").fill("additionalProperties", g.schema(t.Elem()))
	default:
	}
	name, values := cmp.Or(g.names[t.String()], t.Name()), g.values(t)
	if g.names[t.String()] == "" && t.Kind() != reflect.Struct && values == nil {
		return g.scalar(t, flow())
	}
	if other := g.types[name]; other == nil {
		g.types[name] = t
		g.define(t, values, g.schemas.at(name))
	} else if other != t {
		g.faults = append(g.faults, fmt.Errorf("%s and %s are both %s: name one in the base file", other, t, name))
	}
	return ref("schemas", name)
}

func (g *generator) define(t reflect.Type, values []string, into node) {
	switch {
	case into.has("type"):
		return // The base file describes it in full.
	case t.Kind() == reflect.Struct && !isText(t):
		into.Style = 0
		g.object(t, into.fill("type", "object").fill("description", g.source.describe(t)))
	case values != nil:
		g.scalar(t, into).fill("description", g.source.describe(t)).fill("enum", list(values...))
	default:
		g.scalar(t, into).fill("description", g.source.describe(t))
	}
}

func isText(t reflect.Type) bool { return t.Implements(reflect.TypeFor[encoding.TextMarshaler]()) }

func (g *generator) scalar(t reflect.Type, into node) node {
	switch zero := reflect.Zero(t); {
	case t.Kind() == reflect.String || isText(t):
		into.fill("type", "string")
	case t.Kind() == reflect.Bool:
		into.fill("type", "boolean")
	case t.Kind() == reflect.Int64 || t.Kind() == reflect.Uint64:
		into.fill("type", "integer").fill("format", "int64")
	case zero.CanInt() || zero.CanUint():
		into.fill("type", "integer")
	default:
		g.faults = append(g.faults, fmt.Errorf("the API cannot hold a %s", t))
	}
	return into
}

// values lists an enumeration: a string type's constants, or the words that a small number is written as and read from.
func (g *generator) values(t reflect.Type) (values []string) {
	if t.Kind() == reflect.String {
		return g.source.constantsOf(t)
	}
	for n := uint64(0); t.Kind() == reflect.Uint8 && isText(t) && n <= math.MaxUint8; n++ {
		value := reflect.New(t)
		value.Elem().SetUint(n)
		writer, _ := reflect.TypeAssert[encoding.TextMarshaler](value)
		reader, reads := reflect.TypeAssert[encoding.TextUnmarshaler](value)
		if word, err := writer.MarshalText(); err == nil && len(word) > 0 && reads && reader.UnmarshalText(word) == nil && value.Elem().Uint() == n {
			values = append(values, string(word))
		}
	}
	return values
}

// object describes a struct as encoding/json writes it. A field's `schema` tag adds YAML to its schema.
func (g *generator) object(t reflect.Type, into node) {
	var required []string
	for _, f := range reflect.VisibleFields(t) {
		name, options, _ := strings.Cut(f.Tag.Get("json"), ",")
		if f.Type == reflect.TypeFor[terms.Stated]() {
			for _, term := range terms.All {
				into.at("properties").fill(term.JSON, g.property(g.schema(reflect.TypeOf(term.In(new(facility.Terms)))), help(term), ""))
			}
		}
		if name == "" || name == "-" {
			continue
		}
		if options == "" {
			required = append(required, name)
		}
		owner := t
		if depth := len(f.Index) - 1; depth > 0 {
			owner = t.FieldByIndex(f.Index[:depth]).Type
		}
		description := g.source.describeField(owner, f)
		if term := terms.Lookup(name); term != nil && owner == reflect.TypeFor[facility.Terms]() {
			description = help(term)
		}
		into.at("properties").fill(name, g.property(g.schema(f.Type), description, f.Tag.Get("schema")))
	}
	if required != nil {
		into.fill("required", list(required...))
	}
}

func help(term *terms.Term) string { return strings.ToUpper(term.Help[:1]) + term.Help[1:] + "." }

func (g *generator) property(schema node, description, more string) node {
	if schema.has("$ref") && description+more != "" {
		schema = flow().fill("allOf", list(schema)) // OpenAPI 3.0 ignores what stands beside a reference.
	}
	var extra yaml.Node
	if err := yaml.Unmarshal([]byte("{"+more+"}"), &extra); err != nil {
		g.faults = append(g.faults, fmt.Errorf("the schema tag %q: %w", more, err))
	} else {
		schema.Content = append(schema.Content, extra.Content[0].Content...)
	}
	if description != "" {
		schema.fill("description", description)
	}
	return schema
}
