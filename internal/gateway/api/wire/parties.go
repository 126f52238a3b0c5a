package wire

import "nybx/internal/exchange/engine"

// Parties are the two sides of a dark trade.
type Parties struct {
	Buyer  Party `json:"buyer"`
	Seller Party `json:"seller"`
}

// Party is the order on one side of a dark trade, and its owner.
type Party struct {
	User     engine.UserID   `json:"user"`
	Firm     engine.Firm     `json:"firm"`
	ClientID engine.ClientID `json:"client_order_id"`
	Account  string          `json:"account,omitempty"`
}

// PartyOf converts a party.
func PartyOf(p engine.Party) Party {
	return Party{User: p.User, Firm: p.Firm, ClientID: p.ClientID, Account: p.Account}
}
