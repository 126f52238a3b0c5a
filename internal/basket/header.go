package basket

import (
	"fmt"
	"slices"
	"strings"

	"nybx/internal/terms"
)

// headerWords are the words of headers. A meaning may take several lines.
var headerWords = newVocabulary(`
	order: ord orders trade txn trans transaction tran
	filler: the of in to for or and a an is my our new emsx fix tag field requested req desired total optional required yn yesno flag indicator ind
	symbol: symbols sym symb symbl ticker tickers tkr tckr 55
	security: sec stock instrument instr equity issue product contract underlying asset financialinstrument
	vendor: ric bbg bloomberg reuters refinitiv bb cms local
	suffix: sfx symbolsfx shareclass 65
	side: sides bs buysell buyorsell bors bss bsss buysellshort direction dir way action verb 54
	qty: quantity quantities quant qnty qnt qte shares share shs shrs shr size sz units 38
	amount: amt nominal volume vol
	price: prices px prc pr prx 44
	limit: lmt lim limits worst
	target: tgt
	min: minimum minimal mini mn atleast
	mtv: maq minimumtriggeringvolume 110
	meq: mes mfq mfs
	fill: fills exec execution executions print clip slice
	each: per every single
	acceptable: accept block triggering aggregate cross match
	type: typ kind style
	ordtype: 40
	tif: timeinforce duration validity goodfor term timelimit lifetime 59
	until: till til thru through expiry expire expires expiration exp end gtd gtt deadline cancelat cancelafter canceltime cancelby cutoff timeout ttl 126 432
	good: valid
	time: tm timestamp datetime
	date: dt day asof
	entry: entered sent send submit submitted transact created creation arrival
	instructions: instruction inst instn instrs execinst handling special condition conditions cond qualifier qualifiers modifier modifiers
	instructions: restriction restrictions constraint constraints algo algorithm flags attributes terms settltype settlementtype settletype 18
	peg: pegged pegging pegto
	mid: midpoint
	offset: difference diff 211
	ioc: immediateorcancel
	aon: allornone allornothing
	fok: fillorkill
	short: shrt ss shortsale shortsell sellshort longshort ls openclose oc positioneffect
	exempt: sse
	stp: selftrade selfmatch smp stpf antiinternalization wash
	prevention: mode protection
	group: grp
	id: identifier code number num no nbr # key
	client: cl customer cust
	clordid: 11
	account: acct acc acnt accnt ac 1
	fund: portfolio port subaccount
	capacity: cpcty rule80a agencyprincipal principalagency ap pa 47 528
	cap:
	basket: list program wave batch
	name: nm
	currency: ccy curr cur crncy cncy currencies 15
	settle: settl settlement
	usd: $ us$ dollar dollars
	venue: exchange exch mic destination dest route routing exdestination 100 207
	market: mkt
	primary: listing prim
	sectype: assetclass 167
	stop: stops stoploss trigger trig aux trail trailing sl tp takeprofit profittarget bracket activation 99
	display: displayed disp show shown visible iceberg reserve floor tip peak refresh maxfloor 111
	unsupported: max maximum ceiling collar discretion discretionary participation pov urgency aggression aggressiveness tolerance
	unsupported: start begin effective goodafter activate oca oco strike putcall right multiplier outsiderth extendedhours iso postonly alo
	unsupported: moc loc moo loo opg gtc partial partials dnr dni sweeptofill threshold exceed slippage darkonly noroute donotroute
	unit: % pct percent percentage bps bp cents cent pence ticks lots 000 000s k m mm thousand thousands hundreds million millions
	unit: € £ ¥ eur gbp gbx jpy cad chf aud hkd
	zone: utc gmt z cet cest bst ct cst cdt pt pst pdt london
	eastern: et est edt ny newyork
	fact: last close closing prev previous prior open high low bid ask offer avg average vwap twap benchmark bench bmk mark current cost basis decision
	fact: filled executed cum done leaves remaining left working held holding holdings position pos outstanding float adv daily
	fact: value val notional gross net principalamount consideration proceeds commission comm commissions fee fees tax pnl estimated estimate spread fx rate
	fact: weight wt wgt cusip isin sedol figi conid sector industry country region description desc company issuer marketcap mktcap
	fact: lot tick mintick status state locate borrow beta yield dividend rating change chg return analyst research broker custodian prime
	reference: ref
	note: notes comment comments memo text remark remarks reason strategy trader pm manager user desk book row line hidden 58
`)

// rule gives a use to a header that has all the words in needs, and no others but those in allows.
type rule struct {
	use           Use
	needs, allows string
	// rank is above zero for a header that serves only if no column has a lower one, as Security does beside Ticker.
	rank int
}

var rules = []rule{
	{symbol, "symbol", "security id venue", 0},
	{symbol, "vendor", "symbol security id", 1},
	{symbol, "symbol name", "security", 1},
	{symbol, "security", "id", 2},
	{suffix, "suffix", "symbol security", 0},
	{side, "side", "type id", 0},
	{shares, "qty", "id target", 0},
	{shares, "qty amount", "", 0},
	{shares, "amount", "", 1},
	{price, "limit", "price usd target", 0},
	{price, "price", "usd", 0},
	{price, "price each qty", "usd limit", 0},
	{minFill, "min fill", "qty amount each acceptable", 0},
	{minFill, "min each", "qty amount", 0},
	{minFill, "mtv each fill", "", 0},
	{minFill, "meq", "qty", 0},
	{mtv, "min", "qty amount acceptable", 0},
	{mtv, "mtv", "qty min", 0},
	{orderType, "type", "price limit fill", 0},
	{orderType, "ordtype", "type", 0},
	{orderType, "limit market", "type", 0},
	{timeInForce, "tif", "type id", 0},
	{timeInForce, "until type", "", 0},
	{until, "until", "good time date eastern", 0},
	{until, "good", "time date eastern", 0},
	{instructions, "instructions", "fill type name", 0},
	{useOf(terms.Peg), "peg", "type price instructions reference", 0},
	{useOf(terms.Peg), "mid peg", "", 0},
	{useOf(terms.Offset), "offset", "peg price amount usd", 0},
	{useOf(terms.IOC), "ioc", "", 0},
	{allOrNone, "aon", "", 0},
	{fillOrKill, "fok", "", 0},
	{shortExempt, "exempt", "short", 0},
	{shortSale, "short", "type", 0},
	{useOf(terms.STP), "stp", "prevention type instructions side", 0},
	{useOf(terms.Group), "stp", "prevention group id", 0},
	{id, "clordid", "id", 0},
	{id, "client order id", "", 0},
	{id, "id", "", 1},
	{account, "account", "id client", 0},
	{account, "account", "id client name fund", 1},
	{account, "fund", "id name account", 2},
	{capacity, "capacity", "type id", 0},
	{capacity, "cap", "", 0},
	{basketName, "basket", "id name", 1},
	{currency, "currency", "price limit settle security id vendor", 0},
	{venue, "venue", "id name primary fill market", 0},
	{venue, "market", "id primary", 0},
	{securityType, "security type", "", 0},
	{securityType, "sectype", "security type", 0},
	{entryTime, "time", "eastern date", 0},
	{entryTime, "time", "entry eastern date", 1},
	{entryDate, "date", "", 0},
	{entryDate, "date", "entry", 1},
}

func (r rule) matches(words []string) bool {
	for need := range strings.FieldsSeq(r.needs) {
		if !slices.Contains(words, need) {
			return false
		}
	}
	return !slices.ContainsFunc(words, func(word string) bool {
		return word != "order" && word != "filler" && !among(word, r.needs) && !among(word, r.allows)
	})
}

// reading is what a header says of its column.
type reading struct {
	use  Use
	rank int
	// note says why the column is refused or ignored.
	note string
	// factual marks an ignored column of facts, in which AON is a company and VWAP a benchmark.
	factual bool
}

const (
	// protectiveWords make a header look like a term whatever stands beside them, and termWords unless it names a fact.
	protectiveWords = "limit min mtv meq tif until ioc aon fok peg offset stp unsupported"
	termWords       = "price qty side ordtype instructions currency capacity cap exempt short"
)

// misspelt are the words that a slip of one letter must not turn into a harmless column.
var misspelt = []string{"limit", "price", "quantity", "shares", "minimum", "restricted", "offset", "expiry", "currency", "capacity", "account", "until"}

// misspelling returns the word that one of these may have been meant for, or ends in.
func misspelling(words []string) string {
	for _, word := range words {
		if word == "mvt" {
			return "mtv"
		}
		for _, meant := range misspelt {
			if oneSlipApart(word, meant) || strings.HasSuffix(word, meant) {
				return meant
			}
		}
	}
	return ""
}

func readHeader(header string) reading {
	words, unknown := headerWords.read(header)
	has := func(list string) bool {
		return slices.ContainsFunc(words, func(word string) bool { return among(word, list) })
	}
	// "Price 2" and "Qty.1" are a second price and a second quantity.
	if all := splitWords(header); len(all) > 1 && among(all[len(all)-1], "1 2 3") {
		if first := readHeader(strings.Join(all[:min(len(all)-1, maxWords)], " ")); first.use != Ignore {
			return first
		}
	}
	if term := terms.Lookup(header); term != nil && !has("unit") {
		return reading{use: useOf(term)}
	}
	if i := slices.IndexFunc(rules, func(r rule) bool { return r.matches(words) }); i >= 0 && len(unknown) == 0 {
		return reading{use: rules[i].use, rank: rules[i].rank}
	}
	switch {
	case has("stop"):
		return reading{use: Refuse, note: "NYBX has no stop orders"}
	case has("display") && !has("name note"):
		return reading{use: Refuse, note: "NYBX displays no part of an order"}
	case has("unsupported"):
		return reading{use: Refuse, note: "NYBX has no such term"}
	case has("instructions") && has("settle") && !has(protectiveWords):
		return reading{use: Ignore}
	case has("instructions") && !has(protectiveWords+" price qty"):
		return reading{use: instructions}
	case has("fact reference") && !has(protectiveWords), has("fill market mid entry") && has("price") && !has(protectiveWords):
		return reading{use: Ignore, factual: !has("reference") || has("price")}
	case has("currency") && !has(protectiveWords+" price qty"):
		return reading{use: currency}
	case has("zone") && has("until time"):
		return reading{use: Refuse, note: "times are read as New York's"}
	case has("unit") && has(protectiveWords+" "+termWords+" amount"):
		return reading{use: Refuse, note: "its unit is not shares or dollars"}
	case has("note") && !has(protectiveWords+" price qty"):
		return reading{use: Ignore}
	case has(protectiveWords + " " + termWords), has("type") && has("order fill"):
		return reading{use: Refuse, note: "it looks like an order's term, but not which one"}
	}
	if meant := misspelling(unknown); meant != "" {
		return reading{use: Refuse, note: fmt.Sprintf("it may mean %q", meant)}
	}
	return reading{use: Ignore, factual: has("name security symbol account client")}
}

// readLabelled also tries a header without what is in its brackets, which often only lists the values: "Side (Buy/Sell/Short)".
// A word there that could change the meaning, as in "Qty (lots)" or "Price (stop)", counts.
func readLabelled(header string) reading {
	whole := readHeader(header)
	if open := strings.IndexAny(header, "(["); open > 0 && (whole.use == Ignore || whole.use == Refuse) {
		bare := readHeader(header[:open])
		if bare.use != Ignore && !slices.Contains([]Use{shares, price, mtv, minFill, until, entryTime, useOf(terms.Offset)}, bare.use) {
			return bare
		}
	}
	return whole
}

// isHeader asks for three different uses, which a title or an order is unlikely to hold as whole cells.
func isHeader(cells []string) bool {
	if isOrder(cells) && !slices.ContainsFunc(cells, func(cell string) bool { return among(cell, "54 55") }) {
		return false
	}
	uses := map[Use]bool{}
	for _, cell := range cells[:min(len(cells), maxColumns)] {
		if use := readLabelled(cell).use; use != Ignore && use != Refuse {
			uses[use] = true
		}
	}
	// A line above the table may name its account, date and currency.
	return len(uses) >= 3 && (uses[symbol] || uses[side] || uses[shares] || uses[price])
}
