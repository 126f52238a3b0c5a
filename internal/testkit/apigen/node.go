package apigen

import (
	"iter"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// node is a part of a YAML file. Unlike a Go map, a mapping keeps its order.
type node struct{ *yaml.Node }

// flow returns an empty mapping that is written on one line.
func flow() node { return node{&yaml.Node{Kind: yaml.MappingNode, Style: yaml.FlowStyle}} }

func typed(name string) node { return flow().fill("type", name) }

func ref(kind, name string) node { return flow().fill("$ref", "#/components/"+kind+"/"+name) }

func list[T any](items ...T) node {
	n := &yaml.Node{Kind: yaml.SequenceNode, Style: yaml.FlowStyle}
	for _, item := range items {
		n.Content = append(n.Content, encode(item))
	}
	return node{n}
}

func encode(value any) *yaml.Node {
	switch value := value.(type) {
	case node:
		return value.Node
	case *yaml.Node:
		return value
	}
	n := new(yaml.Node)
	_ = n.Encode(value) // It is a string or a boolean.
	return n
}

func (n node) all() iter.Seq2[string, node] {
	return func(yield func(string, node) bool) {
		for i := 0; n.Node != nil && i < len(n.Content); i += 2 {
			if !yield(n.Content[i].Value, node{n.Content[i+1]}) {
				return
			}
		}
	}
}

// get returns a node with no Node if the key is absent.
func (n node) get(key string) node {
	for name, value := range n.all() {
		if name == key {
			return value
		}
	}
	return node{}
}

func (n node) has(key string) bool { return n.get(key).Node != nil }

func (n node) text(key string) string {
	if !n.has(key) {
		return ""
	}
	return n.get(key).Value
}

// fill gives a key its value, unless it has one.
func (n node) fill(key string, value any) node {
	if !n.has(key) {
		n.Content = append(n.Content, encode(key), encode(value))
	}
	return n
}

// at returns the mapping under a key, which it makes if need be.
func (n node) at(key string) node { return n.fill(key, &yaml.Node{Kind: yaml.MappingNode}).get(key) }

// sort orders a mapping by key, so that two changes to the source seldom meet in what is generated.
func (n node) sort() {
	pairs := slices.Collect(slices.Chunk(n.Content, 2))
	slices.SortFunc(pairs, func(a, b []*yaml.Node) int { return strings.Compare(a[0].Value, b[0].Value) })
	n.Content = slices.Concat(pairs...)
}

func (n node) dropComments() {
	n.HeadComment, n.LineComment, n.FootComment = "", "", ""
	for _, child := range n.Content {
		node{child}.dropComments()
	}
}
