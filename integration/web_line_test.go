package integration

import (
	"bytes"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/hashicorp/go-hclog"
)

// lineFault is what goes wrong between a page and its server.
type lineFault int

const (
	lineSound lineFault = iota
	// lineCut lets no request through.
	lineCut
	// lineLosesOrders loses each new order on its way in, and lineLosesAnswers its answer on the way back.
	lineLosesOrders
	lineLosesAnswers
	// lineMutesStreams keeps event streams open, and lets nothing through them.
	lineMutesStreams
)

// webLine is a proxy that records what a page sends and is sent, and can fail as a network does.
type webLine struct {
	*httptest.Server
	// origin has a host name that no other line has. That keeps its cookie apart, as a profile of its own would at far more cost.
	origin string
	proxy  *httputil.ReverseProxy
	// streams counts the event streams that are open.
	streams atomic.Int32

	mu       sync.Mutex
	fault    lineFault
	received bytes.Buffer
	orders   []string
}

var webLines atomic.Int32

func startWebLine(t *testing.T, server string) *webLine {
	t.Helper()
	target, err := url.Parse(server)
	if err != nil {
		t.Fatal(err)
	}
	line := &webLine{proxy: httputil.NewSingleHostReverseProxy(target)}
	line.proxy.ErrorLog = hclog.NewNullLogger().StandardLogger(nil)
	line.proxy.ModifyResponse = func(response *http.Response) error {
		if strings.HasPrefix(response.Request.URL.Path, "/api/") {
			response.Body = struct {
				io.Reader
				io.Closer
			}{io.TeeReader(response.Body, line), response.Body}
		}
		return nil
	}
	line.Server = httptest.NewServer(line)
	line.origin = fmt.Sprintf("http://line%d.localhost:%d", webLines.Add(1), line.Listener.Addr().(*net.TCPAddr).Port)
	t.Cleanup(func() {
		line.CloseClientConnections()
		line.Close()
	})
	return line
}

func (l *webLine) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	r.Body = io.NopCloser(bytes.NewReader(body))
	if r.URL.Path == "/api/v1/events" {
		l.streams.Add(1)
		defer l.streams.Add(-1)
		w = streamWriter{w, l}
	}
	order := r.Method == http.MethodPost && r.URL.Path == "/api/v1/orders"
	l.mu.Lock()
	fault := l.fault
	if order {
		l.orders = append(l.orders, string(body))
	}
	l.mu.Unlock()

	switch {
	case fault == lineCut, fault == lineLosesOrders && order:
		w.WriteHeader(http.StatusBadGateway)
	case fault == lineLosesAnswers && order:
		l.proxy.ServeHTTP(httptest.NewRecorder(), r)
		w.WriteHeader(http.StatusBadGateway)
	default:
		l.proxy.ServeHTTP(w, r)
	}
}

type streamWriter struct {
	http.ResponseWriter
	line *webLine
}

func (w streamWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }

func (w streamWriter) Write(text []byte) (int, error) {
	w.line.mu.Lock()
	muted := w.line.fault == lineMutesStreams
	w.line.mu.Unlock()
	if muted {
		return len(text), nil
	}
	return w.ResponseWriter.Write(text)
}

func (l *webLine) Write(text []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.received.Write(text)
}

func (l *webLine) set(fault lineFault) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.fault = fault
}

// answers returns every byte that the API has sent the page, its stream included.
func (l *webLine) answers() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.received.String()
}

// ordersSent returns the body of each new order that the page has sent.
func (l *webLine) ordersSent() []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.orders)
}
