package apigen

import (
	"cmp"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"
)

// source holds what reflection cannot see of a package: its comments and its constants.
type source struct {
	root   string
	faults *[]error
	read   map[string]bool
	// docs is keyed by "wire.Order" or "wire.Order.Left", and constants by "engine.Status".
	docs      map[string]string
	constants map[string][]string
}

func (s *source) describe(t reflect.Type) string {
	s.load(t)
	return cmp.Or(s.docs[t.String()], t.Name())
}

// describeField gives a field's comment, with JSON's names for the fields that it starts with.
func (s *source) describeField(owner reflect.Type, f reflect.StructField) string {
	s.load(owner)
	words := strings.Fields(s.docs[owner.String()+"."+f.Name])
	for i, word := range words {
		goName := strings.TrimSuffix(word, ",")
		if named, ok := owner.FieldByName(goName); ok {
			name, _, _ := strings.Cut(named.Tag.Get("json"), ",")
			words[i] = "`" + name + "`" + word[len(goName):]
		} else if word != "and" {
			break
		}
	}
	return strings.Join(words, " ")
}

func (s *source) constantsOf(t reflect.Type) []string {
	s.load(t)
	return s.constants[t.String()]
}

// load reads the package of a type, if it is one of this module's.
func (s *source) load(t reflect.Type) {
	dir, ours := strings.CutPrefix(t.PkgPath(), "nybx/")
	if !ours || s.read[dir] {
		return
	}
	s.read[dir] = true
	paths, _ := filepath.Glob(filepath.Join(s.root, dir, "*.go"))
	for _, path := range paths {
		if strings.HasSuffix(path, "_test.go") {
			continue
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ParseComments|parser.SkipObjectResolution)
		if err != nil {
			*s.faults = append(*s.faults, err)
			continue
		}
		for _, declared := range file.Decls {
			if group, ok := declared.(*ast.GenDecl); ok {
				s.note(file.Name.Name+".", group)
			}
		}
	}
}

func (s *source) note(prefix string, group *ast.GenDecl) {
	text := func(comment *ast.CommentGroup) string { return strings.Join(strings.Fields(comment.Text()), " ") }
	for _, spec := range group.Specs {
		switch spec := spec.(type) {
		case *ast.TypeSpec:
			s.docs[prefix+spec.Name.Name] = text(cmp.Or(spec.Doc, group.Doc))
			if object, ok := spec.Type.(*ast.StructType); ok {
				for _, f := range object.Fields.List {
					for _, name := range f.Names {
						s.docs[prefix+spec.Name.Name+"."+name.Name] = text(cmp.Or(f.Comment, f.Doc))
					}
				}
			}
		case *ast.ValueSpec:
			if group.Tok != token.CONST || spec.Type == nil || len(spec.Values) != 1 {
				continue
			}
			name := types.ExprString(spec.Type)
			if !strings.Contains(name, ".") {
				name = prefix + name
			}
			if value, err := strconv.Unquote(types.ExprString(spec.Values[0])); err == nil {
				s.constants[name] = append(s.constants[name], value)
			}
		}
	}
}
