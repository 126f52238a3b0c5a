package yamlfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/encoding/charmap"

	"nybx/internal/textfile"
)

// parse returns the file's one document.
func parse(r io.Reader) (*yaml.Node, error) {
	text, err := textfile.ReadAll(r)
	if err != nil {
		return nil, err
	}
	text = tidy(text)
	documents := yaml.NewDecoder(bytes.NewReader(text))
	var first, next yaml.Node
	if err := documents.Decode(&first); errors.Is(err, io.EOF) {
		return nil, errors.New("the file is empty; 'nybx config init' writes a sample")
	} else if err != nil {
		return nil, syntaxError(err, text)
	}
	for {
		switch err := documents.Decode(&next); {
		case errors.Is(err, io.EOF):
			return first.Content[0], nil
		case err != nil:
			return nil, syntaxError(err, text)
		case !isNull(next.Content[0]):
			return nil, &textfile.LineError{Line: next.Line, Err: errors.New("a second YAML document starts here, and a config is one")}
		}
	}
}

var yamlError = regexp.MustCompile(`^yaml: line (\d+): (.*)`)

func syntaxError(err error, text []byte) error {
	parts := yamlError.FindStringSubmatch(err.Error())
	if parts == nil {
		return explainPlaceholder(fmt.Errorf("this is not YAML: %s", strings.TrimPrefix(err.Error(), "yaml: ")), text)
	}
	line, _ := strconv.Atoi(parts[1])
	return &textfile.LineError{Line: line, Err: explainPlaceholder(fmt.Errorf("this is not YAML, here or just below: %s", parts[2]), text)}
}

var (
	lineEnd = regexp.MustCompile(`\r\n?|\n`)
	indent  = regexp.MustCompile(`^[\t\p{Zs}]+`)
	// piece is a value in quotation marks of any kind, or else a space.
	piece = regexp.MustCompile(`\B"(?:[^"\\]|\\.)*"|\B'[^']*'|\B[“”„‘][^“”‘’"\\]*[“”’]\B|\p{Zs}`)
)

// tidy undoes what editors, mail and web pages do to a file. It keeps the lines' numbers, and what is between quotation marks.
func tidy(text []byte) []byte {
	lines := lineEnd.Split(strings.TrimRight(string(text), "\x00\x1a"), -1)
	for i, line := range lines {
		if !utf8.ValidString(line) {
			line, _ = charmap.Windows1252.NewDecoder().String(line) // Every byte has a character.
		}
		line = strings.TrimLeft(line, "\ufeff\u200b")
		if strings.HasPrefix(line, "```") {
			line = ""
		}
		line = indent.ReplaceAllStringFunc(line, func(s string) string { return strings.ReplaceAll(s, "\t", "  ") })
		if strings.ContainsFunc(line, func(r rune) bool { return r >= utf8.RuneSelf }) {
			line = piece.ReplaceAllStringFunc(line, plainPiece)
		}
		lines[i] = line
	}
	return []byte(strings.Join(lines, "\n"))
}

func plainPiece(text string) string {
	switch letters := []rune(text); {
	case len(letters) == 1:
		return " "
	case letters[0] >= utf8.RuneSelf:
		return `"` + string(letters[1:len(letters)-1]) + `"`
	}
	return text
}
