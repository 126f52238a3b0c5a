package basket

import (
	"slices"
	"strings"

	"nybx/internal/terms"
)

// Use is what a column is read as: the name of a term, or one of the uses below.
type Use string

const (
	// Ignore has no effect on the order.
	Ignore Use = "ignore"
	// Refuse refuses each row that has a value in the column.
	Refuse Use = "refuse"

	symbol       Use = "symbol"
	suffix       Use = "suffix"
	id           Use = "id"
	account      Use = "account"
	capacity     Use = "capacity"
	basketName   Use = "basket"
	minFill      Use = "min_fill"
	orderType    Use = "type"
	timeInForce  Use = "tif"
	instructions Use = "instructions"
	allOrNone    Use = "aon"
	fillOrKill   Use = "fok"
	shortSale    Use = "short"
	shortExempt  Use = "exempt"
	currency     Use = "currency"
	venue        Use = "venue"
	securityType Use = "security_type"
	entryTime    Use = "time"
	entryDate    Use = "date"
)

var (
	side   = useOf(terms.Side)
	shares = useOf(terms.Shares)
	price  = useOf(terms.Price)
	mtv    = useOf(terms.MTV)
	until  = useOf(terms.Until)
)

func useOf(term *terms.Term) Use { return Use(term.Name) }

// term returns the term that the use is, or nil.
func (u Use) term() *terms.Term {
	if i := slices.IndexFunc(terms.All, func(t *terms.Term) bool { return useOf(t) == u }); i >= 0 {
		return terms.All[i]
	}
	return nil
}

// Uses lists what a column can be read as.
func Uses(timed bool) []Use {
	uses := []Use{symbol}
	for _, term := range terms.All {
		uses = append(uses, useOf(term))
	}
	uses = append(uses, minFill, orderType, timeInForce, instructions, allOrNone, fillOrKill, shortSale, shortExempt,
		id, account, capacity, basketName, suffix, currency, venue, securityType)
	if timed {
		uses = append(uses, entryTime, entryDate)
	}
	return append(uses, Ignore, Refuse)
}

var titles = map[Use]string{
	price: "Limit price", mtv: "MTV", until: "Expiry", useOf(terms.IOC): "IOC", useOf(terms.Each): "MTV on each fill (yes or no)",
	useOf(terms.Offset): "Peg offset", useOf(terms.Group): "Self-trade group", useOf(terms.STP): "Self-trade mode",
	minFill: "Minimum on each fill", orderType: "Order type", timeInForce: "Time in force", allOrNone: "All or none", fillOrKill: "Fill or kill",
	shortSale: "Short sale (yes or no)", shortExempt: "Short exempt (yes or no)", id: "Order id", suffix: "Symbol suffix",
	securityType: "Security type", Ignore: "Ignored", Refuse: "Refuses its row",
}

// Title is the use's name for people.
func (u Use) Title() string {
	if title, has := titles[u]; has {
		return title
	}
	return strings.ToUpper(string(u[:1])) + string(u[1:])
}

func list(uses []Use) string {
	names := make([]string, len(uses))
	for i, use := range uses {
		names[i] = string(use)
	}
	return strings.Join(names, ", ")
}
