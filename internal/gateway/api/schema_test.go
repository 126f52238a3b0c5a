package api

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"go.yaml.in/yaml/v3"

	"nybx/internal/gateway/api/wire"
)

// object is any part of openapi.yaml that the tests read: a schema or a response.
type object struct {
	Ref                   string `yaml:"$ref"`
	Type, Format, Pattern string
	Enum                  []string
	// Required is a list in a schema, and a boolean elsewhere.
	Required   any
	Properties map[string]*object
	Items      *object
	Values     *object   `yaml:"additionalProperties"`
	AllOf      []*object `yaml:"allOf"`
	Content    map[string]struct{ Schema *object }
}

type operation struct {
	ID        string `yaml:"operationId"`
	Responses map[string]*object
	Events    map[string]*object `yaml:"x-events"`
}

type document struct {
	Paths      map[string]map[string]*operation
	Components map[string]map[string]*object

	// byLine holds each operation under a line such as "GET /orders/{id}".
	byLine map[string]*operation
	mux    *http.ServeMux
}

var spec = sync.OnceValue(func() *document {
	d := &document{byLine: map[string]*operation{}, mux: http.NewServeMux()}
	if err := yaml.Unmarshal(specification, d); err != nil {
		panic(err)
	}
	for path, item := range d.Paths {
		for method, op := range item {
			d.byLine[strings.ToUpper(method)+" "+path] = op
			d.mux.Handle(strings.ToUpper(method)+" "+wire.Prefix+strings.Replace(path, "{id}", "{id...}", 1), http.NotFoundHandler())
		}
	}
	return d
})

func lineOf(pattern string) string {
	return strings.NewReplacer(wire.Prefix, "", "...", "").Replace(pattern)
}

func operationOf(r *http.Request) *operation {
	_, pattern := spec().mux.Handler(r)
	return spec().byLine[lineOf(pattern)]
}

func (o *object) resolve() *object {
	if len(o.AllOf) == 1 {
		return o.AllOf[0].resolve()
	}
	kind, name, isRef := strings.Cut(strings.TrimPrefix(o.Ref, "#/components/"), "/")
	if !isRef {
		return o
	}
	if spec().Components[kind][name] == nil {
		panic("openapi.yaml has no " + o.Ref)
	}
	return spec().Components[kind][name].resolve()
}

func (o *object) requires(name string) bool {
	names, _ := o.Required.([]any)
	return slices.Contains(names, any(name))
}

// conforms returns how an answer differs from what openapi.yaml promises, or nil.
func conforms(r *http.Response, body []byte) error {
	promised := spec().Components["responses"]["Error"]
	if op := operationOf(r.Request); op != nil && r.StatusCode < http.StatusBadRequest {
		if promised = op.Responses[strconv.Itoa(r.StatusCode)]; promised == nil {
			return errors.New("the status is not in the specification")
		}
	}
	contentType, _, _ := strings.Cut(r.Header.Get("Content-Type"), ";")
	content, known := promised.resolve().Content[contentType]
	switch {
	case len(promised.resolve().Content) == 0 && len(body) == 0:
		return nil
	case !known:
		return fmt.Errorf("the type %q is not in the specification", contentType)
	case contentType != "application/json":
		return nil
	}
	return content.Schema.admitsJSON(body)
}

func eventConforms(name, data string) error {
	schema := spec().byLine["GET /events"].Events[name]
	if schema == nil {
		return errors.New("the event is not in the specification")
	}
	return schema.admitsJSON([]byte(data))
}

func (o *object) admitsJSON(text []byte) error {
	var value any
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	if err := decoder.Decode(&value); err != nil {
		return err
	}
	return o.admits("the answer", value)
}

// admits is stricter than OpenAPI in one way: it refuses a field that the schema does not name.
func (o *object) admits(path string, value any) error {
	o = o.resolve()
	var kind string
	var err error
	switch value := value.(type) {
	case bool:
		kind = "boolean"
	case json.Number:
		kind = "integer"
		_, err = value.Int64()
	case string:
		kind, err = "string", o.admitsText(path, value)
	case []any:
		kind = "array"
		for i := 0; i < len(value) && err == nil && o.Items != nil; i++ {
			err = o.Items.admits(path+"[]", value[i])
		}
	case map[string]any:
		kind, err = "object", o.admitsMembers(path, value)
	}
	if kind != o.Type {
		return fmt.Errorf("%s is %s, not %s", path, cmp.Or(kind, "null"), o.Type)
	}
	return err
}

var patterns sync.Map

func (o *object) admitsText(path, text string) error {
	pattern, known := patterns.Load(o.Pattern)
	if !known {
		pattern = regexp.MustCompile(o.Pattern)
		patterns.Store(o.Pattern, pattern)
	}
	layout := map[string]string{"date-time": time.RFC3339, "date": time.DateOnly}[o.Format]
	if _, err := time.Parse(layout, text); layout != "" && err != nil || o.Enum != nil && !slices.Contains(o.Enum, text) || !pattern.(*regexp.Regexp).MatchString(text) {
		return fmt.Errorf("%s may not be %q", path, text)
	}
	return nil
}

func (o *object) admitsMembers(path string, members map[string]any) error {
	for name := range o.Properties {
		if _, given := members[name]; !given && o.requires(name) {
			return fmt.Errorf("%s.%s is missing", path, name)
		}
	}
	for name, member := range members {
		schema := cmp.Or(o.Properties[name], o.Values)
		if schema == nil {
			return fmt.Errorf("%s.%s is not in the specification", path, name)
		}
		if err := schema.admits(path+"."+name, member); err != nil {
			return err
		}
	}
	return nil
}
