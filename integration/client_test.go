package integration

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"nybx/internal/gateway/api/wire"
	"nybx/internal/testkit/testbin"
	"nybx/internal/testkit/testredis"
)

// shell runs nybx order and nybx admin with its own environment.
type shell struct {
	t   *testing.T
	env []string
}

func shellOf(t *testing.T, server *nodeProcess, user string) shell {
	return shell{t, []string{"NYBX_SERVER=" + server.URL, "NYBX_USER=" + user, "NYBX_PASSWORD=" + harnessPassword, "NYBX_TOKEN=", "NYBX_CA_FILE="}}
}

func (s shell) with(env ...string) shell {
	return shell{s.t, append(s.env[:len(s.env):len(s.env)], env...)}
}

func (s shell) command(line string) *exec.Cmd {
	cmd := exec.CommandContext(s.t.Context(), testbin.Nybx(s.t), strings.Fields(line)...)
	cmd.Env = append(os.Environ(), s.env...)
	return cmd
}

var shellClock = regexp.MustCompile(`\d\d:\d\d:\d\d(\.\d\d\d)?`)

// run returns standard output and then standard error, with a 0 for each digit of a time of day.
func (s shell) run(exit int, line string) string {
	s.t.Helper()
	var stdout, stderr strings.Builder
	cmd := s.command(line)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); cmd.ProcessState.ExitCode() != exit {
		s.t.Fatalf("nybx %s: %v, want exit %d\n%s%s", line, err, exit, &stdout, &stderr)
	}
	return shellClock.ReplaceAllStringFunc(stdout.String()+stderr.String(), func(clock string) string { return "00:00:00.000"[:len(clock)] })
}

func (s shell) prints(line, want string) {
	s.t.Helper()
	if got := s.run(0, line); strings.TrimSpace(got) != strings.TrimSpace(want) {
		s.t.Errorf("nybx %s printed:\n%s\nwant:%s", line, got, want)
	}
}

func (s shell) says(exit int, line string, wants ...string) {
	s.t.Helper()
	got := s.run(exit, line)
	for _, want := range wants {
		if !strings.Contains(got, want) {
			s.t.Errorf("nybx %s printed no %q:\n%s", line, want, got)
		}
	}
}

func (s shell) file(text string) string {
	path := filepath.Join(s.t.TempDir(), "file")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		s.t.Fatal(err)
	}
	return path
}

// withToken logs in once, as a person who has many commands to give would.
func (s shell) withToken() shell {
	s.t.Helper()
	return s.with("NYBX_TOKEN="+strings.TrimSpace(s.run(0, "order login")), "NYBX_PASSWORD=")
}

func TestClientsTradeAndOperate(t *testing.T) {
	t.Parallel()
	demo := startDemo(t)
	buyer, seller, operator := shellOf(t, demo, "trader1").withToken(), shellOf(t, demo, "trader2"), shellOf(t, demo, "operator").withToken()

	for range 2 {
		buyer.prints("order buy 50k xyz 20.04 --mtv 20,000 --id ../B1", `
ID     ENTERED   SYMBOL  SIDE  SHARES  LIMIT     MTV  FILLED    LEFT  STATUS  TERMS
../B1  00:00:00  XYZ     buy   50,000  20.04  20,000       0  50,000  new     group trader1`)
	}
	var sold wire.Order
	if text, err := seller.command("order short XYZ 30,000 @ 20.01 --json").Output(); err != nil || json.Unmarshal(text, &sold) != nil || sold.AveragePrice != "20.025" {
		t.Errorf("the sale gave %s, %v", text, err)
	}
	buyer.prints("order replace ../B1 --new-id B2 --peg primary --offset -0.01 --mtv 10k --restricted", `
ID  ENTERED   SYMBOL  SIDE  SHARES  LIMIT  WORKING     MTV  FILLED  AVERAGE    LEFT  STATUS            TERMS
B2  00:00:00  XYZ     buy   50,000  20.04    19.99  10,000  30,000   20.025  20,000  partially filled  restricted, primary peg -0.01, group trader1

VENUE  FILLED  AVERAGE
NYBX   30,000   20.025`)
	buyer.says(0, "order quote XYZ", "XYZ     open   20.00  20.05    20.025  20.025 N.X", "ARCA      500  20.00  20.05     500")
	buyer.says(1, "order buy 50 XYZ 20 --json", `"field":"shares"`, "nybx: 50 shares is under one round lot")
	buyer.says(2, "order buy 50x XYZ 20", `shares "50x" is not a number of shares`)
	buyer.says(2, "order buy 50k XYZ 20 --mtv=", "--mtv is empty")
	buyer.says(2, "order cancel", "one order's id, or --all")
	buyer.says(1, "admin halt XYZ", "for operators")

	operator.says(0, "admin why trader1 B2", "Why: no seller")
	operator.prints("admin bust 1 --reason erroneous", "Trade 1 is busted.")
	buyer.prints("order fills", `
TIME          ID     SYMBOL  SIDE   SHARES   PRICE  VENUE  TRADE  NOTE
00:00:00.000  ../B1  XYZ     buy    30,000  20.025  NYBX       1
00:00:00.000  B2     XYZ     buy   -30,000  20.025  NYBX       1  busted`)
	buyer.says(0, "order fills --csv", "seq,time,kind", ",-30000,20.025,")
	buyer.says(0, "order tape XYZ", "buy side first", "busts 1")

	basket := "Symbol,Side,Qty,Price,ID\nXYZ,buy,\"10,000\",19.50,K1\nXYZ,sell,5k,21,K2\n"
	buyer.says(2, "order basket --send "+buyer.file(basket+"XYZ,buy,1,20,K3\n"), "$195,000", "round lot", "1 of the 3 rows cannot be entered, so none was")
	buyer.says(0, "order basket --send "+buyer.file(basket), "K1", "K2")
	buyer.says(0, "order cancel K1", "cancelled")
	buyer.says(0, "order list --status closed", "K1")
	buyer.says(0, "order show K2", "5,000")
	operator.says(0, "admin book XYZ", "trader1  B2", "trader1  K2")
	operator.says(0, "admin orders trader2", "short")
	operator.prints("admin block trader1", "Cancelled 2 orders.")
	operator.says(0, "admin users", "$3,000,000,000", "blocked")
	operator.prints("admin unblock trader1", "trader1 may enter orders again.")
	buyer.prints("order cancel --all --symbol XYZ", "Cancelled 0 orders.")
	operator.prints("admin legs --json", "[]")
	operator.says(1, "admin settle L1 500@20.05", `no leg "L1" is in doubt`)
	operator.says(0, "admin swap displaybook hybrid-2004", "demo, leading", "displaybook  hybrid-2004  running")
	operator.prints("admin halt xyz", "XYZ is halted.")
	operator.prints("admin audit", `
TIME          OPERATOR  ACTION          TARGET       DETAIL
00:00:00.000  operator  why             trader1      B2
00:00:00.000  operator  bust            1            erroneous
00:00:00.000  operator  view_book       XYZ
00:00:00.000  operator  view_orders     trader2      status=all
00:00:00.000  operator  block           trader1
00:00:00.000  operator  unblock         trader1
00:00:00.000  operator  settle_refused  L1           no leg "L1" is in doubt
00:00:00.000  operator  swap            displaybook  hybrid-2004
00:00:00.000  operator  halt            XYZ`)

	buyer.prints("order logout", "The token has ended.")
	buyer.says(1, "order list", "sign in again")
	nobody := seller.with("NYBX_PASSWORD=")
	nobody.says(2, "order list", "--password-file or NYBX_PASSWORD")
	nobody.with("NYBX_USER=").says(2, "order list", "--user or NYBX_USER")
	nobody.says(1, "order list --password-file "+nobody.file("wrong\n"), "wrong user or password")
	nobody.says(0, "order list --password-file "+nobody.file(harnessPassword+"\r\n"), "short")
}

func TestClientsFindTheLeaderOfEachPartition(t *testing.T) {
	t.Parallel()
	hash := strings.TrimSpace(mustRunNybx(t, harnessPassword+"\n", "password"))
	config := shell{t: t}.file(fmt.Sprintf(`
version: 1
redis: {url: %q}
node: {state_dir: state}
hours: any
market: {play: quiet}
partitions: [{name: a, symbols: [ABC]}, {name: x, symbols: [XYZ]}]
members: [{firm: FIRM-A}]
users: [{name: trader1, firm: FIRM-A, password_hash: %[2]q}, {name: operator, role: operator, password_hash: %[2]q}]
`, testredis.Start(t).URL, hash))
	serve := func(partition string) *nodeProcess {
		return startNode(t, "serve", "--config", config, "--partition", partition, "--http", "127.0.0.1:0")
	}
	x := serve("x")
	x.AwaitReady()
	serve("a").AwaitReady()
	standby := serve("a")

	shellOf(t, standby, "operator").says(0, "admin status", "standing by", "this node is a standby")
	shellOf(t, standby, "trader1").says(0, "order buy 100 XYZ 19 --id B1", "new")
	shellOf(t, x, "trader1").says(0, "order list", "B1")
	shellOf(t, standby, "trader1").withToken().says(1, "order quote XYZ", "XYZ trades in partition x, at "+x.URL)
}

func TestWatchMissesNothingAcrossARestart(t *testing.T) {
	t.Parallel()
	demo := startDemo(t, "--redis", testredis.Start(t).URL)
	trader := shellOf(t, demo, "trader1").withToken()
	output := new(nodeProcess) // Only for its buffer.
	watch := trader.command("order watch --tape")
	watch.Stdout, watch.Stderr = output, output
	if err := watch.Start(); err != nil {
		t.Fatal(err)
	}
	await := func(text string) {
		waitUntil(t, "the watch to print "+text, func() bool { return strings.Contains(output.Output(), text) })
	}
	await("Watching")
	trader.run(0, "order buy 1000 XYZ 20.03 --id before")
	await("before")
	demo.Kill()
	await("Reconnecting")
	demo.Restart()
	demo.AwaitReady()
	trader.run(0, "order sell 1000 XYZ 20.02 --id after --group none")
	await("after, at NYBX")
	await("before, at NYBX")
	await("N.X")
	if err := watch.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	if err, text := watch.Wait(), output.Output(); err != nil || strings.Count(text, "accepted") != 2 || strings.Count(text, "fill ") != 2 {
		t.Errorf("the watch ended with %v, and printed:\n%s", err, text)
	}
}

func TestEveryClientCommandHasAnExample(t *testing.T) {
	t.Parallel()
	for _, group := range []string{"order", "admin"} {
		_, listed, _ := strings.Cut(mustRunNybx(t, "", group, "--help"), "Available Commands:")
		commands := regexp.MustCompile(`(?m)^  (\w[\w-]*)`).FindAllStringSubmatch(listed, -1)
		if len(commands) < 10 {
			t.Fatalf("nybx %s lists only %q", group, commands)
		}
		for _, command := range commands {
			if _, example, _ := strings.Cut(mustRunNybx(t, "", group, command[1], "--help"), "Examples:"); !strings.Contains(example, "nybx "+group+" "+command[1]) {
				t.Errorf("nybx %s %s has no example", group, command[1])
			}
		}
	}
}

func TestPasswordRefusesWhatItShouldNotHash(t *testing.T) {
	t.Parallel()
	if _, stderr, exit := runNybx(t, "", "password", "hunter2"); exit != 2 || strings.Contains(stderr, "hunter2") {
		t.Errorf("a password as an argument: exit %d, %s", exit, stderr)
	}
	if _, stderr, exit := runNybx(t, "\n", "password"); exit != 2 || !strings.Contains(stderr, "empty") {
		t.Errorf("no password: exit %d, %s", exit, stderr)
	}
}
