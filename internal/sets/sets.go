// Package sets treats slices as sets, and keeps their order.
package sets

import "slices"

// Of returns a map in which the items are true.
func Of[T comparable](items []T) map[T]bool {
	all := make(map[T]bool, len(items))
	for _, item := range items {
		all[item] = true
	}
	return all
}

// Within returns the items that are among the others.
func Within[T comparable](items, others []T) []T {
	other := Of(others)
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !other[item] })
}

// Without returns the items that are not among the others.
func Without[T comparable](items, others []T) []T {
	other := Of(others)
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return other[item] })
}

// Distinct returns the first of each item.
func Distinct[T comparable](items []T) []T {
	seen := make(map[T]bool, len(items))
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool {
		again := seen[item]
		seen[item] = true
		return again
	})
}
