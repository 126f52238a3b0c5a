package store

import (
	"context"

	"nybx/internal/exchange/engine"
	"nybx/market"
)

// OrderByID returns a user's order as last stored, if it is open or closed on that day, or else nil.
func (s *Store) OrderByID(ctx context.Context, day market.Date, user engine.UserID, id engine.OrderID) (*engine.Order, error) {
	records, err := s.records(ctx, day, []string{string(id)})
	if len(records) == 0 || records[0].User != user {
		return nil, err
	}
	return &records[0].Order, nil
}
