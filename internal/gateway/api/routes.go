package api

import "net/http"

// access is who may use a route.
type access uint8

const (
	// anyone lets every call through. A handler that must work with no leader makes its own checks.
	anyone access = iota
	signedIn
	traders
	operators
)

type route struct {
	method, path string
	access       access
	handle       func(*call) error
	// query lists the query parameters that it takes, with spaces between.
	query string
	// long marks a route whose answer may be large.
	long bool
}

const (
	get, post, patch, del = http.MethodGet, http.MethodPost, http.MethodPatch, http.MethodDelete

	paging = "after limit"
)

var routes = []route{
	{method: get, path: "/openapi.yaml", access: anyone, handle: (*call).getSpecification},
	{method: post, path: "/login", access: anyone, handle: (*call).login},
	{method: post, path: "/logout", access: anyone, handle: (*call).logout},
	{method: get, path: "/session", access: anyone, handle: (*call).getSession},
	{method: post, path: "/session", access: anyone, handle: (*call).openWebSession},
	{method: post, path: "/session/touch", access: signedIn, handle: (*call).touchSession},

	{method: post, path: "/orders", access: traders, handle: (*call).enterOrder},
	{method: get, path: "/orders", access: traders, handle: (*call).listOrders, query: "status symbol " + paging, long: true},
	{method: del, path: "/orders", access: traders, handle: (*call).cancelAllOrders, query: "symbol"},
	{method: get, path: "/orders/{id...}", access: traders, handle: (*call).getOrder, query: "client_order_id"},
	{method: patch, path: "/orders/{id...}", access: traders, handle: (*call).replaceOrder, query: "client_order_id"},
	{method: del, path: "/orders/{id...}", access: traders, handle: (*call).cancelOrder, query: "client_order_id"},
	{method: post, path: "/basket/preview", access: traders, handle: (*call).previewBasket, long: true},
	{method: get, path: "/reports", access: traders, handle: (*call).listReports, query: paging, long: true},
	{method: get, path: "/fills", access: traders, handle: (*call).listFills, query: paging, long: true},
	{method: get, path: "/fills.csv", access: traders, handle: (*call).downloadFills, long: true},

	{method: get, path: "/quotes", access: signedIn, handle: (*call).listQuotes, long: true},
	{method: get, path: "/quotes/{symbol}", access: signedIn, handle: (*call).getQuote},
	{method: get, path: "/tape", access: signedIn, handle: (*call).getTape, query: "symbol " + paging, long: true},
	{method: get, path: "/events", access: signedIn, handle: (*call).streamEvents, query: "after tape_after symbols pegs"},

	{method: get, path: "/admin/status", access: anyone, handle: (*call).getStatus},
	{method: post, path: "/admin/plugins/{role}/swap", access: operators, handle: (*call).swapPlugin},
	{method: post, path: "/admin/symbols/{symbol}/halt", access: operators, handle: (*call).haltSymbol},
	{method: post, path: "/admin/symbols/{symbol}/delist", access: operators, handle: (*call).delistSymbol},
	{method: post, path: "/admin/symbols/{symbol}/resume", access: operators, handle: (*call).resumeSymbol},
	{method: get, path: "/admin/symbols/{symbol}/orders", access: operators, handle: (*call).listRestingOrders, query: paging, long: true},
	{method: get, path: "/admin/users", access: operators, handle: (*call).listUsers},
	{method: post, path: "/admin/users/{user}/block", access: operators, handle: (*call).blockUser},
	{method: post, path: "/admin/users/{user}/unblock", access: operators, handle: (*call).unblockUser},
	{method: get, path: "/admin/users/{user}/orders", access: operators, handle: (*call).listUsersOrders, query: "status symbol " + paging, long: true},
	{method: get, path: "/admin/users/{user}/why/{id...}", access: operators, handle: (*call).explainOrder, query: "client_order_id"},
	{method: get, path: "/admin/legs", access: operators, handle: (*call).listLegsInDoubt},
	{method: post, path: "/admin/legs/{leg}/settle", access: operators, handle: (*call).settleLeg},
	{method: post, path: "/admin/trades/{seq}/bust", access: operators, handle: (*call).bustTrade},
	{method: get, path: "/admin/audit", access: operators, handle: (*call).getAuditTrail, query: "day " + paging, long: true},
}
