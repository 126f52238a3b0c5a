package client

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/term"

	"nybx/internal/textfile"
)

const maxPasswordFile = 4 << 10

// ReadPassword returns the one line of a file or a pipe, without what editors and shells add to it.
func ReadPassword(from io.Reader) (string, error) {
	text, err := textfile.ReadAll(io.LimitReader(from, maxPasswordFile))
	password := strings.TrimRight(strings.TrimPrefix(string(text), "\ufeff"), "\r\n")
	switch {
	case err != nil:
		return "", fmt.Errorf("the password: %w", err)
	case password == "":
		return "", errors.New("the password is empty")
	case strings.ContainsAny(password, "\r\n"):
		return "", errors.New("the password has more than one line")
	}
	return password, nil
}

// CanPrompt reports whether standard input is a terminal.
func CanPrompt() bool { return term.IsTerminal(int(os.Stdin.Fd())) }

// PromptPassword asks on the terminal, with no echo. After an interrupt the terminal echoes again.
func PromptPassword(ctx context.Context, prompt string) (string, error) {
	terminal := int(os.Stdin.Fd())
	before, err := term.GetState(terminal)
	if err != nil {
		return "", err
	}
	fmt.Fprint(os.Stderr, prompt)
	defer fmt.Fprintln(os.Stderr)
	var password []byte
	typed := make(chan error, 1)
	go func() {
		var err error
		password, err = term.ReadPassword(terminal)
		typed <- err
	}()
	select {
	case err := <-typed:
		return string(password), err
	case <-ctx.Done():
		return "", errors.Join(ctx.Err(), term.Restore(terminal, before))
	}
}
