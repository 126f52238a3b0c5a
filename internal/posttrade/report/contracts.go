package report

import (
	"io"
	"maps"
	"slices"

	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/store"
	"nybx/market"
)

// anonymous stands for the contra party on every contract sheet.
const anonymous = "ANON"

// contractRow is one side of a dark trade. It is made from the public print and that side's party alone.
type contractRow struct {
	Print
	Side     market.Side     `json:"side"`
	Member   engine.Firm     `json:"member"`
	Firm     engine.Firm     `json:"firm"`
	User     engine.UserID   `json:"user"`
	Order    engine.OrderID  `json:"order_id"`
	ClientID engine.ClientID `json:"client_order_id"`
	Capacity engine.Capacity `json:"capacity"`
	Account  string          `json:"account,omitzero"`
	Contra   string          `json:"contra"`
}

const contractsReport = "contracts"

// eachContract gives both sides of every dark trade and bust.
func eachContract(day store.Day, each func(*contractRow) error) error {
	return day.Events(func(e engine.Event) error {
		if !isDark(e) {
			return nil
		}
		for _, p := range [...]*engine.Party{e.Trade.Buyer, e.Trade.Seller} {
			row := contractRow{printOf(&e.Trade.TapeEntry), p.Side, memberOf(p), p.Firm, p.User, p.Order, p.ClientID, p.Capacity, p.Account, anonymous}
			if err := each(&row); err != nil {
				return err
			}
		}
		return nil
	})
}

// WriteContract writes one member's contract sheet, which has its sponsored participants'
// trades too. It returns all the members that cleared a trade that day, in order.
func WriteContract(w io.Writer, format Format, day store.Day, member engine.Firm) ([]engine.Firm, error) {
	sheet, members := newTable[contractRow](w, format, contractsReport, day), map[engine.Firm]bool{}
	err := eachContract(day, func(row *contractRow) error {
		if members[row.Member] = true; row.Member != member {
			return nil
		}
		return sheet.add(row)
	})
	if err != nil {
		return nil, err
	}
	return slices.Sorted(maps.Keys(members)), sheet.finish()
}

// WriteContracts writes the sheet of every member that cleared a trade, each to where open says.
func WriteContracts(format Format, day store.Day, open func(engine.Firm) (io.Writer, error)) error {
	sheets := map[engine.Firm]*table[contractRow]{}
	err := eachContract(day, func(row *contractRow) error {
		if sheets[row.Member] == nil {
			w, err := open(row.Member)
			if err != nil {
				return err
			}
			sheets[row.Member] = newTable[contractRow](w, format, contractsReport, day)
		}
		return sheets[row.Member].add(row)
	})
	for _, sheet := range sheets {
		if err == nil {
			err = sheet.finish()
		}
	}
	return err
}
