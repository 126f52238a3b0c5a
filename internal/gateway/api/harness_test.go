package api

import (
	"bufio"
	"cmp"
	"context"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/crypto/argon2"

	"nybx/config"
	"nybx/internal/exchange/accounts"
	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/testkit/nodetest"
	"nybx/internal/testkit/poll"
	"nybx/market"
)

const (
	password = "correct horse"
	patience = time.Minute
)

// quickHash costs next to nothing, so that tests can log in often.
func quickHash(password string) config.Secret {
	salt, encode := []byte("eight by"), base64.RawStdEncoding.EncodeToString
	return config.NewSecret("$argon2id$v=19$m=8,t=1,p=1$" + encode(salt) + "$" + encode(argon2.IDKey([]byte(password), salt, 1, 8, 1, 16)))
}

var members = []config.Member{{Firm: "FIRM-A"}, {Firm: "FIRM-B"}, {Firm: "FUND-C", Sponsor: "FIRM-A"}}

func everyone() []config.User {
	users := []config.User{
		{Name: "trader1", Firm: "FIRM-A"},
		{Name: "trader2", Firm: "FIRM-B"},
		{Name: "trader3", Firm: "FUND-C"},
		{Name: "operator", Role: config.Operator},
		{Name: "broker", Firm: "FIRM-A", Floor: config.FloorBroker},
		{Name: "dmm", Firm: "FIRM-A", Floor: config.FloorDMM},
		{Name: "copy", Firm: "FIRM-A", Role: config.DropCopy},
		{Name: "small", Firm: "FIRM-B", Limits: config.Limits{Shares: 10_000, Dollars: 100_000, OpenOrders: 2, CollarBasisPoints: 100}},
		{Name: "slow", Firm: "FIRM-B", Limits: config.Limits{MessagesPerSecond: 1}},
	}
	for i := range users {
		users[i].PasswordHash = quickHash(password)
	}
	return users
}

// venue is a real node behind a real Server. Every answer that passes through it is checked against openapi.yaml.
type venue struct {
	*nodetest.Node
	t      *testing.T
	server *Server
	url    string
	// ahead is how far the sessions' clock has been put forward.
	ahead atomic.Int64
	// succeeded holds each operation that has answered with a success.
	succeeded sync.Map
}

type setup struct {
	nodetest.Options
	users []config.User
	edit  func(*Server)
}

func start(t *testing.T, s setup) *venue {
	t.Helper()
	poll.AvoidMidnight(t, 2*patience)
	if s.users == nil {
		s.users = everyone()
	}
	all, err := accounts.New(members, s.users)
	if err != nil {
		t.Fatal(err)
	}
	listener := httptest.NewUnstartedServer(nil)
	v := &venue{t: t, url: "http://" + listener.Listener.Addr().String()}
	s.Users, s.Self.Name, s.Self.HTTP = all.Trader, cmp.Or(s.Self.Name, "test"), v.url
	v.Node = nodetest.Start(t, s.Options)
	v.server = New(Options{Node: v.Node.Node, Accounts: all, Calendar: market.AnyHour, Reload: func(_ context.Context, operator engine.UserID) (wire.Reload, error) {
		none, noSymbols := []engine.UserID{}, []market.Symbol{}
		return wire.Reload{
			UsersAdded: none, UsersRemoved: none, UsersChanged: []engine.UserID{operator},
			SymbolsAdded: noSymbols, SymbolsRemoved: noSymbols, NeedsRestart: []string{},
		}, nil
	}})
	v.server.sessions.now = func() market.Time { return market.TimeOf(time.Now()).Add(time.Duration(v.ahead.Load())) }
	if s.edit != nil {
		s.edit(v.server)
	}
	listener.Config.Handler = v.server.Before(http.NotFoundHandler())
	listener.Start()
	t.Cleanup(func() { v.server.Close(); listener.Close() })
	return v
}

func (v *venue) pass(d time.Duration) { v.ahead.Add(int64(d)) }

// caller sends its headers with every request.
type caller struct {
	*venue
	header http.Header
}

func (v *venue) stranger() caller { return caller{v, http.Header{}} }

func (c caller) with(name, value string) caller {
	c.header = c.header.Clone()
	c.header.Set(name, value)
	return c
}

// at returns the same caller, at another venue.
func (c caller) at(v *venue) caller { return caller{v, c.header} }

func credentials(user, password string) string {
	return fmt.Sprintf(`{"user":%q,"password":%q}`, user, password)
}

func (v *venue) login(user string) caller {
	v.t.Helper()
	token := ok[wire.Token](v.stranger(), "POST /login", credentials(user, password))
	return v.stranger().with("Authorization", "Bearer "+token.Token)
}

// browser signs in as the web page does.
func (v *venue) browser(user string) caller {
	v.t.Helper()
	a := v.stranger().call("POST /session", credentials(user, password))
	cookie, _, _ := strings.Cut(a.header.Get("Set-Cookie"), ";")
	return v.stranger().with("Cookie", cookie).with(csrfHeader, parse[wire.Session](v.t, a.body).CSRFToken)
}

type answer struct {
	status int
	header http.Header
	body   string
}

var direct = &http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}

// open sends a request such as "GET /orders", with no Content-Type.
func (c caller) open(ctx context.Context, line, body string) *http.Response {
	c.t.Helper()
	method, path, _ := strings.Cut(line, " ")
	request, err := http.NewRequestWithContext(ctx, method, c.url+wire.Prefix+path, strings.NewReader(body))
	if err != nil {
		c.t.Fatal(err)
	}
	request.Header = c.header.Clone()
	response, err := direct.Do(request)
	if err != nil {
		c.t.Fatalf("%s: %v", line, err)
	}
	if operation := operationOf(response.Request); operation != nil && response.StatusCode/100 == 2 {
		c.succeeded.Store(operation.ID, true)
	}
	return response
}

func (c caller) call(line, body string) answer {
	c.t.Helper()
	ctx, cancel := context.WithTimeout(c.t.Context(), patience)
	defer cancel()
	response := c.open(ctx, line, body)
	defer response.Body.Close() //nolint:errcheck // It was only read.
	text, err := io.ReadAll(response.Body)
	if err == nil {
		err = conforms(response, text)
	}
	if err != nil {
		c.t.Fatalf("%s: %v in %d %.2000s", line, err, response.StatusCode, text)
	}
	return answer{response.StatusCode, response.Header, string(text)}
}

func parse[T any](t *testing.T, text string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(cmp.Or(text, "null")), &value); err != nil {
		t.Fatalf("%v in %s", err, text)
	}
	return value
}

// ok returns the answer to a request that has to succeed.
func ok[T any](c caller, line, body string) T {
	c.t.Helper()
	a := c.call(line, body)
	if a.status/100 != 2 {
		c.t.Fatalf("%s: %d %s", line, a.status, a.body)
	}
	return parse[T](c.t, a.body)
}

func (c caller) must(line, body string) {
	c.t.Helper()
	ok[json.RawMessage](c, line, body)
}

// refused wants an error that starts like "400 invalid price", and whose reason holds some words.
func (c caller) refused(line, body, want, words string) wire.Error {
	c.t.Helper()
	a := c.call(line, body)
	e := parse[wire.Error](c.t, a.body)
	if got := strings.TrimSpace(fmt.Sprint(a.status, " ", e.Code, " ", e.Field)); got != want || !strings.Contains(e.Reason, words) {
		c.t.Errorf("%s %.200s:\n got %s: %s\nwant %s: ...%s...", line, body, got, cmp.Or(e.Reason, a.body), want, words)
	}
	return e
}

// order is the body of an order in XYZ. Each of more is a member such as `"mtv":500`.
func order(id, side string, shares market.Shares, price string, more ...string) string {
	quoted, _ := json.Marshal(id)
	terms := fmt.Sprintf(`"client_order_id":%s,"symbol":"XYZ","side":%q,"shares":%d,"price":%q`, quoted, side, int64(shares), price)
	return "{" + strings.Join(append([]string{terms}, more...), ",") + "}"
}

func (c caller) enter(id, side string, shares market.Shares, price string, more ...string) wire.Order {
	c.t.Helper()
	return ok[wire.Order](c, "POST /orders", order(id, side, shares, price, more...))
}

// enterMany gives trader1 orders that rest, faster than HTTP could.
func (v *venue) enterMany(count int) {
	v.t.Helper()
	const user = "trader1"
	err := v.Leading().Engine.Do(v.t.Context(), func(core *engine.Core, now market.Time) (err error) {
		for i := 0; i < count && err == nil; i++ {
			entry := engine.Entry{Request: engine.Request{User: user, ClientID: engine.ClientID(fmt.Sprint("many-", core.User(user).Orders+1))}, Symbol: "XYZ"}
			entry.Side, entry.Shares, entry.Limit = market.Buy, 100, 19*market.Dollar
			_, err = core.Enter(now, entry)
		}
		return err
	})
	if err != nil {
		v.t.Fatal(err)
	}
}

// legInDoubt returns a leg of trader1's for 1,000 shares at 20.05 that never reaches the Display Book.
func (v *venue) legInDoubt(trader, operator caller) wire.Leg {
	v.t.Helper()
	_, release := v.HoldLegs()
	v.t.Cleanup(release)
	trader.enter("sweep", "buy", 1000, "20.05")
	v.Until("a leg to be in doubt", func() bool { return ok[wire.Status](operator, "GET /admin/status", "").LegsInDoubt == 1 })
	return ok[wire.Legs](operator, "GET /admin/legs", "").Legs[0]
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if got, want := fmt.Sprintf("%+v", got), fmt.Sprintf("%+v", want); got != want {
		t.Errorf("%s:\n got %s\nwant %s", what, got, want)
	}
}

type sent struct{ id, name, data string }

// reader is an open event stream.
type reader struct {
	t     *testing.T
	lines *bufio.Scanner
	close context.CancelFunc
}

func (c caller) stream(query string) *reader {
	c.t.Helper()
	ctx, cancel := context.WithTimeout(c.t.Context(), patience)
	response := c.open(ctx, "GET /events"+query, "")
	c.t.Cleanup(func() { cancel(); _ = response.Body.Close() })
	if response.StatusCode != http.StatusOK {
		c.t.Fatalf("GET /events%s: %s", query, response.Status)
	}
	return &reader{c.t, bufio.NewScanner(response.Body), cancel}
}

// next returns the next event that has one of these names.
func (r *reader) next(names ...string) sent {
	r.t.Helper()
	var e sent
	for r.lines.Scan() {
		switch key, value, _ := strings.Cut(r.lines.Text(), ": "); key {
		case "id":
			e.id = value
		case "event":
			e.name = value
		case "data":
			e.data = value
		case "":
			if err := eventConforms(e.name, e.data); err != nil {
				r.t.Fatalf("%v in %+v", err, e)
			}
			if strings.Contains(" "+strings.Join(names, " ")+" ", " "+e.name+" ") {
				return e
			}
		}
	}
	r.t.Fatalf("the stream ended (%v) with %+v, before any of %q", r.lines.Err(), e, names)
	return e
}

// ends wants the stream to say why it ends, and then to do so.
func (r *reader) ends(code engine.Code, words string) sent {
	r.t.Helper()
	last := r.next("end", "report")
	if e := parse[wire.Error](r.t, last.data); e.Code != code || !strings.Contains(e.Reason, words) {
		r.t.Errorf("the stream gave %+v, and should have ended with %s: ...%s...", last, code, words)
	}
	if r.lines.Scan() || r.lines.Err() != nil {
		r.t.Errorf("after its end the stream gave %q, %v", r.lines.Text(), r.lines.Err())
	}
	return last
}

func marshal(value any) string {
	text, _ := json.Marshal(value) // No test's value can fail.
	return string(text)
}
