package config

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"go.yaml.in/yaml/v3"

	"nybx/internal/textfile"
	"nybx/internal/yamlfile"
)

const maxSecret = 64 << 10

// Secret is a value that is never printed. A file gives it as plain text, as {env: NAME} or as {file: PATH}.
type Secret struct {
	// value is a pointer so that printing a struct that holds a Secret shows only an address.
	value     *string
	env, file string
}

// NewSecret returns a Secret with this value.
func NewSecret(value string) Secret { return Secret{value: &value} }

// Reveal returns the value, which is empty if none was given.
func (s Secret) Reveal() string {
	if s.value == nil {
		return ""
	}
	return *s.value
}

func (Secret) String() string { return "(secret)" }

// UnmarshalYAML notes where the value is. Load then fetches it.
func (s *Secret) UnmarshalYAML(node *yaml.Node) error {
	if node.Kind == yaml.ScalarNode {
		*s = NewSecret(node.Value)
		return nil
	}
	if node.Kind == yaml.MappingNode && len(node.Content) == 2 && node.Content[1].Value != "" {
		switch where := node.Content[1].Value; node.Content[0].Value {
		case "env":
			*s = Secret{env: where}
			return nil
		case "file":
			*s = Secret{file: where}
			return nil
		}
	}
	return errors.New("a secret is plain text, {env: NAME} or {file: PATH}")
}

// decode reads a secret of a file in dir, and fetches its value.
func (s *Secret) decode(node *yaml.Node, dir string) error {
	if err := s.UnmarshalYAML(node); err != nil {
		return err
	}
	return s.resolve(dir)
}

func (s *Secret) resolve(dir string) error {
	switch {
	case yamlfile.HasPlaceholder(s.env):
		return errors.New("give the variable's name alone, as in {env: NAME}")
	case yamlfile.HasPlaceholder(s.file):
		return errors.New("the file's path has a placeholder, which nybx does not fill in; write the path itself, or {env: NAME}")
	case s.env != "":
		value := os.Getenv(s.env)
		if value == "" {
			return fmt.Errorf("the environment variable %.64q is not set", s.env)
		}
		if yamlfile.IsPlaceholder(value) {
			return fmt.Errorf("the environment variable %.64q holds a placeholder that nothing has filled in", s.env)
		}
		s.value = &value
	case s.file != "":
		value, err := readSecret(string(Path(s.file).from(dir)))
		if err != nil {
			return err
		}
		s.value = &value
	}
	return nil
}

// readSecret drops what editors and shells add to a line: a byte-order mark, UTF-16 and the line's end.
func readSecret(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close() //nolint:errcheck // It was only read.
	text, err := io.ReadAll(io.LimitReader(file, maxSecret+1))
	if len(text) > maxSecret {
		return "", fmt.Errorf("%s is larger than the limit of %d KiB for a secret", path, maxSecret>>10)
	}
	if err == nil {
		text, err = textfile.ReadAll(bytes.NewReader(text))
	}
	if err != nil {
		return "", fmt.Errorf("%s: %w", path, err)
	}
	value := strings.TrimRight(strings.TrimPrefix(string(text), "\ufeff"), "\r\n")
	if value == "" {
		return "", fmt.Errorf("%s is empty", path)
	}
	if yamlfile.IsPlaceholder(value) {
		return "", fmt.Errorf("%s holds a placeholder that nothing has filled in", path)
	}
	return value, nil
}
