package basket

import (
	"fmt"
	"regexp"
	"strings"

	"nybx/internal/textfile"
	"nybx/market"
)

var (
	// usListing matches what vendors put around a US symbol: "XYZ US Equity", "XYZ.N", "XYZ-US", "NYSE:XYZ" and "$XYZ".
	usListing = regexp.MustCompile(`(?i)^(?:\$|(?:nyse|xnys|us) ?: ?)?(.+?)(?:(?: +(?:us|un|n))? +<?equity>?| +(?:us|un)|[.:-](?:us|nyse|xnys)|\.n| +\(nyse\))?$`)
	// otherListing matches a vendor's name for what is not a US stock: "VOD LN Equity", "VOD.L" or "SPX Index".
	otherListing = regexp.MustCompile(`(?i) [a-z]{2} +<?equity>?$| (?:corp|govt|index|comdty|curncy|ln|cn|jp|gr|gy|fp|hk|au)$|\.(?:l|to|hk|pa|de|ax|sw|mi)$`)
	// ricClass matches the small letter by which a RIC gives a class of shares, as in BRKb.N.
	ricClass = regexp.MustCompile(`^([A-Z]+)([a-z])\.N$`)
)

func (r *reader) parseSymbol(text string) (market.Symbol, error) {
	listed := func(symbol market.Symbol) bool { return r.Listed != nil && r.Listed(symbol) }
	if literal, err := textfile.ParseSymbol(text); err == nil && (listed(literal) || !strings.ContainsAny(string(literal), ".-")) {
		return literal, nil
	}
	bare := usListing.ReplaceAllString(ricClass.ReplaceAllString(text, "$1.$2"), "$1")
	if otherListing.MatchString(text) && !usEquity.MatchString(text) {
		return "", fmt.Errorf("symbol %.32q is not a stock listed in the US", text)
	}
	symbol, err := textfile.ParseSymbol(bare)
	if dotted := market.Symbol(strings.ReplaceAll(string(symbol), "-", ".")); !listed(symbol) && listed(dotted) {
		return dotted, nil
	}
	return symbol, err
}

var usEquity = regexp.MustCompile(`(?i) u[sn] +<?equity>?$`)
