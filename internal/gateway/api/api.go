// Package api is the HTTP gateway: the routes under /api/v1 that openapi.yaml describes.
//
// Whatever an answer says of orders has been stored before it is sent.
package api

import (
	"context"
	_ "embed"
	"net/http"
	"path"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"

	"nybx/config"
	"nybx/internal/exchange/accounts"
	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/node"
	"nybx/internal/gateway/api/wire"
	"nybx/market"
)

//go:embed openapi.yaml
var specification []byte

// Options are the parts of a Server.
type Options struct {
	Node     *node.Node
	Accounts *accounts.Accounts
	Sessions config.Sessions
	// Calendar is the node's. Nil means market.NYSEHours.
	Calendar market.Calendar
	Logger   hclog.Logger
	// Reload reads the config again in an operator's name, and puts that on record.
	Reload func(context.Context, engine.UserID) (wire.Reload, error)
	// Sandbox is nil in any other service.
	Sandbox Sandbox
}

// Server handles every path under /api/. It sets its own deadlines on each connection.
type Server struct {
	node     *node.Node
	accounts *accounts.Accounts
	sessions *sessions
	cookie   string
	calendar market.Calendar
	log      hclog.Logger
	mux      *http.ServeMux
	sandbox  Sandbox
	reload   func(context.Context, engine.UserID) (wire.Reload, error)

	// streams and reads bound what each user has under way.
	streams, reads         *quota
	writeTimeout, scanTime time.Duration
	closing                context.Context
	close                  context.CancelFunc
	sweeper                sync.WaitGroup
}

const (
	maxStreams = 16
	// maxReads is how many long lists one user may be reading at once. Any more wait their turn.
	maxReads = 4

	// answerTimeout is how long a request waits for the store, and transferTimeout how long a client may take to send or receive.
	answerTimeout   = 15 * time.Second
	transferTimeout = 30 * time.Second
)

// New returns a Server.
func New(options Options) *Server {
	s := &Server{
		node: options.Node, accounts: options.Accounts, calendar: options.Calendar, log: options.Logger, mux: http.NewServeMux(),
		sessions: newSessions(options.Accounts, options.Sessions.OrDefaults()), cookie: cookieName(options.Node.Status().Partition),
		streams: newQuota(maxStreams), reads: newQuota(maxReads), writeTimeout: transferTimeout, scanTime: scanTime, reload: options.Reload,
		sandbox: options.Sandbox,
	}
	if s.log == nil {
		s.log = hclog.NewNullLogger()
	}
	if s.calendar == nil {
		s.calendar = market.NYSEHours
	}
	s.closing, s.close = context.WithCancel(context.Background())

	served := routes
	if s.sandbox != nil {
		served = slices.Concat(routes, sandboxRoutes)
	}
	byPath := map[string][]route{}
	for _, r := range served {
		byPath[r.path] = append(byPath[r.path], r)
	}
	for pattern, methods := range byPath {
		s.mux.HandleFunc(wire.Prefix+pattern, func(w http.ResponseWriter, r *http.Request) { s.dispatch(w, r, methods) })
	}
	s.mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		s.newCall(w, r).fail(refuse(engine.NotFound, "there is no route %.80q; see %s/openapi.yaml", r.URL.Path, wire.Prefix))
	})
	s.sweeper.Go(s.sweepSessions)
	return s
}

// Close ends the event streams, which would otherwise hold up a graceful stop.
func (s *Server) Close() {
	s.close()
	s.sweeper.Wait()
}

// Before returns a handler that passes to next every path but the API's. A mux in
// front of the Server would redirect a path with a//b to one with a/b, which may be another order.
func (s *Server) Before(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.HasPrefix(r.URL.Path, "/api/") {
			s.ServeHTTP(w, r)
		} else {
			next.ServeHTTP(w, r)
		}
	})
}

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Content-Security-Policy", "default-src 'none'; frame-ancestors 'none'")
	if r.ContentLength != 0 {
		_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(transferTimeout))
	}
	if escaped := r.URL.EscapedPath(); path.Clean(escaped) != strings.TrimSuffix(escaped, "/") {
		s.newCall(w, r).fail(invalid("", "the path has an empty or dot segment; percent-encode a client order id"))
		return
	}
	s.mux.ServeHTTP(w, r)
}

func (s *Server) dispatch(w http.ResponseWriter, r *http.Request, methods []route) {
	c := s.newCall(w, r)
	i := slices.IndexFunc(methods, func(m route) bool { return m.method == r.Method })
	if i < 0 {
		var allowed []string
		for _, m := range methods {
			allowed = append(allowed, m.method)
		}
		w.Header().Set("Allow", strings.Join(allowed, ", "))
		c.fail(refuse(wire.MethodNotAllowed, "this route takes %s, not %.16s", strings.Join(allowed, " or "), r.Method))
		return
	}
	var cancel context.CancelFunc
	c.ctx, cancel = context.WithTimeout(r.Context(), answerTimeout)
	defer cancel()
	if err := c.serve(methods[i]); err != nil {
		c.fail(err)
	}
}

func (c *call) serve(r route) error {
	if err := c.admit(r.access); err != nil {
		return err
	}
	if err := c.parseQuery(r.query); err != nil {
		return err
	}
	if r.long {
		release, err := c.reads.await(c.ctx, c.account.ID)
		if err != nil {
			return err
		}
		defer release()
	}
	return r.handle(c)
}

func (c *call) getSpecification() error {
	c.start(http.StatusOK, "application/yaml")
	_, _ = c.w.Write(specification)
	return nil
}
