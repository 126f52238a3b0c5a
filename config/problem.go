package config

import (
	"fmt"

	"nybx/internal/yamlfile"
)

// problem returns a fault at a key, which is a whole path from the top of the file. Join several with errors.Join.
func problem(key, format string, args ...any) error {
	return &yamlfile.KeyError{Key: key, Err: fmt.Errorf(format, args...)}
}
