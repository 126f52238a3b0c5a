package integration

import (
	"bufio"
	"crypto/rand"
	"fmt"
	"net"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/quickfixgo/quickfix"

	"nybx/internal/testkit/fixtest"
	"nybx/internal/testkit/testbin"
)

// fixEngine is a real FIX engine's initiator, which validates what it gets and reconnects by itself.
type fixEngine struct {
	t testing.TB
	// events are "logon", "logout", "app MESSAGE", and "fault MESSAGE" for a Reject that the engine sends.
	events chan string
	send   func(fields string)
	logout func()
	// logon first skips outgoing sequence numbers and forgets incoming ones.
	logon func(skip, forget int)
}

type startFIXEngine func(t *testing.T, version, user string, addresses ...string) *fixEngine

// eachFIXEngine gives each engine the shipped dictionaries.
func eachFIXEngine(t *testing.T, test func(*testing.T, startFIXEngine)) {
	eachFIXEngineWith(t, false, test)
}

// eachFIXEngineWith may give each engine the stock dictionaries, with which the password goes in RawData.
func eachFIXEngineWith(t *testing.T, stock bool, test func(*testing.T, startFIXEngine)) {
	t.Parallel()
	for name, start := range map[string]func(*testing.T, string) *fixEngine{"quickfixgo": startQuickfixgo, "libquickfix": startLibquickfix} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			if name == "libquickfix" {
				buildQuickFIX(t, "initiator")
			}
			test(t, func(t *testing.T, version, user string, addresses ...string) *fixEngine {
				t.Helper()
				own := "DataDictionary=" + fixtest.Dictionary(version) + "\n"
				if stock {
					own = "DataDictionary=" + fixtest.StockDictionary(t, version) + "\nUseRawData=Y\n"
				}
				return start(t, fixSettings(version, user, addresses)+own)
			})
		})
	}
}

// await returns the rest of the next event of a kind. Only logons and logouts may come before it.
func (e *fixEngine) await(kind string) string {
	e.t.Helper()
	for timeout := time.After(harnessPatience); ; {
		select {
		case event := <-e.events:
			if rest, ok := strings.CutPrefix(strings.ReplaceAll(event, "\x01", "|"), kind); ok {
				return rest
			} else if !strings.HasPrefix(event, "log") {
				e.t.Fatalf("expected %s, got %s", kind, rest)
			}
		case <-timeout:
			e.t.Fatalf("gave up waiting for %s", kind)
		}
	}
}

// expect fails the test unless the next application messages have these patterns. It returns the last.
func (e *fixEngine) expect(patterns ...string) (m fixtest.Message) {
	e.t.Helper()
	for _, pattern := range patterns {
		if m = fixtest.Message(e.await("app ")); !m.Has(pattern) {
			e.t.Fatalf("expected %s\ngot %s", pattern, m)
		}
	}
	return m
}

// fixSettings is in the format that both engines read. The qualifier keeps quickfixgo's global registry of sessions apart.
func fixSettings(version, user string, addresses []string) string {
	text := fmt.Sprintf("[DEFAULT]\nConnectionType=initiator\nReconnectInterval=1\nLogonTimeout=60\nLogoutTimeout=60\nHeartBtInt=300\n"+
		"[SESSION]\nBeginString=%s\nSenderCompID=%s\nTargetCompID=NYBX\nSessionQualifier=%s\nPassword=%s\n",
		version, user, rand.Text(), harnessPassword)
	for i, address := range addresses {
		host, port, _ := net.SplitHostPort(address)
		text += fmt.Sprintf("SocketConnectHost%s=%s\nSocketConnectPort%[1]s=%[3]s\n", strings.TrimPrefix(strconv.Itoa(i), "0"), host, port)
	}
	return text
}

// goApplication keeps one store for all of its initiators, since quickfixgo cannot start one twice.
type goApplication struct {
	events  chan<- string
	store   quickfix.MessageStore
	rawData bool
}

func (a goApplication) Create(quickfix.SessionID) (quickfix.MessageStore, error) { return a.store, nil }
func (goApplication) OnCreate(quickfix.SessionID)                                {}
func (a goApplication) OnLogon(quickfix.SessionID)                               { a.events <- "logon" }
func (a goApplication) OnLogout(quickfix.SessionID)                              { a.events <- "logout" }
func (goApplication) ToApp(*quickfix.Message, quickfix.SessionID) error          { return nil }

func (a goApplication) ToAdmin(m *quickfix.Message, _ quickfix.SessionID) {
	switch {
	case m.IsMsgTypeOf("A") && a.rawData:
		m.Body.SetInt(95, len(harnessPassword)).SetString(96, harnessPassword)
	case m.IsMsgTypeOf("A"):
		m.Body.SetString(554, harnessPassword)
	case m.IsMsgTypeOf("3"):
		a.events <- "fault " + m.String()
	}
}

func (goApplication) FromAdmin(*quickfix.Message, quickfix.SessionID) quickfix.MessageRejectError {
	return nil
}

func (a goApplication) FromApp(m *quickfix.Message, _ quickfix.SessionID) quickfix.MessageRejectError {
	a.events <- "app " + m.String()
	return nil
}

// lockedStore guards the outgoing number, which quickfixgo's memory store lets a sender and the session race for.
type lockedStore struct {
	quickfix.MessageStore
	mu *sync.Mutex
}

func (s lockedStore) NextSenderMsgSeqNum() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.MessageStore.NextSenderMsgSeqNum()
}

func (s lockedStore) SaveMessageAndIncrNextSenderMsgSeqNum(seq int, message []byte) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.MessageStore.SaveMessageAndIncrNextSenderMsgSeqNum(seq, message)
}

func startQuickfixgo(t *testing.T, text string) *fixEngine {
	t.Helper()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	settings, err := quickfix.ParseSettings(strings.NewReader(text))
	must(err)
	var id quickfix.SessionID
	for id = range settings.SessionSettings() {
		break
	}
	memory, err := quickfix.NewMemoryStoreFactory().Create(id)
	must(err)
	e := &fixEngine{t: t, events: make(chan string, 1000)}
	app := goApplication{e.events, lockedStore{memory, new(sync.Mutex)}, settings.SessionSettings()[id].HasSetting("UseRawData")}
	var initiator *quickfix.Initiator
	e.logout = func() { initiator.Stop() }
	e.logon = func(skip, forget int) {
		must(memory.SetNextSenderMsgSeqNum(memory.NextSenderMsgSeqNum() + skip))
		must(memory.SetNextTargetMsgSeqNum(memory.NextTargetMsgSeqNum() - forget))
		initiator, err = quickfix.NewInitiator(app, app, settings, quickfix.NewNullLogFactory())
		must(err)
		must(initiator.Start())
	}
	e.send = func(fields string) {
		m := quickfix.NewMessage()
		for field := range strings.SplitSeq(fields, "|") {
			name, value, _ := strings.Cut(field, "=")
			number, _ := strconv.Atoi(name)
			if tag := quickfix.Tag(number); tag.IsHeader() {
				m.Header.SetString(tag, value)
			} else {
				m.Body.SetString(tag, value)
			}
		}
		must(quickfix.SendToTarget(m, id))
	}
	e.logon(0, 0)
	t.Cleanup(e.logout)
	e.await("logon")
	return e
}

// needLibquickfix returns the compiler.
func needLibquickfix(t *testing.T) string {
	t.Helper()
	if _, err := os.Stat("/usr/include/quickfix"); err != nil {
		testbin.Need(t, "libquickfix-dev") // No program has this name, so the test is skipped, or fails under CI.
	}
	return testbin.Need(t, "g++")
}

func startLibquickfix(t *testing.T, text string) *fixEngine {
	t.Helper()
	// This engine needs a schedule, and resets at its end. That is put half a day away.
	turn := time.Now().UTC().Add(12 * time.Hour)
	schedule := "StartTime=" + turn.Format(time.TimeOnly) + "\nEndTime=" + turn.Add(-time.Second).Format(time.TimeOnly) + "\n"
	cmd := exec.Command(buildQuickFIX(t, "initiator"), text+schedule)
	cmd.Stderr = os.Stderr
	commands, _ := cmd.StdinPipe() // Both fail only once the command has started.
	output, _ := cmd.StdoutPipe()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = cmd.Process.Kill(); _ = cmd.Wait() })
	e := &fixEngine{
		t: t, events: make(chan string, 1000),
		send:   func(fields string) { fmt.Fprintln(commands, "send", fields) },
		logout: func() { fmt.Fprintln(commands, "logout") },
		logon:  func(skip, forget int) { fmt.Fprintln(commands, "logon", skip, forget) },
	}
	go func() {
		for lines := bufio.NewScanner(output); lines.Scan(); {
			e.events <- lines.Text()
		}
	}()
	e.await("logon")
	return e
}
