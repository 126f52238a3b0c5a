package store

import (
	"bytes"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/hashicorp/go-hclog"

	"nybx/internal/exchange/engine"
	"nybx/internal/testkit/testredis"
)

func TestURLs(t *testing.T) {
	for url, want := range map[string]address{
		"redis://":                        {network: "tcp", hosts: []string{"localhost:6379"}},
		"REDISS://me:p%2Fw@[::1]:7000/3":  {network: "tcp", hosts: []string{"[::1]:7000"}, tls: true, db: 3, user: "me", password: "p/w"},
		"unix://:pw@/run/redis.sock?db=2": {network: "unix", hosts: []string{"/run/redis.sock"}, db: 2, password: "pw"},
		"redis://:pw@a?addr=b:1&master_name=m&sentinel_password=s": {
			network: "tcp", hosts: []string{"a:26379", "b:1"}, password: "pw", masterName: "m", sentinelPassword: "s",
		},
	} {
		equal(t, url, must(parseURL(Options{URL: url})), want)
	}
}

func TestBadOptionsAreNamedWithoutThePassword(t *testing.T) {
	for want, options := range map[string]Options{
		"is not like redis://":  {URL: "localhost:6379"},
		"%2F":                   {URL: "redis://me:SECRET/SECRET@localhost"},
		"%23":                   {URL: "redis://:1#SECRET@localhost"},
		"database":              {URL: "redis://:1/SECRET@localhost"},
		"an option other than":  {URL: "redis://:SECRET@localhost?max_retries=3"},
		"several hosts":         {URL: "redis://a?addr=b:1"},
		"not like host:6379":    {URL: "redis://a?addr=b", Cluster: true},
		"only database 0":       {URL: "redis://a/1", Cluster: true},
		"takes no master_name":  {URL: "redis://a?master_name=m", Cluster: true},
		"must name the socket":  {URL: "unix://"},
		"needs a rediss:// URL": {URL: "redis://a", CAFile: "ca.pem"},
		"key prefix":            {Prefix: "{x}"},
		"partition name":        {Partition: "a}"},
		"negative":              {Retention: -1},
		"-1 replicas":           {Wait: -1},
		"under the least":       {Lease: time.Millisecond},
	} {
		err := options.Check()
		if wantError(t, err, want); strings.Contains(fmt.Sprint(err), "SECRET") {
			t.Errorf("%v shows the password", err)
		}
	}
}

func FuzzParseURL(f *testing.F) {
	f.Add("rediss://me:pw@a:1/2?addr=b:1&master_name=m")
	f.Add("unix:///run/redis.sock")
	f.Fuzz(func(t *testing.T, url string) {
		if a, err := parseURL(Options{URL: url}); err == nil && (a.hosts[0] == "" || a.db < 0) {
			t.Errorf("%q is %+v", url, a)
		}
	})
}

// leastRights is the ACL that docs/storage.md gives.
const leastRights = "~nybx:* +eval +evalsha +get +mget +set +type +unlink +hset +hdel +hmget +hlen +hscan +zadd +zrange +xadd +xrange +wait +time +info +config|get +select"

func TestTLSAndAnACLUserWithTheLeastRights(t *testing.T) {
	t.Parallel()
	if !bytes.Contains(must(os.ReadFile("../../../docs/storage.md")), []byte(leastRights)) {
		t.Error("docs/storage.md does not give the rights that are tested")
	}
	certificate, key := selfSigned(t)
	port := testredis.FreePort(t)
	server := testredis.Start(t, fmt.Sprint("tls-port ", port), fmt.Sprintf("tls-cert-file %q", certificate), fmt.Sprintf("tls-key-file %q", key),
		"tls-auth-clients no", "user venue on >right "+leastRights)
	url := fmt.Sprintf("rediss://venue:wrong@127.0.0.1:%d/2", port)
	for want, options := range map[string]Options{
		"refuses this user or password": {URL: url, CAFile: certificate},
		"unknown authority":             {URL: url, Password: "right"},
		"holds no PEM certificate":      {URL: url, CAFile: key},
		"DB index":                      {URL: server.URL + "/99"},
		"is not a Cluster":              {URL: server.URL, Cluster: true},
	} {
		_, err := openPatiently(t, options)
		wantError(t, err, want)
	}
	d := newDesk(t, open(t, Options{URL: url, Password: "right", CAFile: certificate, Retention: time.Hour}))
	d.story()
	delete(d.events, monday)
	d.verify()
	equal(t, "warnings", d.epoch.Warnings(t.Context()), nil)
}

// A node polls by default, and that puts a dialer of our own in go-redis's place.
func TestBusyPollingWorksOverTLSAndAUnixSocket(t *testing.T) {
	t.Parallel()
	dir, err := os.MkdirTemp("", "nybx") //nolint:usetesting // A socket's path must be short, which t.TempDir's is not.
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	certificate, key := selfSigned(t)
	port, socket := testredis.FreePort(t), filepath.Join(dir, "redis.sock")
	testredis.Start(t, fmt.Sprint("tls-port ", port), fmt.Sprintf("tls-cert-file %q", certificate), fmt.Sprintf("tls-key-file %q", key),
		"tls-auth-clients no", fmt.Sprintf("unixsocket %q", socket))
	secure := fmt.Sprint("rediss://127.0.0.1:", port)
	_, err = openPatiently(t, Options{URL: secure, BusyPoll: true})
	wantError(t, err, "unknown authority")
	for _, options := range []Options{
		{URL: secure, CAFile: certificate, Prefix: "tls", BusyPoll: true},
		{URL: "unix://" + socket, Prefix: "unix", BusyPoll: true},
	} {
		d := newDesk(t, open(t, options))
		d.story()
		d.verify()
	}
}

func selfSigned(t *testing.T) (certificateFile, keyFile string) {
	key := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	save := func(kind string, der []byte) string {
		path := filepath.Join(t.TempDir(), "file.pem")
		if err := os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}), 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	return save("CERTIFICATE", must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))), save("PRIVATE KEY", must(x509.MarshalPKCS8PrivateKey(key)))
}

// It is not parallel, since go-redis has one logger for the process.
func TestAnAbsentRedisIsWorthARetryAndIsLoggedThroughHclog(t *testing.T) {
	server := testredis.Start(t)
	server.Kill()
	var log bytes.Buffer
	var mu sync.Mutex
	_, err := Open(t.Context(), Options{
		URL: "redis://:SECRET@" + server.Addr, Logger: hclog.New(&hclog.LoggerOptions{Output: &log, Mutex: &mu, Level: hclog.Debug}),
	})
	wantError(t, err, "cannot reach the Redis at "+server.Addr)
	equal(t, "worth a retry", errors.Is(err, engine.ErrStoreUnavailable), true)
	mu.Lock()
	defer mu.Unlock()
	if text := log.String(); !strings.Contains(text, "[DEBUG] go-redis: ") || strings.Contains(text+err.Error(), "SECRET") {
		t.Errorf("the log: %s", text)
	}
}
