package integration

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"nybx/integration/nybxtest"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/replay/scenario"
	"nybx/internal/testkit/fixtest"
	"nybx/internal/testkit/testbin"
)

// quotedXYZ gives XYZ the quiet market's NBBO, and nothing on the Display Book.
const quotedXYZ = "symbol XYZ\nquote ARCA 500@20.00 500@20.05"

func startSandbox(t testing.TB, flags ...string) *nybxtest.Sandbox {
	t.Helper()
	return nybxtest.StartProgram(t, testbin.Nybx(t), append([]string{"--password", harnessPassword}, flags...)...)
}

func writeTemp(t testing.TB, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// wantEvents compares all events but rounds, prints and the Display Book's own.
func wantEvents(t *testing.T, events []nybxtest.Event, want ...string) {
	t.Helper()
	var got []string
	for _, e := range events {
		if !slices.Contains([]string{"round", "print", "display_book"}, e.Kind) {
			got = append(got, strings.Join(strings.Fields(fmt.Sprint(e.Time.Format("15:04:05 "), e.Kind, " ", e.User, " ", e.Order, " ", e.Venue)), " "))
		}
	}
	if !slices.Equal(got, want) {
		t.Errorf("the events are:\n%s\nwant:\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func wantAnswer(t *testing.T, c *nybxtest.Client, request, body string, status int, words string) {
	t.Helper()
	method, path, _ := strings.Cut(request, " ")
	if got, answer := c.Call(method, path, body); got != status || !strings.Contains(answer, words) {
		t.Errorf("%s %q: %d %s\nwant %d with %s", request, body, got, answer, status, words)
	}
}

func TestSandboxPrintsOneLineAndLeavesNothingBehind(t *testing.T) {
	t.Parallel()
	scratch, err := os.MkdirTemp("", "nybx") //nolint:usetesting // A socket's path must be short, which t.TempDir's is not.
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(scratch) })
	cmd := exec.CommandContext(t.Context(), testbin.Nybx(t), "sandbox", "--exit-with-stdin", "--password", harnessPassword)
	cmd.Dir, cmd.Env = scratch, append(cmd.Environ(), "TMPDIR="+scratch, "HOME="+scratch)
	input, _ := cmd.StdinPipe() // Both fail only once the command has started.
	pipe, _ := cmd.StdoutPipe()
	cmd.Stderr = cmd.Stdout
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	output := bufio.NewReader(pipe)
	line, _ := output.ReadString('\n')
	ready := regexp.MustCompile(`^\{"http":"(http://127\.0\.0\.1:\d+)","fix":"127\.0\.0\.1:\d+","password":"correct horse",` +
		`"users":\["trader1","trader2","operator","dropcopy"\]\}\n$`).FindStringSubmatch(line)
	if ready == nil {
		t.Fatalf("it printed %q", line)
	}
	p := &nodeProcess{t: t, URL: ready[1]}
	var status wire.Status
	if p.Login("operator").Must(http.MethodGet, "/admin/status", nil, &status); !p.Ready() || len(status.Plugins) != 2 {
		t.Errorf("ready is %t, and the plugins are %v", p.Ready(), status.Plugins)
	}

	_ = input.Close()
	if rest, _ := io.ReadAll(output); cmd.Wait() != nil || len(rest) > 0 {
		t.Errorf("it ended with %v, and wrote %q", cmd.ProcessState, rest)
	}
	for _, plugin := range status.Plugins {
		if process, err := os.FindProcess(plugin.PID); err == nil && process.Signal(syscall.Signal(0)) == nil {
			t.Errorf("the %s plugin still runs", plugin.Role)
		}
	}
	if left, _ := os.ReadDir(scratch); len(left) > 0 {
		t.Errorf("it left %v", left)
	}
}

func TestSandboxRefusesABadStart(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		flag, value, says string
		exit              int
	}{
		{"--http", "nowhere", "--http:", 2},
		{"--password", "", "--password is empty", 2},
		{"--scenario", writeTemp(t, "a.nybx", "symbol XYZ\nskip operator"), `a.nybx:2: "operator" has no FIX session`, 2},
		{"--scenario", writeTemp(t, "b.nybx", "symbol XYZ\nrelease"), "b.nybx: line 2: no such leg", 1},
		{"--config", writeTemp(t, "c.yaml", "users: [{name: ann}]"), "c.yaml:1: users[0]: firm is missing", 2},
		{"--config", writeTemp(t, "d.yaml", "users: [{name: house, role: operator}]"), "no user may be named house", 2},
	} {
		if stdout, stderr, exit := runNybx(t, "", "sandbox", c.flag, c.value); exit != c.exit || stdout != "" || !strings.Contains(stderr, c.says) {
			t.Errorf("%s %s: exit %d, %q, %q", c.flag, c.value, exit, stdout, stderr)
		}
	}
}

func TestSandboxRoutes(t *testing.T) {
	t.Parallel()
	x := startSandbox(t)
	for range 100 {
		if status, _, err := httpCall(http.MethodPost, x.URL+"/api/v1/login", "", wire.Credentials{User: "trader1", Password: "wrong"}); status != http.StatusUnauthorized {
			t.Fatalf("a wrong password got %d, %v", status, err)
		}
	}
	operator, trader := x.Login("operator"), x.Login("trader1")
	for _, route := range []string{"/sandbox/play", "/sandbox/reset"} {
		wantAnswer(t, trader, "POST "+route, "", 403, "for operators")
		if status, answer := (loggedIn{t: t, URL: x.URL}).Call(http.MethodPost, route, nil); status != http.StatusUnauthorized {
			t.Errorf("%s with no token: %d %s", route, status, answer)
		}
	}
	wantAnswer(t, operator, "POST /sandbox/play", "", 200, `{"events":[]}`)
	wantAnswer(t, operator, "POST /sandbox/play", "symbol XYZ\ntime 11:00\nquote ARCA", 400, "body:3: expected a line like")
	wantAnswer(t, trader, "GET /quotes", "", 200, `{"quotes":[]}`)
	wantAnswer(t, trader, "GET /session", "", 200, `"time":"2009-02-03T10:00:00-05:00"`)

	// Each body goes on from the last: its symbol, its clock and its spelling of ids.
	wantAnswer(t, operator, "POST /sandbox/play", "symbol XYZ lot=40\norder Big buy 40@20\ntime 11:00\nbust\ntime 12:00", 409, "line 4: XYZ has no dark trade")
	wantAnswer(t, operator, "POST /sandbox/play", "time 10:30", 400, "before 11:00:00")
	wantAnswer(t, operator, "POST /sandbox/play", "symbol XYZ lot=10", 400, "hold for the whole day")
	wantAnswer(t, operator, "POST /sandbox/play", "date 2009-11-27", 400, "one day")
	wantEvents(t, x.Play("time +30m", "cancel BIG"), "10:00:00 accept Big", "11:30:00 cancel Big")
	wantAnswer(t, operator, "GET /admin/users/house/orders", "", 200, `"order_id":"house-1"`)

	x.Reset()
	x.Play("symbol XYZ")
	x.Play("date 2009-11-27 12:00", "time 13:00")
	wantAnswer(t, trader, "GET /quotes/XYZ", "", 200, `"state":"closed"`)

	admin := shellOf(t, &nodeProcess{URL: x.URL}, "operator")
	admin.prints("admin reset", "")
	admin.says(0, "admin play "+admin.file("symbol ABC\norder B1 buy 500@20"), `{"event":"accept",`)
	admin.says(2, "admin play "+admin.file("nonsense"), "nothing was played")
	shellOf(t, startDemo(t), "operator").says(1, "admin reset", "there is no route")
}

// One sandbox plays them all, so this also shows that a reset leaves nothing in the engine or the venues.
func TestSandboxPlaysTheExamplesAsRunDoes(t *testing.T) {
	t.Parallel()
	x := startSandbox(t)
	summary := regexp.MustCompile(`(?m)^\{"event":"(resting|last_sale)".*\n`)
	for _, example := range scenario.Examples() {
		var got strings.Builder
		for _, e := range x.Play(example.Text) {
			fmt.Fprintln(&got, e.JSON)
		}
		if want := summary.ReplaceAllString(playInProcess(t, example.Name, example.Text), ""); got.String() != want {
			t.Errorf("%s gave:\n%s\nwant:\n%s", example.Name, &got, want)
		}
		x.Reset()
	}
}

// The client waits for nothing, so on a real exchange its cancels would race the legs, and the script its orders.
func TestSandboxGivesTheSameEveryTime(t *testing.T) {
	t.Parallel()
	opening := writeTemp(t, "opening.nybx", quotedXYZ+"\ndbk D0 buy 900@19.99\norder S0 sell 30000@20.06 mtv=5000")
	realTime := regexp.MustCompile(`\|(9|10|34|52)=[^|]*`)
	day := func(x *nybxtest.Sandbox, trader *nybxtest.FIXClient) (story []string) {
		dice := rand.New(rand.NewPCG(1, 2))
		for turn := range 10 {
			for i := range 10 {
				trader.Send(fmt.Sprintf("35=D|11=%d-%d|55=XYZ|54=%d|38=%d00|40=2|44=20.0%d", turn, i, 1+dice.IntN(2), 1+dice.IntN(60), dice.IntN(8)))
				trader.Send(fmt.Sprintf("35=F|11=%d-%dx|41=%[1]d-%[3]d", turn, i, dice.IntN(i+1)))
			}
			for _, e := range x.Play("time +1s", fmt.Sprintf("dbk D%d sell 4000@20.05", turn+1), "quote ARCA 500@20.00 700@20.04", "fade ARCA 200", "lose") {
				story = append(story, e.JSON)
			}
		}
		trader.Send("35=1|112=end")
		for m := trader.Next(); !m.Has("112=end"); m = trader.Next() {
			story = append(story, realTime.ReplaceAllString(string(m), ""))
		}
		return story
	}
	first, second := startSandbox(t, "--scenario", opening), startSandbox(t, "--scenario", opening)
	trader := first.DialFIX("trader1")
	want := day(first, trader)
	for _, sign := range []string{`"venue":"ARCA"`, `"venue":"NYBX"`, `"event":"doubt"`, "|150=F|", "|35=9|"} {
		if !strings.Contains(strings.Join(want, "\n"), sign) {
			t.Errorf("the day has no %s", sign)
		}
	}
	first.Reset()
	for name, got := range map[string][]string{"after a reset": day(first, trader), "in another sandbox": day(second, second.DialFIX("trader1"))} {
		for i := range max(len(got), len(want)) {
			if i >= min(len(got), len(want)) || got[i] != want[i] {
				t.Fatalf("%s, line %d differs:\n%q\nwant:\n%q", name, i, got[i:min(i+1, len(got))], want[i:min(i+1, len(want))])
			}
		}
	}
}

func TestSandboxDisturbsAFIXSession(t *testing.T) {
	t.Parallel()
	x := startSandbox(t, "--strict-fix")
	x.Play(quotedXYZ, "skip trader1")
	const now = "|60=20090203-15:00:00"
	c, copied := fixtest.New(t, fixtest.V44, "trader1", harnessPassword), x.DialFIX("dropcopy")
	c.Dial(x.FIX).Logon().Send("35=D|11=A|38=5000|"+fixBuy+now).Expect("35=A", "35=0|34=3")
	c.Send("35=2|7=2|16=2").Expect("34=2|43=Y|11=A|60=20090203-15:00:00.000")
	x.Play("repeat trader1", "order S1 sell 1000@20.00", "bust A", "disconnect trader1", "order S2 sell 1000@20.00")
	c.Expect("34=4|43=|32=1000", "34=4|43=Y|32=1000", "150=H")
	c.ExpectEnd()
	copied.Expect("11=A|150=0", "150=F", "150=H", "150=F")
	c.Dial(x.FIX).Logon().Expect("35=A|34=6", "32=1000|14=1000")

	// A leg that is out across a failover is in doubt until it arrives.
	x.Play("hold", "dbk D1 sell 3000@20.03")
	wantEvents(t, x.Play("failover"), "10:00:00 doubt trader1 A NYSE")
	c.ExpectEnd()
	c.Dial(x.FIX).Logon().Expect("35=A|34=8")
	x.Play("release")
	c.Expect("34=9|32=3000|30=NYSE")

	// One whose answer was lost is queried by the new leader.
	x.Play("lose", "dbk D2 sell 700@20.03")
	c.Send("35=D|11=B|38=700|" + fixBuy + now).Expect("150=0")
	x.Play("failover")
	c.ExpectEnd()
	wantAnswer(t, x.Login("trader1"), "GET /orders/B", "", 200, `"status":"filled"`)
	wantAnswer(t, x.Login("operator"), "POST /sandbox/play", "disconnect trader1", 409, "trader1 is not logged on")
}

func TestSandboxWithOwnUsersAndPlugins(t *testing.T) {
	t.Parallel()
	broker, _ := json.Marshal(testbin.Build(t, "nybx/plugins/example"))
	x := startSandbox(t, "--config", writeTemp(t, "nybx.yaml", fmt.Sprintf(`
symbols: [XYZ]
members: [{firm: FUND}]
users: [{name: ann, firm: FUND, limits: {shares: 50000, messages_per_second: 1}}, {name: bo, role: operator, password: own}]
plugins: {broker: [{name: mine, path: %s}]}`, broker)))
	if !slices.Equal(x.Users, []string{"ann", "bo"}) {
		t.Errorf("the users are %q", x.Users)
	}
	x.Operator = "bo"
	ann := x.Login("ann")
	wantAnswer(t, ann, "POST /login", `{"user":"bo","password":"own"}`, 200, "token")
	wantAnswer(t, ann, "POST /login", `{"user":"ann","password":"own"}`, 401, "wrong")
	wantAnswer(t, ann, "POST /login", `{"user":"house","password":"`+x.Password+`"}`, 401, "wrong")
	for range 2 {
		// This broker is no simulator, and has a quote of its own.
		x.Play("symbol XYZ", "dbk D1 sell 1000@20.06")
		wantAnswer(t, ann, "POST /orders", `{"client_order_id":"A","symbol":"XYZ","side":"buy","shares":60000,"price":"20.06"}`, 422, "over_limit")
		wantAnswer(t, ann, "POST /orders", `{"client_order_id":"B","symbol":"XYZ","side":"buy","shares":11000,"price":"20.06"}`, 201, `"order_id":"ann-`)
		wantAnswer(t, ann, "GET /orders/B", "", 200, `"status":"filled"`)
		x.Reset()
		wantAnswer(t, ann, "GET /quotes/XYZ", "", 200, `"state":"open"`)
	}
}

func TestSandboxFollowsASwap(t *testing.T) {
	t.Parallel()
	x := startSandbox(t)
	x.Play(quotedXYZ, "order B1 buy 1000@20.03")
	operator := x.Login("operator")
	wantAnswer(t, operator, "POST /admin/plugins/displaybook/swap", `{"name":"hybrid-2004"}`, 200, "")
	wantEvents(t, x.Play("dbk D1 sell 1000@20.03"), "10:00:00 route B1 NYSE", "10:00:00 fill B1 NYSE")
	x.Reset()
	wantAnswer(t, operator, "GET /admin/status", "", 200, `"name":"hybrid-2006"`)
	wantEvents(t, x.Play("symbol XYZ", "dbk D1 sell 1000@20.03", "order B1 buy 1000@20.03"), "10:00:00 accept B1", "10:00:00 route B1 NYSE", "10:00:00 fill B1 NYSE")
}

func BenchmarkSandboxStart(b *testing.B) {
	testbin.Nybx(b)
	for b.Loop() {
		startSandbox(b)
	}
}

func BenchmarkSandboxTradeAndReset(b *testing.B) {
	x := startSandbox(b, "--scenario", writeTemp(b, "opening.nybx", quotedXYZ+"\ndbk D1 sell 5000@20.05"))
	trader := x.DialFIX("trader1")
	for b.Loop() {
		trader.Send("35=D|11=B1|55=XYZ|54=1|38=5000|40=2|44=20.05")
		trader.Expect("150=0", "39=2")
		x.Reset()
	}
}
