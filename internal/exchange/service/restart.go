package service

import (
	"reflect"
	"slices"
	"strings"

	"nybx/config"
	"nybx/internal/sets"
)

// reloadable are the keys that a reload puts in force. It refuses to change node.partition.
var reloadable = []string{"members", "users", "symbols", "partitions", "sizes", "fix.cancel_on_disconnect", "node.partition"}

// needsRestart returns the keys in which a file differs from the one that the node started with, and that a reload leaves alone.
func needsRestart(running, next *config.Config) []string {
	keys := changedKeys("", reflect.ValueOf(*running), reflect.ValueOf(*next))
	first, _ := running.Partition()
	latest, _ := next.Partition()
	// A quote file is read for the symbols that were listed at the start.
	const quotes = "market.quotes"
	if running.Market.Play == config.PlayQuotes && len(sets.Without(latest.Symbols, first.Symbols)) > 0 && !slices.Contains(keys, quotes) {
		keys = append(keys, quotes)
	}
	return keys
}

func changedKeys(key string, a, b reflect.Value) (keys []string) {
	switch {
	case slices.Contains(reloadable, key) || reflect.DeepEqual(a.Interface(), b.Interface()):
		return nil
	case a.Kind() != reflect.Struct || a.Type().Field(0).Tag.Get("yaml") == "":
		return []string{key}
	}
	for i := range a.NumField() {
		name, _, _ := strings.Cut(a.Type().Field(i).Tag.Get("yaml"), ",")
		keys = append(keys, changedKeys(strings.TrimPrefix(key+"."+name, "."), a.Field(i), b.Field(i))...)
	}
	return keys
}
