package plugins

// ExemptTaker is a venue that understands market.SellShortExempt. It is optional in either role.
//
// Any other venue is given such a leg as market.SellShort, which is a true mark but subjects the leg to the short-sale price test.
type ExemptTaker interface {
	// TakesExempt is called once, when the venue has opened.
	TakesExempt() bool
}

func takesExempt(venue any) bool {
	taker, ok := venue.(ExemptTaker)
	return ok && taker.TakesExempt()
}
