package api

import (
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
)

func TestSpecificationHasEveryRouteAndParameter(t *testing.T) {
	served, specified := map[string][]string{}, map[string][]string{}
	for _, r := range routes {
		names := strings.Fields(r.query)
		for _, wildcard := range regexp.MustCompile(`{(\w+)`).FindAllStringSubmatch(r.path, -1) {
			names = append(names, "{"+wildcard[1]+"}")
		}
		served[lineOf(r.method+" "+r.path)] = slices.Sorted(slices.Values(names))
	}
	for line, op := range spec().byLine {
		var names []string
		for _, p := range op.Parameters {
			switch p = p.resolve(); p.In {
			case "query":
				names = append(names, p.Name)
			case "path":
				names = append(names, "{"+p.Name+"}")
			}
		}
		specified[line] = slices.Sorted(slices.Values(names))
	}
	equal(t, "routes", specified, served)
	equal(t, "error codes", slices.Sorted(slices.Values(spec().Components["schemas"]["Error"].Properties["code"].Enum)),
		convert(slices.Sorted(maps.Keys(statuses)), func(code engine.Code) string { return string(code) }))
}

// sameFields wants a type and a schema to have the same fields, at any depth, including those that no test's answer holds.
func sameFields(t *testing.T, path string, goType reflect.Type, schema *object) {
	t.Helper()
	switch schema = schema.resolve(); {
	case goType.Kind() == reflect.Pointer:
		sameFields(t, path, goType.Elem(), schema)
	case schema.Type == "array":
		sameFields(t, path+"[]", goType.Elem(), schema.Items)
	case schema.Type == "object":
		var names []string
		for _, f := range fieldsOf(reflect.New(goType).Elem()) {
			if names = append(names, f.name); schema.Properties[f.name] != nil {
				sameFields(t, path+"."+f.name, f.value.Type(), schema.Properties[f.name])
			}
		}
		equal(t, path, slices.Sorted(maps.Keys(schema.Properties)), slices.Sorted(slices.Values(names)))
	}
}

func TestSpecificationHasEveryField(t *testing.T) {
	schemas := spec().Components["schemas"]
	for _, value := range []any{
		wire.Error{}, wire.Token{}, wire.Session{}, wire.Entry{}, wire.Replacement{}, wire.Orders{}, wire.Fills{}, wire.Reports{}, wire.Basket{},
		engine.Market{}, wire.Tape{}, wire.Heartbeat{}, wire.Pegs{}, wire.Status{}, wire.Leg{}, wire.Trail{},
	} {
		goType := reflect.TypeOf(value)
		sameFields(t, goType.Name(), goType, schemas[goType.Name()])
	}
	for line, body := range map[string]any{
		"POST /login": wire.Credentials{}, "POST /admin/plugins/{role}/swap": wire.Swap{},
		"POST /admin/legs/{leg}/settle": wire.Settlement{}, "POST /admin/trades/{seq}/bust": wire.Bust{},
	} {
		sameFields(t, line, reflect.TypeOf(body), spec().byLine[line].Body.resolve().Content["application/json"].Schema)
	}
}

func TestSchemaCheckRefusesWhatDiffers(t *testing.T) {
	for _, level := range []string{`{"price":"1"}`, `{"price":1,"shares":1}`, `{"price":"x","shares":1}`, `{"price":"1","shares":1,"ref":7}`, `null`} {
		if spec().Components["schemas"]["Level"].admitsJSON([]byte(level)) == nil {
			t.Errorf("%s passed as a Level", level)
		}
	}
}

func TestEveryOperationAnswersAsSpecified(t *testing.T) {
	t.Parallel()
	v := start(t, setup{})
	trader, operator := v.login("trader1"), v.login("operator")
	trader.enter("B1", "buy", 50_000, "20.04", `"peg":"mid"`, `"mtv":10000`, `"restricted":true`, `"account":"A-7"`)
	v.browser("trader2").enter("S1", "short", 30_000, "20.01")
	trader.must("PATCH /orders/B1", `{"client_order_id":"B2","price":"20.03"}`)
	trader.must("POST /basket/preview", "symbol,side,shares,price\nXYZ,buy,100,20\nXYZ,buy,1,20")
	operator.must("POST /admin/trades/1/bust", `{"reason":"in error"}`)
	for _, path := range []string{"session", "orders", "orders/B1", "reports", "fills", "quotes", "quotes/XYZ", "tape"} {
		trader.must("GET /"+path, "")
	}
	trader.call("GET /fills.csv", "")
	equal(t, "the served specification", v.stranger().call("GET /openapi.yaml", "").body == string(specification), true)
	trader.stream("?after=0&tape_after=0&pegs=true").next("report")
	for _, path := range []string{"symbols/XYZ/orders", "users", "users/trader1/orders", "users/trader1/why/B2", "audit"} {
		operator.must("GET /admin/"+path, "")
	}
	trader.must("DELETE /orders/B2", "")
	trader.must("DELETE /orders", "")
	operator.must("POST /admin/legs/"+string(v.legInDoubt(trader, operator).ID)+"/settle", `{"fills":[{"shares":1000,"price":"20.05"}]}`)
	operator.must("POST /admin/plugins/displaybook/swap", `{"name":"hybrid-2004"}`)
	for _, path := range []string{"symbols/XYZ/halt", "symbols/XYZ/delist", "symbols/XYZ/resume", "users/trader1/block", "users/trader1/unblock"} {
		operator.must("POST /admin/"+path, "")
	}
	trader.must("POST /session/touch", "")
	trader.must("POST /logout", "")

	for line, op := range spec().byLine {
		if _, called := v.succeeded.Load(op.ID); !called {
			t.Errorf("this test never sees %s succeed", line)
		}
	}
}
