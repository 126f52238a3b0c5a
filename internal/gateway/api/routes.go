package api

import (
	"net/http"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
)

//go:generate go test -vet=off -run ^TestGeneratedFilesAreCurrent$ -generate

// access is who may use a route.
type access uint8

const (
	// anyone lets every call through. A handler that must work with no leader makes its own checks.
	anyone access = iota
	signedIn
	traders
	operators
)

// route is one operation, for the server and for openapi.yaml.
type route struct {
	method, path string
	access       access
	handle       func(*call) error
	// query lists the query parameters that it takes, with spaces between.
	query string
	// long marks a route whose answer may be large.
	long bool
	// body and answer are zero values of the types that it reads and answers with, if those are JSON.
	body, answer any
	// bodyOptional marks a route that may be called with none.
	bodyOptional bool
	// doc starts with a summary of one sentence.
	doc string
}

const (
	get, post, patch, del = http.MethodGet, http.MethodPost, http.MethodPatch, http.MethodDelete

	paging = "after limit"
)

var routes = []route{
	{method: get, path: "/openapi.yaml", access: anyone, handle: (*call).getSpecification,
		doc: "This file."},
	{method: post, path: "/login", access: anyone, handle: (*call).login, body: wire.Credentials{}, answer: wire.Token{},
		doc: "Get a bearer token. It outlives a restart and a failover."},
	{method: post, path: "/logout", access: anyone, handle: (*call).logout,
		doc: "End this token or web session, and its streams. Orders stay."},
	{method: get, path: "/session", access: anyone, handle: (*call).getSession, answer: wire.Session{},
		doc: "Who is signed in, and the trading day."},
	{method: post, path: "/session", access: anyone, handle: (*call).openWebSession, body: wire.Credentials{}, answer: wire.Session{},
		doc: "Sign a browser in. Sets an HttpOnly cookie. Every later request but a GET must carry `csrf_token` in the X-CSRF-Token header."},
	{method: post, path: "/session/touch", access: signedIn, handle: (*call).touchSession,
		doc: "Put off a web session's idle sign-out. Any request but a GET does the same."},

	{method: post, path: "/orders", access: traders, handle: (*call).enterOrder, body: wire.NewOrder{}, answer: wire.Order{},
		doc: "Enter an order. Safe to retry. The same `client_order_id` with other terms is refused as `duplicate_id`."},
	{method: get, path: "/orders", access: traders, handle: (*call).listOrders, query: "status symbol " + paging, long: true, answer: wire.Orders{},
		doc: "Today's orders, open and closed, newest first."},
	{method: del, path: "/orders", access: traders, handle: (*call).cancelAllOrders, query: "symbol side basket", answer: wire.Cancelled{},
		doc: "Cancel all open orders, or those that fit all the parameters given."},
	{method: get, path: "/orders/{id...}", access: traders, handle: (*call).getOrder, query: "client_order_id", answer: wire.Order{},
		doc: "One order."},
	{method: patch, path: "/orders/{id...}", access: traders, handle: (*call).replaceOrder, query: "client_order_id", body: wire.Replacement{}, answer: wire.Order{},
		doc: "Replace an order's terms. The order takes a new time stamp. While it has legs out, it is `pending_replace` and a report tells the outcome."},
	{method: del, path: "/orders/{id...}", access: traders, handle: (*call).cancelOrder, query: "client_order_id", answer: wire.Order{},
		doc: "Cancel what is left of an order. Safe to retry. While it has legs out, it is `pending_cancel` and a report tells the outcome."},
	{method: get, path: "/invitations", access: traders, handle: (*call).listInvitations, answer: wire.Invitations{},
		doc: "The conditional orders that await an answer. Each invitation also comes on the event stream, as a report of the kind `invited`."},
	{method: post, path: "/invitations/{id...}", access: traders, handle: (*call).firmUp, query: "client_order_id", body: wire.FirmUp{}, answer: wire.Order{},
		doc: "Firm up the conditional order that the path names. Safe to retry. After a refusal the invitation stays open."},
	{method: del, path: "/invitations/{id...}", access: traders, handle: (*call).decline, query: "client_order_id", answer: wire.Order{},
		doc: "Decline a conditional order's invitation. Safe to retry."},
	{method: post, path: "/basket/preview", access: traders, handle: (*call).previewBasket, query: "sheet columns partial", long: true, answer: wire.Basket{},
		doc: "Read and check a table of orders, as CSV, pasted rows or an .xlsx workbook, and enter nothing."},
	{method: get, path: "/reports", access: traders, handle: (*call).listReports, query: paging, long: true, answer: wire.Reports{},
		doc: "All that has happened to one's orders, from the start of today or after a cursor."},
	{method: get, path: "/fills", access: traders, handle: (*call).listFills, query: paging, long: true, answer: wire.Fills{},
		doc: "Fills and busts, from the start of today or after a cursor."},
	{method: get, path: "/fills.csv", access: traders, handle: (*call).downloadFills, long: true,
		doc: "All of today's fills and busts, for a spreadsheet."},
	{method: get, path: "/fills.xlsx", access: traders, handle: (*call).downloadFillsWorkbook, long: true,
		doc: "All of today's fills and busts, as a workbook."},

	{method: get, path: "/quotes", access: signedIn, handle: (*call).listQuotes, long: true, answer: wire.Quotes{},
		doc: "The market in every symbol of this partition."},
	{method: get, path: "/quotes/{symbol}", access: signedIn, handle: (*call).getQuote, answer: engine.Market{},
		doc: "The market in one symbol."},
	{method: get, path: "/tape", access: signedIn, handle: (*call).getTape, query: "symbol " + paging, long: true, answer: wire.Tape{},
		doc: "Today's latest prints, or those after a cursor, and both last sales."},
	{method: get, path: "/events", access: signedIn, handle: (*call).streamEvents, query: "after tape_after symbols pegs",
		doc: "One's own reports, the tape and the market, as server-sent events. Each event's id is `REPORT-PRINT`, the two cursors reached. " +
			"Send the last one back as Last-Event-ID, or as `after` and `tape_after`, and nothing is missed or repeated. A cursor that is not given starts from now."},

	{method: get, path: "/admin/status", access: anyone, handle: (*call).getStatus, answer: wire.Status{},
		doc: "The node, its store and its plugins. It answers on a standby and while Redis is unavailable. No token can be had then, so it also takes a user and password."},
	{method: post, path: "/admin/reload", access: operators, handle: (*call).reloadConfig, answer: wire.Reload{},
		doc: "Read the leader's config file again, and put its users, limits and symbols in force. If the file has a fault, nothing changes."},
	{method: post, path: "/admin/plugins/{role}/swap", access: operators, handle: (*call).swapPlugin, body: wire.Swap{}, answer: wire.Status{},
		doc: "Replace a plugin with one that the config names."},
	{method: post, path: "/admin/symbols/{symbol}/halt", access: operators, handle: (*call).haltSymbol, body: wire.Reason{}, bodyOptional: true, answer: engine.Market{},
		doc: "Stop trading, and keep the orders."},
	{method: post, path: "/admin/symbols/{symbol}/delist", access: operators, handle: (*call).delistSymbol, body: wire.Reason{}, bodyOptional: true, answer: engine.Market{},
		doc: "Cancel the orders, and refuse new ones."},
	{method: post, path: "/admin/symbols/{symbol}/resume", access: operators, handle: (*call).resumeSymbol, body: wire.Reason{}, bodyOptional: true, answer: engine.Market{},
		doc: "Lift an operator's halt or delisting of this symbol. A halt of every symbol stays."},
	{method: post, path: "/admin/symbols/{symbol}/restrict", access: operators, handle: (*call).restrictSymbol, body: wire.Restriction{}, answer: engine.Market{},
		doc: "Set the price bands or the short-sale test. Each stands until an operator or the Display Book changes it."},
	{method: post, path: "/admin/halt", access: operators, handle: (*call).haltAll, body: wire.Reason{}, answer: wire.HaltOfAll{},
		doc: "Halt every symbol of this partition, and any that is listed meanwhile. It needs a reason."},
	{method: post, path: "/admin/resume", access: operators, handle: (*call).resumeAll, body: wire.Reason{}, answer: wire.HaltOfAll{},
		doc: "Lift the halt of every symbol. It needs a reason. Each symbol's own halt or delisting stays."},
	{method: get, path: "/admin/gross", access: operators, handle: (*call).listGrossLimits, answer: wire.GrossLimits{},
		doc: "How much of each gross limit is in use. It is a look at orders. Poll `gross_warnings` in the status instead."},
	{method: get, path: "/admin/symbols/{symbol}/orders", access: operators, handle: (*call).listRestingOrders, query: paging, long: true, answer: wire.Orders{},
		doc: "Everyone's open orders in a symbol, by time stamp."},
	{method: get, path: "/admin/users", access: operators, handle: (*call).listUsers, answer: wire.Users{},
		doc: "Those who may trade."},
	{method: post, path: "/admin/users/{user}/block", access: operators, handle: (*call).blockUser, body: wire.Reason{}, bodyOptional: true, answer: wire.Cancelled{},
		doc: "Cancel all of a user's orders, and refuse new ones."},
	{method: post, path: "/admin/users/{user}/unblock", access: operators, handle: (*call).unblockUser, body: wire.Reason{}, bodyOptional: true,
		doc: "Let a user enter orders again."},
	{method: post, path: "/admin/users/{user}/reinstate", access: operators, handle: (*call).reinstateUser,
		doc: "Lift a user's suspension from conditional orders, and start their score afresh."},
	{method: get, path: "/admin/users/{user}/orders", access: operators, handle: (*call).listUsersOrders, query: "status symbol " + paging, long: true, answer: wire.Orders{},
		doc: "A user's orders of today."},
	{method: get, path: "/admin/users/{user}/why/{id...}", access: operators, handle: (*call).explainOrder, query: "client_order_id", answer: wire.Why{},
		doc: "What holds an order back. The reason may reveal other orders."},
	{method: get, path: "/admin/legs", access: operators, handle: (*call).listLegsInDoubt, answer: wire.Legs{},
		doc: "The legs whose outcome is unknown. An answer that shows any is a look at orders. Poll `legs_in_doubt` in the status instead."},
	{method: post, path: "/admin/legs/{leg}/settle", access: operators, handle: (*call).settleLeg, body: wire.Settlement{},
		doc: "End a leg in doubt with the fills that its venue confirms."},
	{method: get, path: "/admin/trades/{seq}", access: operators, handle: (*call).getParties, answer: wire.Parties{},
		doc: "The buyer and the seller of one of today's dark trades that stands. It is a look at orders."},
	{method: post, path: "/admin/trades/{seq}/bust", access: operators, handle: (*call).bustTrade, body: wire.Bust{},
		doc: "Bust one of today's dark trades. Both owners and the tape get the correction."},
	{method: get, path: "/admin/loss", access: operators, handle: (*call).getLoss, long: true, answer: engine.Loss{},
		doc: "The last loss of data, and what to reconcile. It is a look at orders. Poll `held` in the status instead."},
	{method: post, path: "/admin/loss/acknowledge", access: operators, handle: (*call).acknowledgeLoss, body: wire.Acknowledgement{}, answer: wire.Cancelled{},
		doc: "End the hold that follows a loss of data. The open orders are cancelled, unless they are to be kept."},
	{method: get, path: "/admin/audit", access: operators, handle: (*call).getAuditTrail, query: "day " + paging, long: true, answer: wire.Trail{},
		doc: "What operators did and looked at on a day, oldest first."},
}
