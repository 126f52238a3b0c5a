package transcript

import (
	"bufio"
	"cmp"
	"encoding/json"
	"io"

	"nybx/market"
)

type jsonWriter struct {
	out *bufio.Writer
	err error
}

// NewJSON returns a Writer of one JSON object a line.
func NewJSON(w io.Writer) Writer { return &jsonWriter{out: bufio.NewWriter(w)} }

func (w *jsonWriter) Write(at market.Time, symbol market.Symbol, event Event) {
	if event.kind() == "" || w.err != nil {
		return
	}
	var object []byte
	if object, w.err = encode(at, symbol, event); w.err == nil {
		_, w.err = w.out.Write(append(object, '\n'))
	}
}

func encode(at market.Time, symbol market.Symbol, event Event) ([]byte, error) {
	head, headErr := json.Marshal(struct {
		Event  string        `json:"event"`
		Time   market.Time   `json:"time"`
		Symbol market.Symbol `json:"symbol"`
	}{event.kind(), at, symbol})
	body, bodyErr := json.Marshal(event)
	if err := cmp.Or(headErr, bodyErr); err != nil {
		return nil, err
	}
	// The two objects become one. Every event has at least one field.
	head[len(head)-1] = ','
	return append(head, body[1:]...), nil
}

func (w *jsonWriter) Flush() error { return cmp.Or(w.err, w.out.Flush()) }
