package integration

import (
	"bufio"
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"nybx/internal/gateway/fix/wire"
	"nybx/internal/testkit/testbin"
)

// buildQuickFIX compiles one of the programs in testdata/fix, once a run.
func buildQuickFIX(t *testing.T, name string) string {
	t.Helper()
	compiler := needLibquickfix(t)
	program := filepath.Join(filepath.Dir(testbin.Nybx(t)), name)
	once, _ := quickFIXBuilds.LoadOrStore(name, sync.OnceValues(
		exec.Command(compiler, "-std=c++14", "-O0", "-w", "-o", program, filepath.Join(quickFIXSources, name+".cpp"), "-lquickfix", "-pthread").CombinedOutput))
	if output, err := once.(func() ([]byte, error))(); err != nil {
		t.Fatalf("g++: %v\n%s", err, output)
	}
	return program
}

var (
	quickFIXBuilds     sync.Map
	quickFIXSources, _ = filepath.Abs("testdata/fix")
	// standardDictionaries is where quickfixgo keeps those of the FIX standard.
	standardDictionaries = sync.OnceValues(func() ([]byte, error) {
		cmd := exec.Command("go", "list", "-m", "-f", "{{.Dir}}/spec", "github.com/quickfixgo/quickfix")
		cmd.Dir = quickFIXSources
		return cmd.Output()
	})
)

// fixVenue is an away market whose FIX engine is QuickFIX C++, behind a line that the test can break.
// It answers MarketDataRequests by itself, and orders only as the test tells it to.
type fixVenue struct {
	t             *testing.T
	name, version string
	dir           string
	// line is where the broker connects.
	line net.Listener

	// commanding lets one command at a time wait for its "done".
	commanding sync.Mutex
	process    *exec.Cmd
	commands   io.Writer
	done       chan struct{}

	mu   sync.Mutex
	port string
	// heard is every message that has reached the application, and requests the latest MDReqID of each symbol and market.
	heard    []wire.Message
	requests map[string]string
	execIDs  int
	// entries are those of a snapshot, by the market's code.
	entries map[string]string
	// onOrder and onStatus, if set, answer a NewOrderSingle and an OrderStatusRequest.
	onOrder, onStatus func(wire.Message)
	// swallow loses the broker's next order and all that follows it on that connection. stall holds back the venue's bytes.
	swallow, swallowed, stall bool
	connections               []net.Conn
}

const fixVenueQuote = "269=0|270=20.00|271=1000|269=1|270=20.05|271=1000"

// startFIXVenue starts a venue of FIX 4.2 or 4.4. It speaks TLS if given a config for it.
func startFIXVenue(t *testing.T, name, version string, secure *tls.Config) *fixVenue {
	t.Helper()
	v := &fixVenue{t: t, name: name, version: version, dir: t.TempDir(), requests: map[string]string{}, entries: map[string]string{"": fixVenueQuote}}
	dir, err := standardDictionaries()
	v.must(err)
	dictionary, err := os.ReadFile(filepath.Join(strings.TrimSpace(string(dir)), "FIX"+strings.ReplaceAll(version, ".", "")+".xml"))
	v.must(err)
	// US markets added the ISO value of ExecInst to both versions.
	dictionary = regexp.MustCompile(`<field [^>]*number=.18. [^>]*>`).ReplaceAll(dictionary, []byte(`$0<value enum="f" description="ISO"/>`))
	v.must(os.WriteFile(filepath.Join(v.dir, "dictionary.xml"), dictionary, 0o600))
	v.start()
	v.line, err = net.Listen("tcp", "127.0.0.1:0")
	v.must(err)
	if secure != nil {
		v.line = tls.NewListener(v.line, secure)
	}
	go v.relay()
	t.Cleanup(func() {
		_ = v.line.Close()
		v.cut()
		v.kill()
	})
	return v
}

func (v *fixVenue) must(err error) {
	v.t.Helper()
	if err != nil {
		v.t.Fatal(err)
	}
}

func (v *fixVenue) set(change func()) {
	v.mu.Lock()
	defer v.mu.Unlock()
	change()
}

// session returns the start of the venue's entry in the broker's config, to which keys may be added.
func (v *fixVenue) session() string {
	return fmt.Sprintf("name: %s, address: %q, version: FIX.%s, sender_comp_id: NYBX, target_comp_id: %[1]s, reconnect: 50ms",
		v.name, v.line.Addr(), v.version)
}

func (v *fixVenue) start() {
	v.t.Helper()
	// This engine needs a schedule, and resets at its end. That is put half a day away.
	turn := time.Now().UTC().Add(12 * time.Hour)
	process := exec.Command(buildQuickFIX(v.t, "acceptor"), fmt.Sprintf(
		"[SESSION]\nConnectionType=acceptor\nBeginString=FIX.%s\nSenderCompID=%s\nTargetCompID=NYBX\nSocketAcceptPort=1\nSocketNodelay=Y\n"+
			"StartTime=%s\nEndTime=%s\nFileStorePath=%s/store\nDataDictionary=%[5]s/dictionary.xml\nValidateUserDefinedFields=N\n",
		v.version, v.name, turn.Format(time.TimeOnly), turn.Add(-time.Second).Format(time.TimeOnly), v.dir))
	process.Stderr = os.Stderr
	commands, _ := process.StdinPipe() // Both fail only once the command has started.
	output, _ := process.StdoutPipe()
	v.must(process.Start())
	done, messages := make(chan struct{}, 1), make(chan wire.Message, 10_000)
	v.commanding.Lock()
	v.process, v.commands, v.done = process, commands, done
	v.commanding.Unlock()
	go func() {
		defer close(done)
		defer close(messages)
		for lines := bufio.NewScanner(output); lines.Scan(); {
			switch kind, rest, _ := strings.Cut(lines.Text(), " "); kind {
			case "port":
				v.set(func() { v.port = rest })
			case "done":
				done <- struct{}{}
			case "in":
				messages <- wire.Split(nil, wire.Fields(rest))
			default:
				if !strings.Contains(rest, "58=scripted") {
					v.t.Errorf("%s: a Reject passed: %q", v.name, rest)
				}
			}
		}
	}()
	go func() {
		for m := range messages {
			v.answer(m)
		}
	}()
}

// kill is kill -9. The venue's sequence numbers and sent messages stay on disk.
func (v *fixVenue) kill() {
	v.commanding.Lock()
	defer v.commanding.Unlock()
	v.set(func() { v.port = "" })
	_ = v.process.Process.Kill()
	for range v.done { // It is closed at the end of the output.
	}
	_ = v.process.Wait()
}

func (v *fixVenue) command(format string, args ...any) {
	v.commanding.Lock()
	defer v.commanding.Unlock()
	fmt.Fprintf(v.commands, format+"\n", args...)
	<-v.done
}

func (v *fixVenue) answer(m wire.Message) {
	const mdReqID, subscriptionType, securityExchange = 262, 263, 207
	v.mu.Lock()
	v.heard = append(v.heard, m)
	code := m.Get(securityExchange)
	handle, entries := map[string]func(wire.Message){"D": v.onOrder, "H": v.onStatus}[m.Get(wire.MsgType)], v.entries[code]
	subscribes := m.Get(subscriptionType) == "1"
	if subscribes {
		v.requests[m.Get(wire.Symbol)+code] = m.Get(mdReqID)
	}
	v.mu.Unlock()
	switch {
	case subscribes && entries == "":
		v.command("send 35=Y|262=%s|58=not entitled", m.Get(mdReqID))
	case subscribes:
		v.command("send 35=W|262=%s|%s|268=%d|%s", m.Get(mdReqID), fixInstrument(m), strings.Count(entries, "269="), entries)
	case handle != nil:
		handle(m)
	}
}

func fixInstrument(m wire.Message) string {
	return strings.TrimSuffix("55="+m.Get(wire.Symbol)+"|65="+m.Get(wire.SymbolSfx), "|65=")
}

// increment sends entries under the request for XYZ.
func (v *fixVenue) increment(entries string) {
	var request string
	v.set(func() { request = v.requests["XYZ"] })
	v.command("send 35=X|262=%s|268=%d|%s", request, strings.Count(entries, "279="), entries)
}

// report sends an ExecutionReport about an order. It has a new ExecID unless fields gives one.
func (v *fixVenue) report(order wire.Message, fields string, args ...any) {
	if fields = fmt.Sprintf(fields, args...); !strings.Contains(fields, "|17=") {
		v.set(func() { v.execIDs++; fields += fmt.Sprint("|17=X", v.execIDs) })
	}
	if v.version == "4.2" && !strings.Contains(fields, "|20=") {
		fields += "|20=0"
	}
	v.command("send 35=8|37=O1|11=%s|%s|54=%s|%s", order.Get(wire.ClOrdID), fixInstrument(order), order.Get(wire.Side), fields)
}

// fill reports shares at the order's limit, which bring it to total. Its ExecID is F and that total.
func (v *fixVenue) fill(order wire.Message, shares, total int) {
	state := map[bool]string{false: "1", true: "2"}[fmt.Sprint(total) == order.Get(wire.OrderQty)]
	execType := map[string]string{"4.2": state, "4.4": "F"}[v.version]
	v.report(order, "150=%s|39=%s|32=%d|31=%s|14=%d|17=F%[5]d", execType, state, shares, order.Get(wire.Price), total)
}

func (v *fixVenue) cancel(order wire.Message, total int) { v.report(order, "150=4|39=4|14=%d", total) }

// status answers an OrderStatusRequest with an OrdStatus and further fields.
func (v *fixVenue) status(request wire.Message, state, fields string) {
	v.report(request, "%s|39=%s|17=0|%s", map[string]string{"4.2": "150=" + state + "|20=3", "4.4": "150=I"}[v.version], state, fields)
}

func (v *fixVenue) disown(request wire.Message) { v.status(request, "8", "103=5|14=0") }

func (v *fixVenue) messages(kind string) (found []wire.Message) {
	v.set(func() {
		found = slices.DeleteFunc(slices.Clone(v.heard), func(m wire.Message) bool { return m.Get(wire.MsgType) != kind })
	})
	return found
}

// await returns the nth message of a type, from 1.
func (v *fixVenue) await(kind string, n int) wire.Message {
	v.t.Helper()
	waitUntil(v.t, fmt.Sprintf("message %d of type %s at %s", n, kind, v.name), func() bool { return len(v.messages(kind)) >= n })
	return v.messages(kind)[n-1]
}

func (v *fixVenue) relay() {
	for {
		broker, err := v.line.Accept()
		if err != nil {
			return
		}
		var port string
		var venue net.Conn
		if v.set(func() { port = v.port }); port != "" {
			venue, _ = net.Dial("tcp", "127.0.0.1:"+port)
		}
		if venue == nil {
			_ = broker.Close()
			continue
		}
		v.set(func() { v.connections = append(v.connections, broker, venue) })
		lost := false
		go pipeFIX(broker, venue, func(data []byte) bool {
			v.set(func() {
				if v.swallow && strings.Contains(string(data), "\x0135=D\x01") {
					lost, v.swallow, v.swallowed = true, false, true
				}
			})
			return !lost
		})
		go pipeFIX(venue, broker, func([]byte) bool {
			for v.is(&v.stall) && v.t.Context().Err() == nil {
				time.Sleep(5 * time.Millisecond)
			}
			return true
		})
	}
}

func (v *fixVenue) is(flag *bool) (set bool) {
	v.set(func() { set = *flag })
	return set
}

func pipeFIX(from, to net.Conn, pass func([]byte) bool) {
	for data := make([]byte, 1<<16); ; {
		n, err := from.Read(data)
		if err != nil {
			_, _ = from.Close(), to.Close()
			return
		}
		if pass(data[:n]) {
			_, _ = to.Write(data[:n])
		}
	}
}

// cut breaks the connections that are open.
func (v *fixVenue) cut() {
	v.set(func() {
		for _, c := range v.connections {
			_ = c.Close()
		}
		v.connections = nil
	})
}

func writeFIXBrokerConfig(t *testing.T, format string, args ...any) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "fixbroker.yaml")
	if err := os.WriteFile(path, fmt.Appendf(nil, format, args...), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// wantFIXFields checks a message for fields such as "18=f|59=3". One with no value must be absent.
func wantFIXFields(t *testing.T, m wire.Message, fields string) {
	t.Helper()
	for _, f := range wire.Split(nil, wire.Fields(strings.ReplaceAll(fields+"|", "|", "\x01"))) {
		if got := m.Get(f.Tag); got != string(f.Value) {
			t.Errorf("tag %d is %q, not %q, in %v", f.Tag, got, f.Value, m)
		}
	}
}
