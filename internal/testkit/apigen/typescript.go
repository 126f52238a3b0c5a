package apigen

import (
	"bytes"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// declarations puts the types in a namespace, since the DOM has an Error, a Plugin and a Report of its own.
func declarations(schemas, events node) []byte {
	var out bytes.Buffer
	fmt.Fprintf(&out, "// %s\n\ndeclare namespace API {\n", warning)
	comment := func(indent string, schema node) {
		if schema.has("description") {
			fmt.Fprintf(&out, "%s/** %s */\n", indent, schema.text("description"))
		}
	}
	for name, schema := range schemas.all() {
		comment("  ", schema)
		if !schema.has("properties") {
			fmt.Fprintf(&out, "  type %s = %s;\n\n", name, typeScriptOf(schema))
			continue
		}
		fmt.Fprintf(&out, "  interface %s {\n", name)
		for field, property := range schema.get("properties").all() {
			comment("    ", property)
			if !schema.has("required") || !slices.ContainsFunc(schema.get("required").Content, func(n *yaml.Node) bool { return n.Value == field }) {
				field += "?"
			}
			fmt.Fprintf(&out, "    %s: %s;\n", field, typeScriptOf(property))
		}
		out.WriteString("  }\n\n")
	}
	out.WriteString("  /** The data of each server-sent event. */\n  interface Events {\n")
	for name, data := range events.all() {
		fmt.Fprintf(&out, "    %s: %s;\n", name, typeScriptOf(data))
	}
	out.WriteString("  }\n}\n")
	return out.Bytes()
}

func typeScriptOf(schema node) string {
	switch kind := schema.text("type"); {
	case schema.has("allOf"):
		return typeScriptOf(node{schema.get("allOf").Content[0]})
	case schema.has("$ref"):
		return path.Base(schema.text("$ref"))
	case schema.has("enum"):
		var words []string
		for _, word := range schema.get("enum").Content {
			words = append(words, strconv.Quote(word.Value))
		}
		return strings.Join(words, " | ")
	case kind == "array":
		return typeScriptOf(schema.get("items")) + "[]"
	case kind == "object" && !schema.has("additionalProperties"):
		return "Record<string, unknown>"
	case kind == "object":
		return "Record<string, " + typeScriptOf(schema.get("additionalProperties")) + ">"
	case kind == "integer":
		return "number"
	default:
		return kind
	}
}
