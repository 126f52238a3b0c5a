package scenario

import (
	"embed"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"
)

//go:embed examples
var exampleFiles embed.FS

// Example is a built-in scenario.
type Example struct {
	// Group is "filing" for the examples of the Rule 1600 filing, or "hybrid".
	Group, Name string
	// Description is the comment on the first line.
	Description string
	Text        string
}

// Examples returns the built-in scenarios, by group and then by name.
func Examples() []Example {
	// Neither call can fail: the pattern is fixed, and the files are compiled in.
	files, _ := fs.Glob(exampleFiles, "examples/*/*.nybx")
	examples := make([]Example, len(files))
	for i, file := range files {
		text, _ := exampleFiles.ReadFile(file)
		first, _, _ := strings.Cut(string(text), "\n")
		examples[i] = Example{
			Group:       path.Base(path.Dir(file)),
			Name:        strings.TrimSuffix(path.Base(file), ".nybx"),
			Description: strings.TrimSpace(strings.TrimPrefix(first, "#")),
			Text:        string(text),
		}
	}
	return examples
}

// FindExample returns the example with this name or "group/name", or the only one whose name starts so.
func FindExample(name string) (Example, error) {
	name = strings.TrimSuffix(strings.ToLower(name), ".nybx")
	all := Examples()
	if i := slices.IndexFunc(all, func(e Example) bool { return name == e.Name || name == e.Group+"/"+e.Name }); i >= 0 {
		return all[i], nil
	}
	var near []string
	var found Example
	for _, example := range all {
		if name != "" && strings.Contains(example.Name, name) {
			near, found = append(near, example.Name), example
		}
	}
	switch {
	case len(near) == 1 && strings.HasPrefix(found.Name, name):
		return found, nil
	case len(near) > 0:
		return Example{}, fmt.Errorf("no example is named %.64q; did you mean %s?", name, strings.Join(near, " or "))
	}
	return Example{}, fmt.Errorf("no example is named %.64q; 'nybx examples' lists them", name)
}
