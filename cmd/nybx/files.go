package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"
	"golang.org/x/term"
)

// openInput returns a file, or for "-" standard input, and its size, which is zero if it is not known.
func openInput(cmd *cobra.Command, path string) (io.ReadCloser, int64, error) {
	if path == "-" {
		// A read of standard input cannot be interrupted, but one of this pipe can.
		in, out := io.Pipe()
		context.AfterFunc(cmd.Context(), func() { out.CloseWithError(cmd.Context().Err()) })
		go func() {
			_, err := io.Copy(out, cmd.InOrStdin())
			out.CloseWithError(err)
		}()
		return in, 0, nil
	}
	info, err := os.Stat(path)
	if err == nil && info.IsDir() {
		return nil, 0, fmt.Errorf("%s is a folder, not a file", path)
	}
	file, err := os.Open(path)
	if err != nil || info == nil {
		return file, 0, err
	}
	return file, info.Size(), nil
}

func inputName(path string) string {
	if path == "-" {
		return "standard input"
	}
	return path
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb"
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.IsDir()
}

// writeOutput makes the file's folder too, as a build's reports often go in a new one.
func writeOutput(path string, content []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o750); err != nil {
		return err
	}
	return os.WriteFile(path, content, 0o644) //nolint:gosec // A report is for others to read.
}
