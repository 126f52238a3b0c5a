// Package nybxtest starts an exchange for a Go test, as net/http/httptest starts a server.
//
//	exchange := nybxtest.Start(t)
//	exchange.Play("symbol XYZ", "dbk D1 sell 5000@20.05")
//	trader := exchange.DialFIX("trader1")
//	trader.Send("35=D|11=B1|55=XYZ|54=1|38=5000|40=2|44=20.05")
//	trader.Expect("150=0", "39=2|31=20.05")
//
// The exchange is a `nybx sandbox` process, which ends with the test. Every method fails the test on
// an error, and so must be called from the test's own goroutine. docs/sandbox.md is the guide.
package nybxtest

import (
	"bufio"
	"bytes"
	"encoding/json"
	"net/http"
	"os/exec"
	"strings"
	"testing"
	"time"
)

// patience bounds every wait. It is generous, since tests share their machine.
const patience = time.Minute

// Sandbox is a running exchange whose market and clock move only when Play says so.
type Sandbox struct {
	// URL is that of the web pages and the API, such as http://127.0.0.1:40123. FIX is a host and a port.
	URL string `json:"http"`
	FIX string `json:"fix"`
	// Password is that of all Users.
	Password string   `json:"password"`
	Users    []string `json:"users"`
	// Operator is the user in whose name Play and Reset act. Set it first if a config names no user "operator".
	Operator string `json:"-"`

	t        testing.TB
	http     *http.Client
	operator *Client
}

// Start runs `nybx sandbox` with these flags, such as "--scenario", "opening.nybx", and returns when it is ready.
//
// The program is the one that NYBX_BINARY names. Without that, it is built from the
// module that this package is in, and kept in the user's cache directory.
func Start(t testing.TB, flags ...string) *Sandbox {
	t.Helper()
	program, err := findProgram()
	if err != nil {
		t.Fatalf("nybxtest: %v", err)
	}
	return StartProgram(t, program, flags...)
}

// StartProgram is Start for the nybx binary at this path.
func StartProgram(t testing.TB, program string, flags ...string) *Sandbox {
	t.Helper()
	var log bytes.Buffer
	cmd := exec.Command(program, append([]string{"sandbox", "--exit-with-stdin"}, flags...)...)
	cmd.Stderr, cmd.WaitDelay = &log, time.Second
	// Neither fails on a command that has not started. The system closes the input even if the test is killed.
	input, _ := cmd.StdinPipe()
	output, _ := cmd.StdoutPipe()
	if err := cmd.Start(); err != nil {
		t.Fatalf("nybxtest: %v", err)
	}
	giveUp := time.AfterFunc(patience, func() { _ = cmd.Process.Kill() })
	s := &Sandbox{Operator: "operator", t: t, http: &http.Client{Timeout: patience, Transport: new(http.Transport)}}
	t.Cleanup(func() {
		s.http.CloseIdleConnections()
		_ = input.Close()
		giveUp.Reset(patience)
		defer giveUp.Stop()
		if err := cmd.Wait(); err != nil {
			t.Errorf("nybxtest: the sandbox ended with %v", err)
		}
		if t.Failed() && log.Len() > 0 {
			t.Logf("nybxtest: the sandbox wrote:\n%s", &log)
		}
	})
	ready, err := bufio.NewReader(output).ReadBytes('\n')
	if giveUp.Stop(); err == nil {
		err = json.Unmarshal(ready, s)
	}
	if err != nil {
		t.Fatalf("nybxtest: the sandbox did not start: %v", err)
	}
	return s
}

// Event is something that happened on the exchange. docs/scenarios.md lists the kinds, and the fields that each has.
type Event struct {
	Kind   string    `json:"event"`
	Time   time.Time `json:"time"`
	Symbol string    `json:"symbol"`
	// Order is a client order id. User is empty for the order of an `order` line.
	Order  string `json:"order"`
	User   string `json:"user"`
	Side   string `json:"side"`
	Shares int64  `json:"shares"`
	Price  string `json:"price"`
	Venue  string `json:"venue"`
	Reason string `json:"reason"`
	// JSON is the whole event, with the fields that are not above.
	JSON string `json:"-"`
}

// Play plays scenario lines, and returns when legs are back and reports are sent. With no lines it only waits for that.
// It returns every event since the last Play or Reset, those of clients' orders too.
func (s *Sandbox) Play(lines ...string) []Event {
	s.t.Helper()
	return s.script("/sandbox/play", strings.Join(lines, "\n"))
}

// Reset returns to the opening state. Orders and their ids are forgotten, and clients stay signed in.
func (s *Sandbox) Reset() {
	s.t.Helper()
	s.script("/sandbox/reset", "")
}

func (s *Sandbox) script(path, lines string) []Event {
	s.t.Helper()
	if s.operator == nil {
		s.operator = s.Login(s.Operator)
	}
	var played struct{ Events []json.RawMessage }
	s.operator.Must(http.MethodPost, path, lines, &played)
	events := make([]Event, len(played.Events))
	for i, text := range played.Events {
		events[i].JSON = string(text)
		if err := json.Unmarshal(text, &events[i]); err != nil {
			s.t.Fatalf("nybxtest: %v in %s", err, text)
		}
	}
	return events
}
