package api

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"nybx/config"
	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/testkit/nodetest"
	"nybx/internal/testkit/testredis"
	"nybx/market"
)

func (c caller) withPassword(user, password string) caller {
	return c.with("Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte(user+":"+password)))
}

func TestEveryRouteChecksWhoCalls(t *testing.T) {
	t.Parallel()
	v := start(t, setup{})
	trader, operator, browser := v.login("trader1"), v.login("operator"), v.browser("operator")
	public := []string{"GET /openapi.yaml", "POST /login", "GET /session", "POST /session"}
	for line := range spec().byLine {
		if slices.Contains(public, line) {
			continue
		}
		if strings.Contains(line, "/sandbox/") {
			operator.refused(line, "", "404 not_found", "no route")
			continue
		}
		line = regexp.MustCompile(`{\w+}`).ReplaceAllString(line, "XYZ")
		v.stranger().refused(line, "", "401 unauthorized", "sign in")
		v.stranger().with("Authorization", "Bearer nybx_GUESS").refused(line, "", "401 unauthorized", "not valid")
		if !strings.HasPrefix(line, "GET") {
			browser.with(csrfHeader, "").refused(line, "", "403 forbidden", csrfHeader)
			browser.with(csrfHeader, csrfToken("another")).refused(line, "", "403 forbidden", csrfHeader)
		}
		if strings.Contains(line, "/admin/") {
			trader.refused(line, "", "403 forbidden", "for operators")
		} else if regexp.MustCompile(`/(orders|basket|reports|fills)`).MatchString(line) {
			operator.refused(line, "", "403 forbidden", "for traders")
		}
	}
	v.stranger().withPassword("trader1", password).refused("GET /admin/status", "", "403 forbidden", "for operators")
	v.stranger().withPassword("operator", "wrong").refused("GET /admin/status", "", "401 unauthorized", "wrong user or password")
	v.stranger().withPassword("operator", password).refused("GET /admin/users", "", "401 unauthorized", "sign in")

	// A cookie is no token, or CSRF and the idle limit could be got round; nor the other way about.
	_, secret, _ := strings.Cut(browser.header.Get("Cookie"), "=")
	v.stranger().with("Authorization", "Bearer "+secret).refused("GET /quotes", "", "401 unauthorized", "not valid")
	v.stranger().with("Cookie", "nybx_session="+strings.TrimPrefix(trader.header.Get("Authorization"), "Bearer ")).refused("GET /quotes", "", "401 unauthorized", "not valid")
}

func TestLogin(t *testing.T) {
	t.Parallel()
	v := start(t, setup{})
	stranger := v.stranger()
	stranger.refused("POST /login", credentials("dmm", password), "403 forbidden", "no access")
	stranger.refused("POST /login", credentials("copy", password), "403 forbidden", "FIX only")
	stranger.refused("POST /login", `{"user":"trader1"}`, "400 invalid password", "required")
	stranger.with("Sec-Fetch-Site", "cross-site").refused("POST /session", credentials("trader1", password), "403 forbidden", "another site")
	equal(t, "nobody", ok[wire.Session](stranger, "GET /session", "").Account, nil)
	equal(t, "a sponsored participant's clearer", ok[wire.Session](v.browser("trader3"), "GET /session", "").Account.Clearer, "FIRM-A")

	_, attributes, _ := strings.Cut(stranger.with("X-Forwarded-Proto", "https").call("POST /session", credentials("trader1", password)).header.Get("Set-Cookie"), "; ")
	equal(t, "the cookie", attributes, "Path=/api/v1; HttpOnly; Secure; SameSite=Strict")

	for _, user := range []string{"trader2", "dmm", "nobody"} {
		stranger.refused("POST /login", credentials(user, "guess"), "401 unauthorized", "wrong user or password")
		v.Until("guesses to be throttled", func() bool {
			a := stranger.call("POST /login", credentials(user, "guess"))
			return a.status == http.StatusTooManyRequests && a.header.Get("Retry-After") != ""
		})
	}
	v.login("trader1")
}

func TestOnlyWhatAUserDoesPutsOffIdleSignOut(t *testing.T) {
	t.Parallel()
	v := start(t, setup{})
	browser, token := v.browser("trader1"), v.login("trader1")
	background, feed := browser.stream("?pegs=true"), token.stream("")
	v.pass(20 * time.Minute)
	browser.must("POST /session/touch", "")
	v.pass(20 * time.Minute)
	browser.must("GET /orders", "")
	browser.must("GET /session", "")
	browser.stream("").next("heartbeat")
	v.pass(10 * time.Minute)
	background.ends(wire.Unauthorized, "no activity")
	browser.refused("POST /session/touch", "", "401 unauthorized", "no activity")

	token.must("GET /orders", "")
	v.pass(16 * time.Hour)
	feed.ends(wire.Unauthorized, "expired")
	token.refused("GET /orders", "", "401 unauthorized", "expired")

	v.login("trader2")
	stored, err := v.Leading().Store.Notes(t.Context(), sessionBucket)
	equal(t, "stored sessions after the next login", fmt.Sprint(len(stored), err), "1 <nil>")
}

func TestSignOutEndsOnlyItsOwnSessionAndStreams(t *testing.T) {
	t.Parallel()
	v := start(t, setup{})
	browser, other := v.browser("trader1"), v.login("trader1")
	ending, lasting := browser.stream(""), other.stream("")
	if cookie := browser.call("POST /logout", "").header.Get("Set-Cookie"); !strings.Contains(cookie, "Max-Age=0") {
		t.Errorf("the cookie is not deleted: %q", cookie)
	}
	other.enter("B1", "buy", 100, "19.00")
	equal(t, "the last id", ending.ends(wire.Unauthorized, "has ended").id, "0-0")
	lasting.next("report")
	browser.refused("GET /orders", "", "401 unauthorized", "has ended")
}

func TestTheStalestSessionMakesRoom(t *testing.T) {
	t.Parallel()
	v := start(t, setup{})
	busy, stale, others := v.login("trader1"), v.login("trader1"), v.login("trader2")
	busy.must("GET /quotes", "")
	for range maxSessions - 1 {
		v.login("trader1")
	}
	stale.refused("GET /quotes", "", "401 unauthorized", "has ended")
	busy.must("GET /quotes", "")
	others.must("GET /quotes", "")
}

func TestSessionsAndStreamsOutliveAFailover(t *testing.T) {
	t.Parallel()
	redis := testredis.Start(t)
	shared := nodetest.Options{Redis: redis.URL, StateDir: t.TempDir()}
	first := start(t, setup{Options: shared})
	kept, browser, idle := first.login("trader1"), first.browser("trader1"), first.browser("trader1")
	signedOut, changed, removed, promoted := first.login("trader1"), first.login("trader2"), first.login("trader3"), first.login("small")
	signedOut.must("POST /logout", "")
	first.pass(20 * time.Minute)
	browser.enter("B1", "buy", 100, "19.00")
	stream := kept.stream("")

	users := slices.DeleteFunc(everyone(), func(u config.User) bool { return u.Name == "trader3" || u.Name == "small" })
	users[1].PasswordHash = quickHash("a new one")
	shared.Standby, shared.Self.Name = true, "second"
	second := start(t, setup{Options: shared, users: append(users, config.User{Name: "small", Role: config.Operator, PasswordHash: quickHash(password)})})
	for _, line := range []string{"POST /login", "POST /orders", "GET /admin/status"} {
		equal(t, line, kept.at(second).refused(line, credentials("trader1", password), "503 not_leader", first.url).SendTo, []string{first.url})
	}
	status := ok[wire.Status](second.stranger().withPassword("operator", password), "GET /admin/status", "")
	equal(t, "a standby's status", fmt.Sprint(status.Node, " ", status.Leading, " ", status.LeaderURL), "second false "+first.url)

	first.Close()
	last := stream.ends(wire.Stopping, "stopping")
	second.Leading()
	second.pass(40 * time.Minute)
	browser.at(second).enter("B2", "buy", 100, "19.00")
	equal(t, "the report after the failover", parse[wire.Report](t, kept.at(second).with("Last-Event-ID", last.id).stream("").next("report").data).Order.ClientID, "B2")
	for _, dead := range []caller{signedOut, changed, removed, promoted, idle} {
		dead.at(second).refused("GET /quotes", "", "401 unauthorized", "sign in again")
	}

	stored, err := second.Leading().Store.Notes(t.Context(), sessionBucket)
	if secret := strings.TrimPrefix(kept.header.Get("Authorization"), "Bearer "); err != nil || len(stored) == 0 || strings.Contains(fmt.Sprintf("%s", stored), secret) {
		t.Errorf("the store should hold sessions and no token: %s, %v", stored, err)
	}
}

// Only the standby has the new config, so no reload on the leader deletes the sessions first.
func TestAChangeOfFirmOrFloorEndsASessionAcrossAFailover(t *testing.T) {
	t.Parallel()
	shared := nodetest.Options{Redis: testredis.Start(t).URL, StateDir: t.TempDir()}
	first := start(t, setup{Options: shared})
	kept, moved, offTheFloor := first.login("trader1"), first.login("trader2"), first.browser("broker")

	// This is a token as the first release stored it.
	const secret = "nybx_OLD"
	now := market.TimeOf(time.Now())
	record, _ := json.Marshal(map[string]any{"user": "trader3", "seal": first.server.accounts.Account("trader3").Seal(secret), "started": now, "active": now})
	equal(t, "storing it", first.Leading().Engine.Do(t.Context(), func(core *engine.Core, _ market.Time) error {
		core.Note(engine.Note{Bucket: sessionBucket, Field: digest(secret), Value: record})
		return nil
	}), nil)

	users := everyone()
	users[0].Limits.Shares, users[1].Firm, users[4].Floor = 1000, "FIRM-A", ""
	shared.Standby, shared.Self.Name = true, "second"
	second := start(t, setup{Options: shared, users: users})
	first.Close()
	second.Leading()
	kept.at(second).must("GET /quotes", "")
	second.stranger().with("Authorization", "Bearer "+secret).must("GET /quotes", "")
	for _, ended := range []caller{moved, offTheFloor} {
		ended.at(second).refused("GET /quotes", "", "401 unauthorized", "has ended")
	}
	second.Until("the ended sessions to be deleted, and the old one to get its standing", func() bool {
		stored, _ := second.Leading().Store.Notes(t.Context(), sessionBucket)
		return len(stored) == 2 && strings.Contains(string(stored[digest(secret)]), "FUND-C")
	})
}

func TestWhileRedisIsUnavailable(t *testing.T) {
	t.Parallel()
	redis := testredis.Start(t)
	v := start(t, setup{Options: nodetest.Options{Redis: redis.URL}})
	trader, operator := v.login("trader1"), v.browser("operator")
	redis.Kill()
	v.Until("the operator to see it", func() bool {
		status := ok[wire.Status](operator, "GET /admin/status", "")
		return !status.Store.Answering && status.Problem == engine.ErrStoreUnavailable.Error()
	})
	v.Until("the lease to run out", func() bool { return !ok[wire.Status](operator, "GET /admin/status", "").Leading })
	trader.refused("POST /orders", order("B1", "buy", 100, "19.00"), "503 store_away", "Redis")
	operator.refused("GET /admin/users/trader1/orders", "", "503 store_away", "Redis")
	v.stranger().withPassword("operator", password).must("GET /admin/status", "")
	if a := operator.call("POST /logout", ""); a.status != http.StatusServiceUnavailable || !strings.Contains(a.header.Get("Set-Cookie"), "Max-Age=0") {
		t.Errorf("a sign-out should fail and still delete the cookie: %+v", a)
	}

	redis.Restart()
	v.Until("the order to go in", func() bool { return trader.call("POST /orders", order("B1", "buy", 100, "19.00")).status/100 == 2 })
}

func TestAnotherPartitionSaysWhereToSend(t *testing.T) {
	t.Parallel()
	redis := testredis.Start(t)
	partition := func(name string) *venue {
		return start(t, setup{Options: nodetest.Options{Redis: redis.URL, Edit: func(c *config.Config) {
			c.Symbols, c.Node.Partition = nil, name
			c.Partitions = []config.Partition{{Name: "a", Symbols: []market.Symbol{"ABC"}}, {Name: "x", Symbols: []market.Symbol{"XYZ"}}}
		}}})
	}
	x := partition("x")
	a := partition("a")
	trader := a.browser("trader1")
	for _, line := range []string{"POST /orders", "GET /quotes/XYZ", "GET /tape?symbol=XYZ", "DELETE /orders?symbol=XYZ", "GET /events?symbols=ABC,XYZ"} {
		equal(t, line, trader.refused(line, order("B1", "buy", 100, "19.00"), "421 other_partition symbol", "partition x").SendTo, []string{x.url})
	}
	a.login("operator").refused("POST /admin/symbols/XYZ/halt", "", "421 other_partition symbol", x.url)

	there := x.browser("trader1")
	there = there.with("Cookie", trader.header.Get("Cookie")+"; "+there.header.Get("Cookie"))
	there.enter("B1", "buy", 100, "19.00")
	there.enter("B2", "buy", 100, "19.00")
	equal(t, "orders", allPages(there, "GET /orders?status=open&limit=1", orderIDs), []engine.ClientID{"B2", "B1"})
}
