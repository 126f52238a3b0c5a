package standard

import (
	"maps"
	"reflect"
	"slices"
	"testing"

	"github.com/quickfixgo/quickfix/datadictionary"

	"nybx/internal/gateway/fix/wire"
	"nybx/internal/testkit/fixtest"
)

var stockFormats = map[string]string{
	"INT": "int", "LENGTH": "count", "NUMINGROUP": "count", "SEQNUM": "count", "DAYOFMONTH": "count",
	"QTY": "decimal", "PRICE": "decimal", "PRICEOFFSET": "decimal", "AMT": "decimal", "FLOAT": "decimal", "PERCENTAGE": "decimal",
	"CHAR": "char", "BOOLEAN": "boolean", "UTCTIMESTAMP": "time", "LOCALMKTDATE": "date", "MULTIPLEVALUESTRING": "list",
}

func TestTheTablesAgreeWithTheStockDictionaries(t *testing.T) {
	for version, v := range map[string]*Version{fixtest.V42: FIX42(), fixtest.V44: FIX44()} {
		stock, err := datadictionary.Parse(fixtest.StockDictionary(t, version))
		if err != nil {
			t.Fatal(err)
		}
		same := func(what string, got, want any) {
			t.Helper()
			if !reflect.DeepEqual(got, want) {
				t.Errorf("%s, %s: got %v, want %v", version, what, got, want)
			}
		}
		same("types", slices.Sorted(slices.Values(v.types)), slices.Sorted(maps.Keys(stock.Messages)))
		for tag := range wire.Tag(2000) {
			same("a tag's being defined", tag > 0 && tag <= v.last && !slices.Contains(v.unused, tag), stock.FieldTypeByTag[int(tag)] != nil)
		}
		var sameField func(member, *datadictionary.FieldDef)
		sameField = func(m member, def *datadictionary.FieldDef) {
			same(def.Name(), []any{int(m.tag), len(m.group), v.formats[m.tag]}, []any{def.Tag(), len(def.Fields), stockFormats[def.Type]})
			if def.Type != "BOOLEAN" && m.tag != wire.MsgType {
				same(def.Name(), slices.Sorted(slices.Values(v.values[m.tag])), slices.Sorted(maps.Keys(def.Enums)))
			}
			for i, inner := range m.group {
				sameField(inner, def.Fields[i])
			}
		}
		parts := map[*datadictionary.MessageDef][]member{stock.Header: v.header, stock.Trailer: v.trailer}
		for msgType, members := range v.messages {
			parts[stock.Messages[msgType]] = members
		}
		for def, members := range parts {
			same(def.Name, len(members), len(def.Fields))
			for _, m := range members {
				_, required := def.RequiredTags[int(m.tag)]
				same(def.Name+" requiring "+def.Fields[int(m.tag)].Name(), m.required, required)
				sameField(m, def.Fields[int(m.tag)])
			}
		}
	}
}
