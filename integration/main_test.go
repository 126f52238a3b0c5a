// Package integration tests the built nybx binary, with real plugin processes and servers.
package integration

import (
	"testing"

	"nybx/internal/testkit/testbin"
)

func TestMain(m *testing.M) { testbin.Main(m) }
