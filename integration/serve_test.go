package integration

import (
	"bufio"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"nybx/internal/gateway/api/wire"
	"nybx/internal/testkit/testredis"
	"nybx/market"
)

func TestServeRunsTheSampleConfig(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "nybx.yaml")
	password := regexp.MustCompile(`trader2 +(\S+)`).FindStringSubmatch(mustRunNybx(t, "", "config", "init", path))
	if out := mustRunNybx(t, "", "config", "check", "--config", path); password == nil || !strings.Contains(out, "is valid") {
		t.Fatalf("the password is %q, and the check says %q", password, out)
	}
	if _, stderr, exit := runNybx(t, "", "config", "init", path); exit == 0 || !strings.Contains(stderr, "already exists") {
		t.Errorf("a second init: exit %d, %q", exit, stderr)
	}

	sample, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	redis := testredis.Start(t, "appendonly no", "maxmemory 1gb", "maxmemory-policy allkeys-lru")
	if err := os.WriteFile(path, regexp.MustCompile(`redis://\S+`).ReplaceAll(sample, []byte(redis.URL)), 0o600); err != nil {
		t.Fatal(err)
	}
	p := startNode(t, "serve", "--config", path, "--http", "127.0.0.1:0", "--fix", "127.0.0.1:0")
	p.AwaitReady()
	loggedIn{t: t, URL: p.URL}.Must(http.MethodPost, "/login", wire.Credentials{User: "trader2", Password: password[1]}, nil)
	p.Stop()
	for _, setting := range []string{"appendonly", "maxmemory-policy"} {
		if !regexp.MustCompile(`WARN.*` + setting).MatchString(p.Output()) {
			t.Errorf("there is no warning about %s", setting)
		}
	}
}

func TestServeNamesWhatKeepsItFromStarting(t *testing.T) {
	t.Parallel()
	redis, dead := testredis.Start(t), testredis.Start(t)
	dead.Kill()
	for _, c := range []struct {
		name, keys, redis string
		exit              int
		want              string
		checked           bool
	}{
		{"unknown key", "symbol: [XYZ]", redis.URL, 2, `nybx.yaml:10: unknown key "symbol"`, true},
		{"missing plugin", "symbols: [XYZ]\nplugins: {broker: [{name: mine, path: absent}]}", redis.URL, 1, "absent", true},
		{"no partition chosen", "partitions: [{name: a, symbols: [A]}, {name: b, symbols: [B]}]", redis.URL, 2, "--partition", false},
		{"Redis unavailable", "symbols: [XYZ]", dead.URL, 1, "cannot reach the Redis at " + dead.Addr, false},
	} {
		t.Run(c.name, func(t *testing.T) {
			path := writeServeConfig(t, "redis: {url: %q}\n%s", c.redis, c.keys)
			if _, stderr, exit := runNybx(t, "", "serve", "--config", path, "--http", "127.0.0.1:0"); exit != c.exit || !strings.Contains(stderr, c.want) {
				t.Errorf("serve: exit %d, %q; want %d, %q", exit, stderr, c.exit, c.want)
			}
			if _, stderr, exit := runNybx(t, "", "config", "check", path); c.checked != (exit == 2 && strings.Contains(stderr, c.want)) {
				t.Errorf("config check: exit %d, %q", exit, stderr)
			}
		})
	}
}

func TestServeShowsNoRestingOrderInPublic(t *testing.T) {
	t.Parallel()
	x := startExchange(t, "")
	p := x.nodes[0]
	public := func() (all string) {
		for _, path := range []string{"/metrics", "/healthz", "/readyz"} {
			_, text, err := httpCall(http.MethodGet, p.URL+path, "", nil)
			x.must(err)
			all += string(text)
		}
		return all + p.Output()
	}
	before, commits := public(), scrape(t, p.Metrics)("nybx_commit_seconds_count")
	x.queueTwoBlocks()
	if after := public(); after != before {
		t.Errorf("resting orders changed the public figures or the log from\n%s\nto\n%s", before, after)
	}
	figure := scrape(t, p.Metrics)
	if figure("nybx_commit_seconds_count") <= commits || figure("nybx_limited_searches_total") != 0 || figure(`nybx_symbols{state="open"}`) != 1 {
		t.Error("the operators' figures miss the commits, the searches or the symbol")
	}
	if updates := figure("nybx_market_updates_total"); updates < 2 {
		t.Errorf("%v market updates are counted, and both venues have quoted", updates)
	}

	x.must(x.enter("trader2", orderBody{ClientID: "S1", Side: market.Sell, Shares: 500_000, MTV: 500_000, Price: quietBid + market.Cent}))
	if shares := scrape(t, p.URL+"/metrics")(`nybx_tape_shares_total{market="N.X"}`); shares != 500_000 {
		t.Errorf("the tape's figure is %v shares", shares)
	}
}

func TestServeOverTLS(t *testing.T) {
	t.Parallel()
	path := writeServeConfig(t, "redis: {url: %q}\nsymbols: [XYZ]\nhttp: {tls: {cert_file: tls.pem, key_file: tls.pem}}", testredis.Start(t).URL)
	trusted := writeLoopbackCertificate(t, filepath.Join(filepath.Dir(path), "tls.pem"))
	p := startNode(t, "serve", "--config", path, "--http", "127.0.0.1:0")
	client := &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: trusted}, ForceAttemptHTTP2: true}}
	waitUntil(t, "a login over TLS", func() bool {
		status, _, err := httpCallWith(client, http.MethodPost, p.URL+"/api/v1/login", "", wire.Credentials{User: "trader1", Password: harnessPassword})
		if err != nil {
			t.Fatal(err)
		}
		return status == http.StatusOK
	})
	if status, _, _ := httpCall(http.MethodGet, strings.Replace(p.URL, "https:", "http:", 1)+"/healthz", "", nil); status == http.StatusOK {
		t.Error("plain HTTP is served too")
	}
	p.Stop()
}

// writeLoopbackCertificate writes a self-signed certificate and its key to one file.
func writeLoopbackCertificate(t *testing.T, path string) *x509.CertPool {
	t.Helper()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(err)
	template := &x509.Certificate{IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, NotAfter: time.Now().Add(time.Hour)}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	must(err)
	private, err := x509.MarshalPKCS8PrivateKey(key)
	must(err)
	text := append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private})...)
	must(os.WriteFile(path, text, 0o600))
	trusted := x509.NewCertPool()
	trusted.AppendCertsFromPEM(text)
	return trusted
}

func TestServeRefusesConnectionsPastItsLimit(t *testing.T) {
	t.Parallel()
	path := writeServeConfig(t, "redis: {url: %q}\nsymbols: [XYZ]\nhttp: {max_connections: 2}", testredis.Start(t).URL)
	p := startNode(t, "serve", "--config", path, "--http", "127.0.0.1:0")
	ask := func() (net.Conn, int) {
		conn, err := net.Dial("tcp", hostAndPort.FindString(p.URL))
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = conn.Close() })
		_, _ = conn.Write([]byte("GET /healthz HTTP/1.1\r\nHost: nybx\r\n\r\n")) // A refusal may come first.
		response, err := http.ReadResponse(bufio.NewReader(conn), nil)
		if err != nil {
			t.Fatal(err)
		}
		_ = response.Body.Close()
		return conn, response.StatusCode
	}
	first, one := ask()
	_, two := ask()
	if _, three := ask(); one != http.StatusOK || two != http.StatusOK || three != http.StatusServiceUnavailable {
		t.Fatalf("three connections got %d, %d and %d", one, two, three)
	}
	_ = first.Close()
	waitUntil(t, "the closed connection's place to be free", func() bool { _, status := ask(); return status == http.StatusOK })
}

func scrape(t testing.TB, url string) (figure func(name string) float64) {
	t.Helper()
	_, text, err := httpCall(http.MethodGet, url, "", nil)
	if err != nil {
		t.Fatal(err)
	}
	return func(name string) float64 {
		t.Helper()
		line := regexp.MustCompile(`(?m)^` + regexp.QuoteMeta(name) + ` (\S+)$`).FindSubmatch(text)
		if line == nil {
			t.Fatalf("%s has no %s", url, name)
		}
		value, err := strconv.ParseFloat(string(line[1]), 64)
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}
