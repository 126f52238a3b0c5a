package config

import (
	"path/filepath"
	"strings"

	"nybx/internal/yamlfile"
)

// The decoder is told of these types here, so that it can be internal and still read them in other files than the config.
func init() {
	lower := func(text, _ string) string { return strings.ToLower(text) }
	yamlfile.DefineText[Hours](lower)
	yamlfile.DefineText[Play](lower)
	yamlfile.DefineText[Role](lower)
	yamlfile.DefineText[Floor](lower)
	yamlfile.DefineText[Path](func(text, dir string) string { return string(Path(text).from(dir)) })
	yamlfile.DefineSecret((*Secret).decode)
	yamlfile.DefineUnit(yamlfile.Dollars, "gross")
	// The first release ignored the unit of every whole number that it had, and its files must still load.
	yamlfile.DefineUnit(yamlfile.AnyUnit,
		"version", "max_connections", "keep_days", "wait_replicas", "shares", "dollars", "open_orders", "messages_per_second", "collar_bps")
}

// Load reads a file, fills in the defaults, fetches the secrets and checks the whole.
// Each line of its error is one fault, as in "nybx.yaml:12: http.listen: ...".
func Load(path string) (*Config, error) {
	dir, err := filepath.Abs(filepath.Dir(path))
	if err != nil {
		return nil, err
	}
	c := new(Default())
	c.Node.StateDir = c.Node.StateDir.from(dir)
	if err := yamlfile.Decode(path, c, func() error { return c.Check() }); err != nil {
		return nil, err
	}
	return c, nil
}
