package basket

import (
	"cmp"
	"regexp"
	"strings"
	"time"

	"nybx/internal/terms"
	"nybx/internal/textfile"
	"nybx/market"
)

// longSales are the spellings of a sale that say that it is not short.
const longSales = "sl selllong longsell longsale selltoclose sellclose stc"

var sides = newVocabulary(`
	buy: b by bl buylong buytoopen buyopen bto purchase cover covr cvr bc btc buytocover buycover buytoclose buyclose covershort shortcover
	sell: s sale ` + longSales + `
	short: ss sh sht shrt ssh sshort sellshort sellshrt shortsell shortsale selltoopen sellopen sto
	exempt: sse ssx sx se sshortx shortexempt shrtexempt sellshortexempt shortsellexempt shortsaleexempt sellexempt ssexempt
`)

var capacities = newVocabulary(`
	agency: a agent agcy agy asagent
	principal: p prin princ principle prop proprietary asprincipal
	riskless_principal: r rp riskless risklessprincipal risklessprin
`)

// fixValues are FIX's codes for the fields that have them.
var fixValues = map[Use]map[string]string{
	side:         {"1": "buy", "2": "sell", "5": "short", "6": "exempt"},
	orderType:    {"1": "market", "2": "limit", "3": "stop", "4": "stop limit", "5": "moc", "P": "peg"},
	timeInForce:  {"0": "day", "1": "gtc", "2": "opg", "3": "ioc", "4": "fok", "6": "gtd", "7": "moc"},
	instructions: {"M": "mid", "R": "primary", "P": "market peg", "G": "aon", "1": "not held"},
}

// checks are the columns that change nothing if they hold what every order here has anyway.
var checks = map[Use]struct{ allowed, why string }{
	currency: {"usd ususd usdusd usdollar usdollars dollar dollars 840", "NYBX trades in US dollars only"},
	venue: {"nybx nyse xnys nys nyq n ny un us usa unitedstates newyork newyorkstockexchange smart sor auto any best default dark none",
		"the order would trade at NYBX, in the stock that NYSE lists"},
	securityType: {"stk stock stocks cs common commonstock eq eqty equity equities usequity share shares ordinary etf adr reit ps pfd preferred",
		"NYBX trades stocks only"},
}

// termInText finds an order's term in a column that is otherwise ignored, such as a comment.
var termInText = regexp.MustCompile(`(?i)\b(ioc|fok|aon|gtc|gtd|moc|mtv|all[ -]or[ -]none|fill[ -]or[ -]kill|immediate[ -]or[ -]cancel|` +
	`stop[ -](loss|limit)|(mid|midpoint|primary|market)[ -]peg(ged)?|peg(ged)? (to )?(the )?mid(point)?|no partials?|or better|dark only)\b|` +
	`\b(min|minimum|max|maximum|stop|stp|limit|lmt|until|(not|no) (above|below|over|under|(more|less|higher|lower) than))\b( (fill|qty|size|price|px|at|of))*[ .:=@$]*[0-9]|` +
	`^(mid|midpoint|peg|pegged|mkt|stop|vwap|twap|pov|opg|loc|iceberg|eur|gbp|jpy|cad|chf)$`)

func isSide(text string) bool {
	return sides[textfile.Word(text)] != "" && !strings.ContainsAny(text, "+-")
}

func isYes(text string) bool { return among(strings.ToLower(text), "y yes t true 1 x on") }

// isNothing reports whether a cell says that its column does not apply.
func isNothing(text string) bool {
	return among(strings.ToLower(text), "n no f false off none n/a na null --") || strings.Contains(text, "0") && strings.Trim(text, "0.,$%") == ""
}

// decoded puts a word in place of a FIX code. Elsewhere 1 and 2 could mean anything.
func (d *draft) decoded(text string) string {
	if d.fixCodes {
		return cmp.Or(fixValues[d.cell.Use][text], text)
	}
	return text
}

func (d *draft) readSide(text string) error {
	word := textfile.Word(d.decoded(text))
	switch {
	case word == "new": // An Action column beside the side.
		return nil
	case strings.HasSuffix(text, "+") || strings.HasSuffix(text, "-"):
		return d.cell.refuse("NYBX has no tick-sensitive orders")
	case among(word, longSales):
		d.no[shortSale] = d.cell
	case sides[word] == "short":
		d.yes[shortSale] = d.cell
	case sides[word] == "exempt":
		d.yes[shortSale], d.yes[shortExempt] = d.cell, d.cell
	}
	return d.set(terms.Side, cmp.Or(sides[word], text))
}

func (d *draft) readFlag(text string) error {
	use, word := d.cell.Use, textfile.Word(text)
	switch {
	case isNothing(text), use == shortSale && among(word, "l long c close"):
		d.no[use] = d.cell
	case !isYes(text) && word != string(use) && (use != shortSale || !among(word, "s ss o open")):
		return d.cell.refuse("it is not yes or no")
	case use == shortSale:
		d.short, d.yes[shortSale] = new(d.cell), d.cell
	case use == shortExempt:
		d.exempt, d.yes[shortSale], d.yes[shortExempt] = new(d.cell), d.cell, d.cell
	default:
		return d.instruct(string(use))
	}
	return nil
}

func (d *draft) readPeg(text string) error {
	switch word := textfile.Word(text); {
	case isNothing(text):
		return d.set(terms.Peg, "none")
	case isYes(text):
		return d.instruct(cmp.Or(d.cell.pegNamed(), "peg"))
	case among(word, "market mkt far"):
		return d.set(terms.Peg, "market")
	case word == "near":
		return d.set(terms.Peg, "primary")
	case isInstruction(text):
		return d.readInstructions(text)
	}
	return d.set(terms.Peg, text)
}

// instructionWords are the words of order types, times in force and instructions, which desks mix freely in one column.
var instructionWords = newVocabulary(`
	limit: l lmt lim lo limitorder order orders to at only with and none regular normal standard
	limit: hidden dark nondisplayed notheld nh block equity stock stk
	firm:
	day: d dayonly gfd goodforday goodfortheday today eod endofday
	ioc: immediateorcancel immediate fak fillandkill
	fok: fillorkill
	aon: allornone allornothing
	gtd: gtt goodtilldate goodtildate gooduntildate goodtilltime goodtiltime gooduntiltime
	peg: pegged
	mid: midpoint midpt midprice midpx mp mpl pegmid midpeg
	primary: prim rel relative pegprim pegprimary nearpeg
	marketpeg: mktpeg pegmkt pegmarket peggedtomarket pegtomarket farpeg
	market: mkt m mo atmarket
	stop: stp stoploss stoplimit stplmt sl trail trailing mit lit
	gtc: goodtillcancel goodtilcancel goodtillcancelled goodtilcancelled goodtillcanceled goodtilcanceled gooduntilcancelled gtx
	auction: opg moo loo moc loc cls ato atc open opening close attheopen attheclose onopen onclose marketonclose marketonopen
`)

var refusedInstructions = map[string]string{
	"market":  "NYBX takes no market orders; give a limit",
	"stop":    "NYBX has no stop orders",
	"gtc":     "an order at NYBX lasts for the day at most",
	"auction": "NYBX has no opening or closing auction",
}

func isInstruction(text string) bool {
	meanings, unknown := instructionWords.read(text)
	return len(text) > 1 && len(meanings) > 0 && len(unknown) == 0
}

// timedInForce matches a time in force that holds its own expiry: "30m", "15:30" or "GTD 15:30".
var timedInForce = regexp.MustCompile(`(?i)^(?:gt[dt]|(?:good )?(?:till?|until|for))?[ :@]*([0-9].+)$`)

func (d *draft) readInstructions(text string) error {
	text = d.decoded(text)
	if timed := timedInForce.FindStringSubmatch(text); timed != nil && d.cell.Use == timeInForce {
		return d.readExpiry(timed[1])
	}
	meanings, unknown := instructionWords.read(text)
	for _, word := range unknown {
		term := terms.Lookup(word)
		if term == nil || term.Alone == "" {
			return d.cell.refuse("NYBX has no such order type, time in force or instruction")
		}
		if err := d.set(term, term.Alone); err != nil {
			return err
		}
	}
	if len(meanings)+len(unknown) == 0 {
		return d.cell.refuse("it is no order type, time in force or instruction")
	}
	for _, meaning := range meanings {
		if err := d.instruct(meaning); err != nil {
			return err
		}
	}
	return nil
}

func (d *draft) instruct(meaning string) error {
	switch meaning {
	case "limit":
	case "firm":
		return d.set(terms.Conditional, "no")
	case "day":
		return d.set(terms.IOC, "no")
	case "ioc":
		return d.set(terms.IOC, "yes")
	case "fok":
		d.whole, d.yes[fillOrKill] = new(d.cell), d.cell
		return d.set(terms.IOC, "yes")
	case "aon":
		d.whole = new(d.cell)
	case "gtd":
		d.dated = new(d.cell)
		return d.set(terms.IOC, "no")
	case "peg":
		d.pegged = new(d.cell)
	case "mid", "primary", "marketpeg":
		return d.set(terms.Peg, strings.TrimSuffix(meaning, "peg"))
	default:
		return d.cell.refuse(refusedInstructions[meaning])
	}
	return nil
}

var (
	spelledWait = regexp.MustCompile(`(?i)^\+?([0-9.]+) ?(?:(h)(?:rs?|ours?)?|(m)(?:ins?|inutes?)?|(s)(?:ecs?|econds?)?)$`)
	bareHour    = regexp.MustCompile(`(?i)^([0-9]{1,2})( ?[ap]m)$`)
	easternZone = regexp.MustCompile(`(?i) (est|edt|ny|us/eastern|america/new_york)$`)
)

func (d *draft) readExpiry(text string) error {
	if among(textfile.Word(text), "close eod endofday") {
		text = "day"
	}
	text = bareHour.ReplaceAllString(text, "$1:00$2")
	// FIX writes its times in UTC.
	if at, err := time.Parse("20060102-15:04:05", text); err == nil {
		text = at.Format(time.RFC3339Nano)
	}
	text = easternZone.ReplaceAllString(spelledWait.ReplaceAllString(text, "$1$2$3$4"), "")
	if new(terms.Written).Set(terms.Until, text, d.numbers) == nil {
		return d.set(terms.Until, text)
	}
	dateText, clock := textfile.CutDate([]byte(text))
	if len(dateText) == 0 {
		dateText, clock = clock, nil
	}
	today := cmp.Or(d.row.Date, d.Date)
	switch date, err := textfile.ParseDate(string(dateText), today); {
	case err != nil && isInstruction(text):
		return d.readInstructions(text)
	case err != nil:
		return d.set(terms.Until, text)
	case today == market.Date{}:
		return d.cell.refuse("the trading day is not known; give a time of day, or a date column before this one")
	case date != today:
		return d.cell.refuse("an order at NYBX lasts for the day at most, and the day is " + today.String())
	case clock == nil: // The time may be in a column of its own.
		d.endsToday = true
		return nil
	}
	return d.set(terms.Until, string(clock))
}
