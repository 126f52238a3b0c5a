package service

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/hashicorp/go-hclog"

	"nybx/config"
)

// Limits on HTTP. The API sets the deadlines of its own requests.
const (
	maxHeaderBytes        = 32 << 10
	maxMetricsConnections = 64
	headerTimeout         = 10 * time.Second
	idleTimeout           = 2 * time.Minute
	requestTimeout        = 30 * time.Second
)

// listeners are opened before anything else, so that a port that is taken costs no leader its lease.
type listeners struct{ http, fix, metrics *listener }

func listen(c *config.Config) (*listeners, error) {
	l := new(listeners)
	var err error
	l.http, err = open("HTTP", c.HTTP.Listen, c.HTTP.TLS, c.HTTP.MaxConnections)
	if err == nil && c.FIX.Listen != "" {
		// The FIX gateway sees to its own TLS and connections.
		l.fix, err = open("FIX", c.FIX.Listen, config.TLS{}, 0)
	}
	if err == nil && c.Metrics.Listen != "" {
		l.metrics, err = open("metrics", c.Metrics.Listen, c.Metrics.TLS, maxMetricsConnections)
	}
	if err != nil {
		l.close()
		return nil, err
	}
	return l, nil
}

func (l *listeners) close() {
	for _, each := range []*listener{l.http, l.fix, l.metrics} {
		if each != nil {
			_ = each.Close() // Its server may have closed it already.
		}
	}
}

type listener struct {
	net.Listener
	name           string
	tls            *tls.Config
	maxConnections int
}

func open(name, address string, files config.TLS, maxConnections int) (l *listener, err error) {
	l = &listener{name: name, maxConnections: maxConnections}
	if l.tls, err = files.Server(); err == nil {
		l.Listener, err = net.Listen("tcp", address)
	}
	switch {
	case errors.Is(err, syscall.EADDRINUSE):
		return nil, fmt.Errorf("cannot listen for %s on %s: the address is already in use; stop what has it, or choose another with --%s",
			name, address, strings.ToLower(name))
	case err != nil:
		return nil, fmt.Errorf("cannot listen for %s on %s: %w", name, address, err)
	}
	return l, nil
}

func (l *listener) port() string {
	_, port, _ := net.SplitHostPort(l.Addr().String()) // A TCP address has one.
	return port
}

// address gives machine in place of a wildcard, to which nobody can connect.
func (l *listener) address(machine string) string {
	if tcp, ok := l.Addr().(*net.TCPAddr); ok && tcp.IP.IsUnspecified() && machine != "" {
		return net.JoinHostPort(machine, l.port())
	}
	return l.Addr().String()
}

func (l *listener) url(machine string) string {
	if l.tls != nil {
		return "https://" + l.address(machine)
	}
	return "http://" + l.address(machine)
}

// serve answers HTTP until shut is called. That waits for requests under way until its context ends.
func (l *listener) serve(handler http.Handler, logger hclog.Logger, fail context.CancelCauseFunc) (shut func(context.Context)) {
	limited := &limitedListener{Listener: l.Listener, places: make(chan struct{}, l.maxConnections), secure: l.tls != nil}
	server := &http.Server{
		Handler: handler, TLSConfig: l.tls, ConnState: limited.watch,
		ReadHeaderTimeout: headerTimeout, IdleTimeout: idleTimeout, MaxHeaderBytes: maxHeaderBytes,
		HTTP2:    &http.HTTP2Config{MaxConcurrentStreams: 64, WriteByteTimeout: requestTimeout},
		ErrorLog: logger.Named("http").StandardLogger(&hclog.StandardLoggerOptions{ForceLevel: hclog.Warn}),
	}
	server.RegisterOnShutdown(limited.dropSilent)
	var serving sync.WaitGroup
	serving.Go(func() {
		var err error
		if l.tls != nil {
			err = server.ServeTLS(limited, "", "")
		} else {
			err = server.Serve(limited)
		}
		if !errors.Is(err, http.ErrServerClosed) {
			fail(fmt.Errorf("the %s listener failed: %w", l.name, err))
		}
	})
	return func(ctx context.Context) {
		if server.Shutdown(ctx) != nil {
			_ = server.Close()
		}
		serving.Wait()
	}
}

// limitedListener refuses connections past a limit at once, where netutil.LimitListener would leave them hanging.
type limitedListener struct {
	net.Listener
	places chan struct{}
	secure bool
	// silent holds the connections that have sent no request yet.
	silent sync.Map
}

const tooManyConnections = "HTTP/1.1 503 Service Unavailable\r\nConnection: close\r\nRetry-After: 1\r\n" +
	"Content-Type: text/plain\r\nContent-Length: 21\r\n\r\ntoo many connections\n"

func (l *limitedListener) Accept() (net.Conn, error) {
	for {
		conn, err := l.Listener.Accept()
		if err != nil {
			return nil, err
		}
		select {
		case l.places <- struct{}{}:
			return conn, nil
		default:
		}
		if !l.secure {
			_, _ = io.WriteString(conn, tooManyConnections) // A new socket has room for this, so it cannot block.
		}
		_ = conn.Close()
	}
}

// dropSilent spares a graceful stop the seconds that it would wait for each, as for those that a browser opens in advance.
func (l *limitedListener) dropSilent() {
	for conn := range l.silent.Range {
		_ = conn.(net.Conn).Close()
	}
}

func (l *limitedListener) watch(conn net.Conn, state http.ConnState) {
	if state == http.StateNew {
		l.silent.Store(conn, true)
	} else {
		l.silent.Delete(conn)
	}
	if state == http.StateClosed || state == http.StateHijacked {
		<-l.places
	}
}

// brief cuts off a client that is slow to send a request's body or to take its answer.
func brief(handler http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		control, deadline := http.NewResponseController(w), time.Now().Add(requestTimeout)
		_, _ = control.SetReadDeadline(deadline), control.SetWriteDeadline(deadline) // Both of net/http's protocols have them.
		handler.ServeHTTP(w, r)
	})
}
