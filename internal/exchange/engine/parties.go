package engine

// Parties returns the buyer and the seller of one of today's dark trades that stands. It is for operators only.
func (c *Core) Parties(seq Cursor) (buyer, seller Party, err error) {
	trade, _, err := c.findTrade(seq, nil)
	if err != nil {
		return Party{}, Party{}, err
	}
	return *trade.Buyer, *trade.Seller, nil
}
