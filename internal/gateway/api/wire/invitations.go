package wire

import (
	"nybx/internal/exchange/engine"
	"nybx/market"
)

// Invitations are a user's conditional orders that await an answer, oldest first. Each has a `deadline`.
type Invitations struct {
	Invitations []Order `json:"invitations"`
}

// FirmUp answers an invitation with a firm order. It has its conditional's terms, but for those that it gives.
type FirmUp struct {
	ClientID engine.ClientID `json:"client_order_id" schema:"maxLength: 64"` // The new order's id, which makes the request safe to retry.
	Shares   *market.Shares  `json:"shares,omitempty"`                       // No fewer than the symbol's block size.
	Price    *market.Price   `json:"price,omitempty"`                        // No worse than the conditional's.
	MTV      *market.Shares  `json:"mtv,omitempty"`                          // No higher than the conditional's, which otherwise falls to the shares.
}

// Score is how a user has answered today's invitations.
type Score struct {
	Invitations    int             `json:"invitations"`     // How many the average is over.
	AveragePercent int             `json:"average_percent"` // Rounded down.
	Suspended      bool            `json:"suspended"`       // Conditionals are refused in every symbol.
	SuspendedIn    []market.Symbol `json:"suspended_in"`    // Conditionals are refused in these symbols.
}

// ScoreOf returns nil for a user who has not been scored today.
func ScoreOf(s engine.Score) *Score {
	if len(s.Recent) == 0 {
		return nil
	}
	score := &Score{Invitations: len(s.Recent), AveragePercent: int(100 * s.Average() / engine.Whole), Suspended: s.Suspended, SuspendedIn: []market.Symbol{}}
	for _, in := range s.Symbols {
		if in.Suspended {
			score.SuspendedIn = append(score.SuspendedIn, in.Symbol)
		}
	}
	return score
}
