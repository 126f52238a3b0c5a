// Package nybx exports nothing. It embeds the source that "nybx plugin new" copies, which only a package at the
// root of the module can do. The exchange itself is the command nybx/cmd/nybx.
package nybx

import (
	"embed"

	"nybx/internal/scaffold"
)

//go:embed go.mod go.sum
//go:embed market/*.go market/feed market/legbook dbk/*.go routingbroker/*.go
//go:embed plugins/*.go plugins/proto plugins/internal/pb/*.go plugins/internal/wire/*.go
//go:embed plugins/example/*.go plugins/examplebook/*.go
var kit embed.FS

func init() { scaffold.Kit = kit }
