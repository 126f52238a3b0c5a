package basket

import (
	"cmp"
	"fmt"
	"strings"
	"testing"

	"nybx/internal/terms"
	"nybx/market"
)

var today = market.Date{Year: 2026, Month: 3, Day: 3}

// outcome gives a line for each row, or the reason that there are none.
func outcome(file string, choices Choices) string {
	listed := func(s market.Symbol) bool { return s == "XYZ" || s == "BRK.B" || s == "ABC.N" }
	basket, err := Read(strings.NewReader(file), Options{Choices: choices, Date: today, Listed: listed, MaxRows: 100})
	if err != nil {
		return "! " + err.Error()
	}
	if basket.Unsettled != nil {
		return "! " + basket.Unsettled.Error()
	}
	var lines []string
	for _, row := range basket.Rows {
		o := row.At(today.At(10 * 3600e9)).Terms
		line := fmt.Sprintln(o.Side, o.Shares, row.Symbol, o.Limit, terms.Describe(o), row.ID, row.Account, row.Capacity, row.Basket)
		if row.Err != nil {
			line = "! " + row.Err.Error()
		}
		lines = append(lines, strings.Join(strings.Fields(line), " "))
	}
	return strings.Join(lines, "\n")
}

// check wants the orders exactly, or with a "!" a refusal that has each of the parts between "…".
func check(t *testing.T, name, got, want string) {
	t.Helper()
	fits := got == want
	if parts, refused := strings.CutPrefix(want, "! "); refused {
		fits = strings.HasPrefix(got, "! ")
		for part := range strings.SplitSeq(parts, "…") {
			fits = fits && strings.Contains(got, part)
		}
	}
	if !fits {
		t.Errorf("%s:\n got %s\nwant %s", name, got, want)
	}
}

const plain = "buy 100,000 XYZ 20.05"

func TestWholeFiles(t *testing.T) {
	for _, c := range [][2]string{
		{"Symbol,Side,Qty,Price,Min Fill,Order Type,TIF,Account,Capacity\nXYZ,Buy,100000,20.05,50000,Midpoint Peg,IOC,PENSION-7,principal",
			plain + " MTV 50,000 each, mid peg, IOC PENSION-7 principal"},
		{"Symbol,Side,Qty,Price,Limit Px\nXYZ,Buy,100000,20.05,19.90", `! "Price" (20.05)…"Limit Px" (19.90)`},
		{"Symbol,Side,Qty,Price,Limit Px\nXYZ,Buy,100000,$20.050,20.05\nXYZ,Buy,100000,,20.05", plain + "\n" + plain},
		{"Ticker,B/S,Qty,Limit Px\nXYZ,B,50000,19.90\nXYZ,S,20000,20.30", "buy 50,000 XYZ 19.90\nsell 20,000 XYZ 20.30"},
		{"Action,Quantity,Symbol,SecType,Exchange,Currency,TimeInForce,OrderType,LmtPrice,AuxPrice,BasketTag,Account,OrderRef,OutsideRth\n" +
			"BUY,100000,XYZ,STK,SMART,USD,DAY,LMT,20.05,0,Rebal,U1,Basket,FALSE", plain + " U1 Rebal"},
		{"ClOrdID,Symbol,Side,OrderQty,OrdType,Price,TimeInForce,ExecInst,MinQty\na,XYZ,5,100000,P,20.05,3,M,5000", "short 100,000 XYZ 20.05 MTV 5,000, mid peg, IOC a"},
		{"55|54|38|44\nXYZ|1|100000|20.05", plain},
		{"Symbol,Side,Qty,Price\nXYZ,1,100000,20.05", `! side "1"`},
		{"EMSX_TICKER,EMSX_SIDE,EMSX_AMOUNT,EMSX_LIMIT_PRICE,EMSX_TIF\nXYZ US Equity,BUY,100000,20.05,DAY", plain},
		{"Account,Date,Currency\n\nSecurity,Ticker,Type,Shares,Amount,Limit\nXyz Corp,XYZ,Buy,100k,2005000,20.05\nTotal,,,100k", plain},
		{"Action,Symbol,Side,Qty,Price\nCancel,XYZ,Buy,100,20", `! "Cancel"…"Action"`},
		{"Symbol,Side,Qty,Price,Order Type\nXYZ,Sell,100,20,SL", "! no stop orders"},
		{"Symbol,Type,Qty,Price\nXYZ,B,100,20\nXYZ,SL,100,21", "buy 100 XYZ 20.00\nsell 100 XYZ 21.00"},
		{"Symbol,Side,Qty,Price,Short\nXYZ,Sell,100,20,Y", "short 100 XYZ 20.00"},
		{"Symbol,Side,Qty (000s),Price\nXYZ,Buy,100,20", `! no shares column…"Qty (000s)"`},
		{"Symbol,Side,Qty,Last Price\nXYZ,Buy,100,20", "! no price column"},
		{"Symbol,Side,Qty,Price,\nXYZ,Buy,100,20,5000", "! column 5…no header"},
		{"XYZ\tBuy\t100,000\t20.05\tIOC\nXYZ\tSHRT\t5k\t21\tDay", plain + " IOC\nshort 5,000 XYZ 21.00"},
		{"XYZ\tBuy\t100000\t20.05\t5000", "! no shares column"},
		{"XYZ\tHold\t100\t20.05\nXYZ\tBuy\t100\t20.05", "! no header row"},
		{"symbol,side,shares,price\nXYZ,buy,many,20", `! shares "many" is not a number`},
		{"symbol,side,shares,price\n" + strings.Repeat("XYZ,buy,100,20\n", 101), "! limit of 100"},
	} {
		check(t, c[0], outcome(c[0], Choices{}), c[1])
	}
}

func TestHeaders(t *testing.T) {
	for use, headers := range map[Use]string{
		symbol:      "Ticker|SYM|Ticker Symbol|Stock|Security|Instrument|RIC|BBG Ticker|Stock Code|Security ID",
		side:        "B/S|Buy/Sell|Buy or Sell|Action|Direction|Order Side|Side (B/S/SS)|BUYSELL|Buy / Sell / Short",
		shares:      "OrderQty|ORDERQTY|ord_qty|# Shares|No. of Shares|Order Size|Shs|Total Quantity|Qty (shares)|Target Qty|Units|Qty.1",
		price:       "Limit Px|LmtPrice|LIMITPX|Lmt|Px|Price ($)|Limit (USD)|Price Limit|Order Price|Price per share|limit_prc|Price 2",
		mtv:         "MinQty|Min|Minimum Quantity|Min. Size|MAQ|Min Shares|Qty (min)|Min Block Size|Minimum Acceptable Quantity",
		minFill:     "Min Fill|MinFillQty|Minimum Execution Size|Min Exec Qty|MES|MEQ|Min per fill|MINFILL",
		orderType:   "Order Type|OrdType|Type|Price Type|Lmt/Mkt|Exec Type",
		timeInForce: "TIF|Time in Force|TimeInForce|Duration|Validity|T.I.F.",
		until:       "Expiry|Good Till|GoodTilDate|Expire Time|End Time|Valid Until|Expiration",
		account:     "Account|Acct|A/C|Account No.|Acct #|Portfolio",
		capacity:    "Capacity|Order Capacity|Rule80A|Agency/Principal",
		currency:    "Currency|CCY|Curr|Trade Ccy|Settle Ccy",
		id:          "ID|Order ID|ClOrdID|Client Order ID|Order #",
		Refuse: "Stop|Stop Px|StopPrice|AuxPrice|Trigger Price|Trail %|Max Floor|Display Qty|Discretion|Max Price|Min Price|Price (EUR)|Price €|" +
			"Limit (bps)|Qty (lots)|Min %|Start Time|Buy Qty|Limt|mvt|Quanity|Expiry (UTC)|Strike|Price (stop)|Participation Rate",
		Ignore: "Trader|Desk|Notes|Comment|Name|Security Name|Sector|Last Price|Prev Close|Avg Px|Market Value|Notional|CUSIP|ISIN|Weight %|" +
			"Filled Qty|ADV|Market Cap|Strategy|PM|Prime Broker|Settle Date|Status|Locate ID|Arrival Price|Admin|Account Type|Lot Size|Row #|Market Price",
	} {
		for header := range strings.SplitSeq(headers, "|") {
			if got := readLabelled(header).use; got != use {
				t.Errorf("%q is read as %s, want %s", header, got, use)
			}
		}
	}
	for _, term := range terms.All {
		for _, name := range term.Names() {
			if got := readLabelled(name).use; got != useOf(term) {
				t.Errorf("%q is read as %s, want %s", name, got, term)
			}
		}
	}
}

func TestValues(t *testing.T) {
	// Each is extra headers, the values to try under them, and what the order gains. A refusal must name the first header.
	for _, c := range [][3]string{
		{"Order Type", "Limit|LMT|limit order||-|N/A", ""},
		{"Order Type", "Mid|MIDPOINT|PEG MID|Pegged to midpoint|Mid-Point Peg|MIDPRICE|MPL", " mid peg"},
		{"Order Type", "Primary Peg|REL", " primary peg"},
		{"Order Type", "Market Peg|PEG MKT|Pegged to Market", " market peg"},
		{"Order Type", "Market|MKT|Stop|STP LMT|Stop Limit|MOC|LOC|Limit on Close|VWAP|Iceberg|Peg|2|?|Trailing Stop", "!"},
		{"Order Type,Peg", "Pegged,Midpoint", " mid peg"},
		{"Order Type,Peg", "Mid,primary", "!"},
		{"Order Type", "Conditional", " conditional"},
		{"TIF", "Day|DAY|GFD|Good for Day", ""},
		{"TIF", "IOC|I.O.C.|Immediate or Cancel|FAK", " IOC"},
		{"TIF", "FOK|Fill or Kill|IOC AON", " MTV 100,000 restricted, IOC"},
		{"TIF", "GTC|Good Till Cancel|OPG|CLS|GTD|GTX|Day+EXT|3", "!"},
		{"TIF", "30m|GTD 10:30|10:30", " until 10:30:00"},
		{"TIF,IOC", "Day,yes", "!"},
		{"TIF,Expire Time", "GTD,30 min|GTT,2026-03-03 10:30|GTD,20260303-15:30:00|Day,10:30 AM EST", " until 10:30:00"},
		{"TIF,ExpireDate,ExpireTime", "GTD,20260303,10:30", " until 10:30:00"},
		{"TIF,ExpireDate", "GTD,20260303", ""},
		{"Midpoint", "Y", " mid peg"},
		{"Broker Algo", "VWAP|Sniper", "!"},
		{"Quote Currency", "USD", ""},
		{"Not to Exceed", "19.90", "!"},
		{"Expiry", "2026-03-03|close|EOD|day", ""},
		{"Expiry", "2026-03-04|2026-03-04 10:30|GTC", "!"},
		{"Min Qty", "all|ALL|100%|100k|0.1m", " MTV 100,000"},
		{"Min Fill", "0|none|", ""},
		{"Min Fill,MinQty", "5k,0|5k,5000", " MTV 5,000 each"},
		{"Min Fill,MinQty", "5k,20k", "!"},
		{"Min Fill", "half|#N/A|50%", "!"},
		{"AON", "Y|TRUE", " MTV 100,000 restricted"},
		{"Exec Inst", "AON|All or None; Not Held", " MTV 100,000 restricted"},
		{"Stop Px", "|0|0.00|-|N/A", ""},
		{"Stop Px", "19.50", "!"},
		{"Currency", "USD|usd|$|US$", ""},
		{"Currency", "EUR|CAD|GBp|C$", "!"},
		{"Exchange", "LSE|ARCA", "!"},
		{"Sec Type", "OPT", "!"},
		{"Capacity", "P|Principal", " principal"},
		{"Capacity", "Riskless Principal|R", " riskless_principal"},
		{"Capacity", "mixed", "!"},
		{"Notes", "call Ann first|5 min break|rebalance 2026", ""},
		{"Notes", "IOC|min 50k|stop at 19.50|all or none please|not above 20|EUR", "!"},
		{"Name,Benchmark", "Aon plc,VWAP", ""},
	} {
		for values := range strings.SplitSeq(c[1], "|") {
			first, _, _ := strings.Cut(c[0], ",")
			want := cmp.Or(map[string]string{"!": `! "` + first + `"`}[c[2]], plain+c[2])
			check(t, c[0]+": "+values, outcome("Symbol,Side,Qty,Price,"+c[0]+"\nXYZ,Buy,100000,20.05,"+values, Choices{}), want)
		}
	}
}

func TestSidesAndSymbols(t *testing.T) {
	for want, cells := range map[string]string{
		"buy 100 XYZ 20.00":     "XYZ US Equity,Buy to Cover|xyz un equity,BTC|XYZ US,Cover|XYZ.N,B|NYSE:XYZ,BUY|XYZ-US,b|$XYZ,BC|XYZ Equity,buy",
		"sell 100 BRK.B 20.00":  "BRK/B US Equity,Sell Long|BRKb.N,SL|BRK-B,S|BRK B,sell",
		"short 100 ABC.N 20.00": "ABC.N,SHRT|ABC.N,Sell Short|ABC.N,SSHORT|ABC.N,Short Sale",
		"exempt 100 XYZ 20.00":  "XYZ,SSE|XYZ,Short Exempt",
		"! not a stock listed":  "XYZ LN Equity,B|XYZ.L,B|XYZ Index,B|XYZ CN,B",
		"! ":                    "XYZ,Long|XYZ,Buy Minus|XYZ,Sell+|XYZ,BOT|XYZ,",
	} {
		for row := range strings.SplitSeq(cells, "|") {
			check(t, row, outcome("Symbol,Side,Qty,Price\n"+row+",100,20", Choices{}), want)
		}
	}
}

func TestARowMayNotContradictItself(t *testing.T) {
	// Each is headers, the values to try under them, and the order. A refusal must name the first two headers.
	for _, c := range [][3]string{
		{"Side,Short", "Short,No|SS,0|Short Exempt,N|Sell Long,Yes|Sell to Close,Y", "!"},
		{"Side,Exempt", "Short Exempt,No|SSE,false|Sell Long,Yes", "!"},
		{"Side,Long/Short", "Short,Long", "!"},
		{"Side,Open/Close", "Sell Short,Close|Sell to Close,Open", "!"},
		{"Short,Side", "No,Short", "!"},
		{"Short,Exempt,Side", "No,Yes,Sell", "!"},
		{"Short,Short Sale,Side", "Y,N,Sell|N,Y,Sell", "!"},
		{"Exempt,Short Exempt,Side", "Y,N,Short|N,Y,Short", "!"},
		{"AON,TIF,Side", "No,FOK,Buy|No,Day AON,Buy", "!"},
		{"AON,Min Qty,Side", "No,AON,Buy", "!"},
		{"AON,All or None,Side", "Y,N,Buy", "!"},
		{"FOK,TIF,Side", "No,FOK,Buy", "!"},
		{"Order Type,Conditional,Side", "Firm,Yes,Buy", "!"},
		{"TIF,IOC,ExpireDate,Side", "GTD,Yes,20260303,Buy", "!"},
		{"Side,Short,Exempt", "Sell,No,No|Sell Long,N,N|Sell,,", "sell 100 XYZ 20.00"},
		{"Side,Short,Exempt", "Short,Yes,No|Sell,Yes,No|Short,,No|Short,N/A,", "short 100 XYZ 20.00"},
		{"Side,Short,Exempt", "Short,Yes,Yes|Sell,,Yes|Short Exempt,Y,Y", "exempt 100 XYZ 20.00"},
		{"Side,Short,Open/Close", "Buy,No,Open|Buy to Cover,S,Close", "buy 100 XYZ 20.00"},
		{"Side,AON,FOK,TIF", "Buy,Y,N,Day", "buy 100 XYZ 20.00 MTV 100 restricted"},
		{"Side,AON,FOK,Order Type", "Buy,N,N,Firm Limit", "buy 100 XYZ 20.00"},
	} {
		headers, want := strings.Split(c[0], ","), c[2]
		if want == "!" {
			want = fmt.Sprintf("! %q (…%q (…disagree", headers[0], headers[1])
		}
		for values := range strings.SplitSeq(c[1], "|") {
			check(t, c[0]+": "+values, outcome("Symbol,Qty,Price,"+c[0]+"\nXYZ,100,20,"+values, Choices{}), want)
		}
	}
}

func TestTheUsersChoiceStands(t *testing.T) {
	const file = "Symbol,Side,Qty,Price,Limit Px,Notes,Floor\nXYZ,Buy,100000,20.05,19.90,IOC,5000"
	for choices, want := range map[string]string{
		"price=ignore|Notes=ignore|7=mtv": "buy 100,000 XYZ 19.90 MTV 5,000",
		"5=ignore|6=tif|7=ignore":         plain + " IOC",
		"4=ignore|Price=price":            `! "Price" is chosen as both ignore and price`,
		"Cost=price":                      `! no column "Cost"`,
		"4=cost":                          "! one of: symbol, side",
	} {
		check(t, choices, outcome(file, Choices{Columns: strings.Split(choices, "|")}), want)
	}
}

func FuzzRead(f *testing.F) {
	f.Add("Ticker;B/S;Qty;LmtPx;TIF;Min Fill;Good Till\nXYZ US Equity;SHRT;1.000;2,5;FOK;all;3pm")
	f.Add("XYZ\tB\t100\t20.05")
	f.Fuzz(func(t *testing.T, file string) {
		basket, err := Read(strings.NewReader(file), Options{MaxRows: 10})
		for i := 0; err == nil && i < len(basket.Rows); i++ {
			if row := basket.Rows[i]; row.Err == nil && (row.Symbol == "" || row.Side == 0) {
				t.Errorf("%+v is not an order", row)
			}
		}
	})
}
