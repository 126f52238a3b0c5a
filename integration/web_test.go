package integration

import (
	"net/http"
	"testing"
)

// TestWeb drives the page as its users do. The stories share one browser, and each has a server of its own.
func TestWeb(t *testing.T) {
	browser := startBrowser(t)
	for name, story := range map[string]func(*testing.T, chromium){
		"TwoTradersCrossABlockUnseen": webCrossABlock,
		"TicketEntersEachOrderOnce":   webTicket,
		"ReplaceAndCancel":            webReplaceAndCancel,
		"Basket":                      webBasket,
		"IOCEachAndGroups":            webMoreTerms,
		"RestartMissesNothing":        webRestart,
		"OperatorHaltsBustsAndBlocks": webOperator,
		"StaleDataAndALegInDoubt":     webVenueTrouble,
		"ScriptedClockAndReset":       webScriptedClock,
		"IdleSignOut":                 webIdle,
		"FullRedisIsNamed":            webFullRedis,
		"DeletedKeyHoldsTrading":      webLoss,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			story(t, browser)
		})
	}
}

// webOrder is an order in XYZ that a story enters through the API.
type webOrder struct {
	ID     string `json:"client_order_id"`
	Symbol string `json:"symbol"`
	Side   string `json:"side"`
	Shares int    `json:"shares"`
	Price  string `json:"price"`
	MTV    int    `json:"mtv,omitzero"`
}

func (o webOrder) enter(user loggedIn) {
	user.t.Helper()
	o.Symbol = "XYZ"
	user.Must(http.MethodPost, "/orders", o, nil)
}
