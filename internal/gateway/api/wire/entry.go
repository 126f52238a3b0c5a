package wire

import (
	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/market"
)

// Entry is a NewOrder as a user's own program would declare it, for tests of the built binary.
type Entry struct {
	ClientID   engine.ClientID `json:"client_order_id"`
	Symbol     string          `json:"symbol"`
	Side       market.Side     `json:"side"`
	Shares     market.Shares   `json:"shares"`
	Price      market.Price    `json:"price"`
	MTV        market.Shares   `json:"mtv,omitzero"`
	Peg        facility.Peg    `json:"peg,omitzero"`
	Offset     market.Price    `json:"offset,omitzero"`
	Restricted bool            `json:"restricted,omitzero"`
	Expiry     market.Time     `json:"expiry,omitzero"`
	Capacity   engine.Capacity `json:"capacity,omitempty"`
	Account    string          `json:"account,omitempty"`
}
