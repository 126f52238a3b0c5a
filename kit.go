// Package nybx holds the source of the plugin kit, which only a package at the root of the module can embed.
// The exchange itself is the command nybx/cmd/nybx.
package nybx

import (
	"embed"
	"io/fs"
)

//go:embed go.mod go.sum
//go:embed market/*.go market/feed market/legbook dbk/*.go routingbroker/*.go
//go:embed plugins/*.go plugins/proto plugins/internal/pb/*.go plugins/internal/wire/*.go
//go:embed plugins/example/*.go plugins/examplebook/*.go
var kit embed.FS

// PluginKit returns the files of this module that a plugin is built from, as they were when this program was built.
// "nybx plugin new" copies them, because the module cannot be fetched by its path.
func PluginKit() fs.FS { return kit }
