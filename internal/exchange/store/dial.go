package store

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/maintnotifications"

	"nybx/internal/exchange/engine"
)

const (
	dialTimeout = time.Second
	// poolSize bounds the connections to one Redis node.
	poolSize = 64
)

// address is what a URL says.
type address struct {
	network                        string
	hosts                          []string
	tls                            bool
	db                             int
	user, password                 string
	masterName                     string
	sentinelUser, sentinelPassword string
}

// parseURL takes only what names a server. go-redis's own parser would also let a URL turn on retries and reads from
// replicas, and its errors repeat the password.
func parseURL(o Options) (address, error) {
	u, err := url.Parse(o.URL)
	if err != nil || u.Opaque != "" || u.Fragment != "" || u.Scheme != "redis" && u.Scheme != "rediss" && u.Scheme != "unix" {
		return address{}, errors.New("the Redis URL is not like redis://host:6379, rediss://user:password@host:6379/0 or unix:///path; " +
			"write any of / ? # % in a password as %2F %3F %23 %25")
	}
	a := address{network: "tcp", tls: u.Scheme == "rediss", user: u.User.Username()}
	a.password, _ = u.User.Password()
	db := strings.Trim(u.Path, "/")
	if u.Scheme == "unix" {
		a.network, a.hosts, db = "unix", []string{u.Path}, ""
	}
	query, err := url.ParseQuery(u.RawQuery)
	if err != nil {
		return a, errors.New("the Redis URL's options are not like ?name=value&name=value")
	}
	a.masterName, a.sentinelUser, a.sentinelPassword = query.Get("master_name"), query.Get("sentinel_username"), query.Get("sentinel_password")
	if a.network == "tcp" {
		port := "6379"
		if a.masterName != "" {
			port = "26379"
		}
		a.hosts = []string{net.JoinHostPort(cmp.Or(u.Hostname(), "localhost"), cmp.Or(u.Port(), port))}
	}
	a.hosts, a.password = append(a.hosts, query["addr"]...), cmp.Or(o.Password, a.password)
	if a.db, err = strconv.Atoi(cmp.Or(query.Get("db"), db, "0")); err != nil || a.db < 0 {
		return a, errors.New("the Redis URL's database is not a number such as /0")
	}
	for _, known := range []string{"addr", "db", "master_name", "sentinel_username", "sentinel_password"} {
		query.Del(known)
	}
	if len(query) > 0 {
		return a, errors.New("the Redis URL has an option other than addr, db, master_name, sentinel_username and sentinel_password")
	}
	return a, a.check(o)
}

func (a address) check(o Options) error {
	several := o.Cluster || a.masterName != ""
	switch {
	case o.Cluster && a.masterName != "":
		return errors.New("a Redis Cluster has no Sentinels, so its URL takes no master_name")
	case o.Cluster && a.db != 0:
		return errors.New("a Redis Cluster has only database 0")
	case len(a.hosts) > 1 && !several:
		return errors.New("the Redis URL has several hosts, but is neither a Cluster's nor has a master_name for Sentinels")
	case a.network == "unix" && (several || a.hosts[0] == ""):
		return errors.New("a unix:// URL must name the socket of a single Redis")
	case o.CAFile != "" && !a.tls:
		return errors.New("a CA file needs a rediss:// URL")
	}
	for _, host := range a.hosts[1:] {
		if _, _, err := net.SplitHostPort(host); err != nil {
			return fmt.Errorf("the Redis URL's addr %.80q is not like host:6379", host)
		}
	}
	return nil
}

func dial(ctx context.Context, o Options) (*server, error) {
	a, err := parseURL(o)
	if err != nil {
		return nil, err
	}
	routeLogs(o.Logger)
	options := &redis.UniversalOptions{
		Addrs: a.hosts, DB: a.db, Username: a.user, Password: a.password,
		// The callers retry, and must learn at once that Redis is unavailable. Contexts bound every wait.
		// A Cluster client repeats a command all the same, which every swap is built to bear.
		MaxRetries: -1, DialerRetries: 1, DialTimeout: dialTimeout, ContextTimeoutEnabled: true, ReadTimeout: time.Minute,
		// A pool stops dialling for a second after many failures. With a second pool for pipelines, commits could work while reads failed.
		PoolSize: poolSize, PipelinePoolSize: -1,
		Protocol: 2, DisableIdentity: true,
		MaintNotificationsConfig: &maintnotifications.Config{Mode: maintnotifications.ModeDisabled},
	}
	if a.tls {
		if options.TLSConfig, err = tlsConfig(o.CAFile); err != nil {
			return nil, err
		}
	}
	if o.BusyPoll {
		plain := redis.NewDialer(options.Simple())
		options.Dialer = func(ctx context.Context, network, addr string) (net.Conn, error) {
			conn, err := plain(ctx, network, addr)
			if err != nil {
				return nil, err
			}
			return busyPolled(conn), nil
		}
	}
	s := &server{name: strings.Join(a.hosts, ", "), wait: o.Wait, bulk: make(chan struct{}, poolSize/4)}
	switch {
	case o.Cluster:
		s.topology = newCluster(options.Cluster())
	case a.masterName != "":
		if s.topology, err = watchSentinels(ctx, a, *options.Simple(), o); err != nil {
			return nil, s.explain(err)
		}
	default:
		node := options.Simple()
		node.Network = a.network
		s.topology = single{redis.NewClient(node), o.Wait}
	}
	return s, nil
}

// tlsConfig leaves out the server's name, so that each node is checked against the host that was dialled.
func tlsConfig(caFile string) (*tls.Config, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if caFile == "" {
		return config, nil
	}
	pem, err := os.ReadFile(caFile)
	if err != nil {
		return nil, fmt.Errorf("read Redis's CA file: %w", err)
	}
	if config.RootCAs = x509.NewCertPool(); !config.RootCAs.AppendCertsFromPEM(pem) {
		return nil, fmt.Errorf("%s holds no PEM certificate", caFile)
	}
	return config, nil
}

// awayError is an engine.ErrStoreUnavailable with its own text.
type awayError struct{ error }

func (e awayError) Unwrap() []error { return []error{e.error, engine.ErrStoreUnavailable} }

// explain names the cause of a failed first read, and marks those that may pass.
func (s *server) explain(err error) error {
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	_, moved := redis.IsMovedError(err)
	switch {
	case errors.Is(err, ErrNewerFormat), errors.Is(err, ErrDamaged), untrusted, strings.Contains(err.Error(), "DB index"):
		return fmt.Errorf("the Redis at %s: %w", s.name, err)
	case redis.IsAuthError(err), redis.IsPermissionError(err):
		return fmt.Errorf("the Redis at %s refuses this user or password: %w", s.name, err)
	case moved:
		return fmt.Errorf("the Redis at %s is a Cluster, and must be named as one: %w", s.name, err)
	case strings.Contains(err.Error(), "cluster support disabled"):
		return fmt.Errorf("the Redis at %s is not a Cluster: %w", s.name, err)
	}
	return awayError{fmt.Errorf("cannot reach the Redis at %s: %w", s.name, err)}
}

// clientLog takes go-redis's one logger for the whole process, which would otherwise write to standard error.
type clientLog struct{ to atomic.Pointer[hclog.Logger] }

// Printf logs at the debug level: the client repeats itself on every failed dial, and its errors reach the callers anyway.
func (l *clientLog) Printf(_ context.Context, format string, args ...any) {
	(*l.to.Load()).Debug(fmt.Sprintf(format, args...))
}

var (
	theClientLog clientLog
	setClientLog = sync.OnceFunc(func() { redis.SetLogger(&theClientLog) })
)

func routeLogs(to hclog.Logger) {
	theClientLog.to.Store(new(to.Named("go-redis")))
	setClientLog()
}
