package api

import (
	"bytes"
	_ "embed"
	"flag"
	"os"
	"path"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/testkit/apigen"
)

var generate = flag.Bool("generate", false, "write openapi.yaml and the web's api.d.ts")

//go:embed openapi.base.yaml
var specificationBase []byte

var streamedEvents = map[string]reflect.Type{
	"heartbeat": reflect.TypeFor[wire.Heartbeat](),
	"report":    reflect.TypeFor[wire.Report](),
	"print":     reflect.TypeFor[engine.TapeEntry](),
	"market":    reflect.TypeFor[engine.Market](),
	"pegs":      reflect.TypeFor[wire.Pegs](),
	"end":       reflect.TypeFor[wire.Error](),
}

func (r route) tag() string {
	switch area := strings.Split(r.path, "/")[1]; {
	case area == "admin", area == "sandbox":
		return area
	case r.access == traders:
		return "orders"
	case r.access == signedIn && area != "session":
		return "market"
	}
	return "session"
}

func TestGeneratedFilesAreCurrent(t *testing.T) {
	t.Parallel()
	source := apigen.API{Root: "../../..", Base: specificationBase, Events: streamedEvents, Stream: "streamEvents"}
	for _, r := range slices.Concat(routes, sandboxRoutes) {
		handler := runtime.FuncForPC(reflect.ValueOf(r.handle).Pointer()).Name()
		source.Operations = append(source.Operations, apigen.Operation{
			Method: r.method, Path: lineOf(r.path), ID: path.Ext(handler)[1:], Tag: r.tag(), Doc: r.doc, Public: r.access == anyone,
			Query: strings.Fields(r.query), Body: reflect.TypeOf(r.body), BodyOptional: r.bodyOptional, Answer: reflect.TypeOf(r.answer),
		})
	}
	openAPI, typeScript, err := source.Generate()
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string][]byte{"openapi.yaml": openAPI, "../web/api.d.ts": typeScript} {
		if *generate {
			if err := os.WriteFile(name, want, 0o600); err != nil {
				t.Fatal(err)
			}
		}
		if got, err := os.ReadFile(name); err != nil || !bytes.Equal(got, want) {
			t.Errorf("%s is stale: run go generate ./internal/gateway/api", name)
		}
	}
}
