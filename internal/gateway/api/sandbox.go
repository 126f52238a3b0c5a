package api

import (
	"context"

	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/store"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/textfile"
)

// Sandbox is what a service that tests can script adds to the API. Once begun, a play or a reset does not depend on the caller staying.
type Sandbox interface {
	Play(lines []byte) (wire.Played, error)
	Reset() (wire.Played, error)
	// Resets counts the times that the store has been emptied.
	Resets() int
}

// sandboxRoutes are served only if there is a Sandbox.
var sandboxRoutes = []route{
	{method: post, path: "/sandbox/play", access: operators, handle: (*call).playScenario, answer: wire.Played{},
		doc: "Play scenario lines. The answer comes once all has settled: legs back, reports sent. An empty body only waits for that. " +
			"A line that cannot be parsed refuses the whole body. With `line_failed`, the lines before the one named have been played."},
	{method: post, path: "/sandbox/reset", access: operators, handle: (*call).resetSandbox, answer: wire.Played{},
		doc: "Return to the opening state. Orders and their ids are forgotten. Sign-ins and FIX sessions go on."},
}

func (c *call) playScenario() error {
	lines, err := c.body(textfile.MaxText)
	if err != nil {
		return err
	}
	return c.reply(c.sandbox.Play(lines))
}

func (c *call) resetSandbox() error { return c.reply(c.sandbox.Reset()) }

func (s *Server) describeSandbox() *wire.Sandbox {
	if s.sandbox == nil {
		return nil
	}
	return &wire.Sandbox{Resets: s.sandbox.Resets()}
}

// SignIns returns the notes that would give another store the sessions of this one.
func SignIns(ctx context.Context, from *store.Store) ([]engine.Note, error) {
	stored, err := from.Notes(ctx, sessionBucket)
	var notes []engine.Note
	for key, value := range stored {
		notes = append(notes, engine.Note{Bucket: sessionBucket, Field: key, Value: value})
	}
	return notes, err
}
