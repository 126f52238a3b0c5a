// Package passive marks a watch of a venue by something that does not trade, without adding to the host's API.
package passive

import "context"

type key struct{}

// Context returns a context for a Watch by something that does not trade, such as a standby. Such a Watch gets
// whatever the plugin publishes, but neither makes a plugins.Exclusive active nor keeps it so.
func Context(ctx context.Context) context.Context { return context.WithValue(ctx, key{}, true) }

// Is reports whether ctx comes from Context.
func Is(ctx context.Context) bool { return ctx.Value(key{}) != nil }
