package wire

import (
	"encoding/json"
	"fmt"

	"nybx/internal/exchange/engine"
	"nybx/internal/terms"
)

// NewOrder is the entry of an order.
type NewOrder struct {
	ClientID engine.ClientID `json:"client_order_id" schema:"maxLength: 64"` // Any text with no control characters that you have not used today.
	Symbol   string          `json:"symbol"`
	Capacity engine.Capacity `json:"capacity,omitempty"`
	Account  string          `json:"account,omitempty" schema:"maxLength: 64"`
	Basket   string          `json:"basket,omitempty" schema:"maxLength: 64"` // Your name for a list of orders, which can be cancelled together.
	// Stated's terms stand beside the other fields. The price is required too, but the Facility has the better words for its absence.
	Stated terms.Stated `json:"-" required:"side shares"`
}

// Replacement changes the terms that it holds; those that are absent or null stay.
// To take one off, give it as 0, false or "", a peg as "none" and an offset as "0".
type Replacement struct {
	ClientID engine.ClientID `json:"client_order_id,omitempty" schema:"maxLength: 64"` // A new id for the order. It makes the replace safe to retry.
	Symbol   string          `json:"symbol,omitempty"`                                 // It must be the order's.
	Stated   terms.Stated    `json:"-"`
}

// MarshalJSON writes the terms that are stated, and no others.
func (e NewOrder) MarshalJSON() ([]byte, error) {
	type fields NewOrder
	return withTerms(fields(e), e.Stated)
}

// MarshalJSON writes the terms that are stated, and no others.
func (r Replacement) MarshalJSON() ([]byte, error) {
	type fields Replacement
	return withTerms(fields(r), r.Stated)
}

func withTerms(fields any, stated terms.Stated) ([]byte, error) {
	object, err := json.Marshal(fields)
	if err != nil {
		return nil, err
	}
	object = object[:len(object)-1]
	for _, term := range terms.All {
		if !stated.Has(term) {
			continue
		}
		value, err := json.Marshal(term.In(&stated.Terms))
		if err != nil {
			return nil, err
		}
		if len(object) > len("{") {
			object = append(object, ',')
		}
		object = fmt.Appendf(object, "%q:%s", term.JSON, value)
	}
	return append(object, '}'), nil
}

// UnmarshalJSON is for a client that reads a basket's preview. The server has a stricter decoder.
func (e *NewOrder) UnmarshalJSON(object []byte) error {
	type fields NewOrder
	var members map[string]json.RawMessage
	if err := json.Unmarshal(object, &members); err != nil {
		return err
	}
	for _, term := range terms.All {
		if value, given := members[term.JSON]; given {
			if err := json.Unmarshal(value, term.In(&e.Stated.Terms)); err != nil {
				return err
			}
			e.Stated.Mark(term)
		}
	}
	return json.Unmarshal(object, (*fields)(e))
}
