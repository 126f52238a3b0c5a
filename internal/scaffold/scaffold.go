// Package scaffold writes a new plugin as a Go module of its own, for "nybx plugin new".
//
// It has no Go source of its own to go stale. The plugin is one of the examples, and the kit that it imports is a copy of the
// packages that this binary was built from, which the module's go.mod puts in place of the module path nybx.
package scaffold

import (
	"bytes"
	_ "embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"text/template"

	"nybx/internal/version"
	"nybx/plugins/host"
)

// Kit holds the files of this module that a plugin is built from, since the module cannot be fetched by its path.
// Importing the package at the module's root sets it.
var Kit fs.FS

// kitDir is the kit's folder in a new module. Were it named nybx, go doc would give its packages the wrong import path.
const kitDir = "kit"

// starter is what a new plugin of one role starts from.
type starter struct {
	// Example is its folder under plugins, and Contract the package that it implements.
	Title, Example, Contract string
}

var starters = map[host.Role]starter{
	host.DisplayBook:   {"Display Book", "examplebook", "dbk"},
	host.RoutingBroker: {"Routing Broker", "example", "routingbroker"},
}

//go:embed README.md.tmpl
var readme string

// Module is a new plugin, not yet written.
type Module struct {
	// Name is the module's path, and so its program's name.
	Name string
	dir  string
	// files has each file's contents, by its path with slashes.
	files map[string][]byte
}

// New prepares a module for dir, which must be empty or not exist.
func New(dir string, role host.Role) (*Module, error) {
	start, known := starters[role]
	if !known {
		return nil, fmt.Errorf("the role %.24q is not %s or %s", role, host.DisplayBook, host.RoutingBroker)
	}
	if entries, err := os.ReadDir(dir); len(entries) > 0 {
		return nil, fmt.Errorf("%s is not empty", dir)
	} else if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	m := &Module{Name: nameFor(filepath.Base(dir)), dir: dir, files: map[string][]byte{}}
	if err := m.addSource(start); err != nil {
		return nil, err
	}
	m.files["go.mod"], m.files["go.sum"] = goMod(m.Name, m.files[kitDir+"/go.mod"]), m.files[kitDir+"/go.sum"]
	var text bytes.Buffer
	err = template.Must(template.New("").Parse(readme)).Execute(&text, struct {
		starter
		Name, Commit string
		Role         host.Role
	}{start, m.Name, version.Current().Commit, role})
	m.files["README.md"] = text.Bytes()
	return m, err
}

// nameFor makes a module path of a folder's name. It ends in "-plugin", so that it
// is never the kit's, a standard package's or a word that the go command reserves.
func nameFor(folder string) string {
	words := regexp.MustCompile(`[a-z0-9]+`).FindAllString(strings.ToLower(folder), -1)
	name := strings.TrimSuffix(strings.Join(words, "-"), "-plugin")
	if name == "" {
		name = "venue"
	}
	return name + "-plugin"
}

// addSource puts the role's example at the top of the module, and the kit in its folder.
func (m *Module) addSource(start starter) error {
	return fs.WalkDir(Kit, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || strings.HasSuffix(name, "_test.go") {
			return err
		}
		text, err := fs.ReadFile(Kit, name)
		switch folder, file := path.Split(name); {
		case folder == "plugins/"+start.Example+"/":
			// The examples are simulators only when they are built with this tag, and a new plugin is one from the start.
			text = regexp.MustCompile(`^//go:build simulator\s+`).ReplaceAll(text, nil)
			m.files[file] = bytes.Replace(text, []byte("Command "+start.Example), []byte("Command "+m.Name), 1)
		case !strings.HasPrefix(folder, "plugins/example"):
			m.files[path.Join(kitDir, name)] = text
		}
		return err
	})
}

// goMod is the kit's own go.mod, so that the module builds at once with the same versions. Go fetches only those that it imports.
func goMod(name string, kit []byte) []byte {
	text := regexp.MustCompile(`^module nybx`).ReplaceAllLiteral(kit, []byte("module "+name))
	text = regexp.MustCompile(`(?m)^(\t\S+ v\S+)\r?$`).ReplaceAll(text, []byte("$1 // indirect"))
	return fmt.Appendf(text, "\nrequire nybx v0.0.0\n\nreplace nybx => ./%s\n", kitDir)
}

// Write creates the module's files.
func (m *Module) Write() error {
	for name, text := range m.files {
		name = filepath.Join(m.dir, filepath.FromSlash(name))
		if err := os.MkdirAll(filepath.Dir(name), 0o777); err != nil {
			return err
		}
		if err := os.WriteFile(name, text, 0o666); err != nil {
			return err
		}
	}
	return nil
}
