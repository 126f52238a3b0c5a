package integration

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"nybx/integration/nybxtest"
	"nybx/internal/testkit/testbin"
)

// TestWeb drives the page as its users do. The stories share one browser, and each has a server of its own.
func TestWeb(t *testing.T) {
	t.Parallel()
	browser := startBrowser(t)
	for name, story := range map[string]func(*testing.T, chromium){
		"TwoTradersCrossABlockUnseen": webCrossABlock,
		"TicketEntersEachOrderOnce":   webTicket,
		"ReplaceAndCancel":            webReplaceAndCancel,
		"BasketColumns":               webBasketColumns,
		"Basket":                      webBasket,
		"IOCEachAndGroups":            webMoreTerms,
		"RestartMissesNothing":        webRestart,
		"OperatorHaltsBustsAndBlocks": webOperator,
		"LotsBandsGrossAndHaltOfAll":  webControls,
		"StaleDataAndALegInDoubt":     webVenueTrouble,
		"ScriptedClockAndReset":       webScriptedClock,
		"IdleSignOut":                 webIdle,
		"FullRedisIsNamed":            webFullRedis,
		"DeletedKeyHoldsTrading":      webLoss,
		"SevenTabsShareOneStream":     webSevenTabs,
		"LiveMeansACancelWouldArrive": webLiveMeansReachable,
		"RowsHoldStill":               webRowsHoldStill,
		"LimitStaysWithItsSymbol":     webLimitStaysWithItsSymbol,
		"BustAndBlockAreShown":        webBustAndBlock,
		"FillsAreAnnouncedAndSummed":  webFillsAreAnnouncedAndSummed,
		"BlotterExplainsAndSorts":     webBlotter,
		"Invitations":                 webInvitations,
		"TraderLayout":                webTraderLayout,
		"OperatorLayout":              webOperatorLayout,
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

// startWebSandbox starts a market that stands still: CRUX at 31.40 x 31.45, and XYZ, which later lines concern, at 20.00 x 20.05.
func startWebSandbox(t *testing.T) *webSandbox {
	t.Helper()
	x := nybxtest.StartProgram(t, testbin.Nybx(t), "--password", harnessPassword)
	x.Play("symbol XYZ", "symbol CRUX", "quote ARCA 500@31.40 500@31.45",
		"symbol XYZ", "quote ARCA 500@20.00 500@20.05", "dbk D1 buy 1000@20.00", "dbk D2 sell 1000@20.05")
	return &webSandbox{x, map[string]*nybxtest.Client{}}
}

type webSandbox struct {
	*nybxtest.Sandbox
	users map[string]*nybxtest.Client
}

// enter sends a user's orders through the API. Each is "ID SYMBOL SIDE SHARES PRICE", and then any FIELD=VALUE.
func (x *webSandbox) enter(user string, orders ...string) {
	if x.users[user] == nil {
		x.users[user] = x.Login(user)
	}
	for _, order := range orders {
		words := strings.Fields(order)
		body := map[string]any{"client_order_id": words[0], "symbol": words[1], "side": words[2], "shares": json.Number(words[3]), "price": words[4]}
		for _, word := range words[5:] {
			name, value, _ := strings.Cut(word, "=")
			if body[name] = value; name == "mtv" {
				body[name] = json.Number(value)
			} else if value == "true" {
				body[name] = true
			}
		}
		x.users[user].Must(http.MethodPost, "/orders", body, nil)
	}
}
