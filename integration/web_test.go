package integration

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/hashicorp/go-hclog"

	"nybx/config"
	"nybx/internal/exchange/accounts"
	"nybx/internal/exchange/service"
	"nybx/internal/gateway/api"
	"nybx/internal/gateway/web"
	"nybx/internal/testkit/nodetest"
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

// startWebNode serves the demo's users from this process, for a story that must reach what no flag does.
func startWebNode(t *testing.T, sessions config.Sessions) (*nodetest.Node, string) {
	t.Helper()
	demo := service.DemoConfig(harnessPassword)
	users, err := accounts.New(demo.Members, demo.Users)
	if err != nil {
		t.Fatal(err)
	}
	node := nodetest.Start(t, nodetest.Options{Users: users.Trader})
	routes := api.New(api.Options{Node: node.Node, Accounts: users, Sessions: sessions, Calendar: demo.Hours.Calendar(), Logger: hclog.NewNullLogger()})
	server := httptest.NewServer(routes.Before(web.Handler()))
	t.Cleanup(func() {
		routes.Close()
		server.Close()
	})
	return node, server.URL
}
