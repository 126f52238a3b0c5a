package client

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"nybx/internal/gateway/api/wire"
	"nybx/internal/terms"
	"nybx/market"
)

var noon = market.Date{Year: 2026, Month: 1, Day: 2}.At(12 * time.Hour)

func TestOrdersAreReadAsPeopleTypeThem(t *testing.T) {
	const block = `"symbol":"XYZ","side":"buy","shares":50000,"price":"20.05"`
	for _, c := range []struct {
		words string
		terms Terms
		want  string
	}{
		{"50k XYZ 20.05", Terms{}, block + "}"},
		{"xyz 50,000 @ $20.05", Terms{}, block + "}"},
		{"0.05M xyz at 20,05", Terms{terms.MTV: "none", terms.Until: "none"}, block + `,"mtv":0,"expiry":""}`},
		{"50000 XYZ@20.05", Terms{terms.MTV: "2.5k", terms.Peg: "Primary", terms.Offset: "-.01"}, block + `,"mtv":2500,"peg":"primary","offset":"-0.01"}`},
		{"50k XYZ 20.05", Terms{terms.Peg: "market", terms.Offset: "+1"}, block + `,"peg":"market","offset":"0.01"}`},
		{"100 XYZ 20.00001", Terms{}, "price 20.00001 is off the price grid"},
		{"100 brk/b 20", Terms{terms.Until: "15:30"}, `"symbol":"BRK.B","side":"buy","shares":100,"price":"20.00","expiry":"2026-01-02T15:30:00-05:00"}`},
		{"100 XYZ 20", Terms{terms.Until: "90s"}, `"expiry":"2026-01-02T12:01:30-05:00"`},
		{"100 XYZ 20", Terms{terms.Until: "2026-01-02T18:00:00Z"}, `"expiry":"2026-01-02T13:00:00-05:00"`},
		{"100 XYZ 20", Terms{terms.Until: "soon"}, `until "soon" is not a time`},
		{"50k XYZ", Terms{}, "its shares, symbol and limit price"},
		{"50.000 XYZ 20", Terms{}, "shares 50.000 is ambiguous"},
		{"100 XYZ 1e999999999", Terms{}, "price 1e999999999 has an exponent beyond"},
		{"100 XYZ 20", Terms{terms.MTV: "half"}, `mtv "half" is not a number`},
	} {
		c.terms[terms.Side] = "buy"
		entry, err := c.terms.Entry(strings.Fields(c.words), noon)
		got, _ := json.Marshal(entry)
		if err != nil {
			got = []byte(err.Error())
		}
		if !strings.Contains(string(got), c.want) {
			t.Errorf("%s %+v:\n got %s\nwant ...%s...", c.words, c.terms, got, c.want)
		}
	}
}

func TestFillsAreReadAsPeopleTypeThem(t *testing.T) {
	for words, want := range map[string]string{"None": "[] <nil>", "1.5k@20.05 300@$20.06": "[1,500@20.05 300@20.06] <nil>", "500": `[] "500" is not a fill`} {
		if fills, err := ParseFills(strings.Fields(words)); !strings.HasPrefix(fmt.Sprint(fills, " ", err), want) {
			t.Errorf("%s gave %v, %v", words, fills, err)
		}
	}
}

func TestPasswordFiles(t *testing.T) {
	for text, want := range map[string]string{
		"pass word \r\n": "pass word ", "\ufeffpässword\n": "pässword", "\xff\xfep\x00w\x00\r\x00\n\x00": "pw",
		"\n": "the password is empty", "a\nb": "the password has more than one line",
	} {
		got, err := ReadPassword(strings.NewReader(text))
		if err != nil {
			got = err.Error()
		}
		if got != want {
			t.Errorf("%q gave %q, want %q", text, got, want)
		}
	}
}

func TestTablesLineUpAndKeepTextAsText(t *testing.T) {
	table := newTable("ID", "EMPTY", ">SHARES", "NOTE")
	table.add("注文", "", "100", "")
	table.add("\x1b[2J\n", "", "3,000,000", "x")
	var got strings.Builder
	table.write(&got, "")
	if want := "ID        SHARES  NOTE\n注文         100\n\ufffd[2J\ufffd  3,000,000  x\n"; got.String() != want {
		t.Errorf("got\n%swant\n%s", &got, want)
	}
}

func refusing(status int, refusal func() wire.Error) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(status)
		_ = json.NewEncoder(w).Encode(refusal())
	}
}

func dial(t *testing.T, options Options) *Client {
	t.Helper()
	options.User, options.Password = "trader1", func() (string, error) { return "secret", nil }
	c, err := New(options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(c.Close)
	return c
}

func TestAPasswordIsNotSentOnFromTLSToPlainText(t *testing.T) {
	plain := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("the plain server was called") }))
	defer plain.Close()
	secure := httptest.NewTLSServer(refusing(http.StatusServiceUnavailable, func() wire.Error {
		return wire.Error{Code: wire.NotLeader, Reason: "a standby", SendTo: []string{plain.URL}}
	}))
	defer secure.Close()
	authority := filepath.Join(t.TempDir(), "ca.pem")
	if err := os.WriteFile(authority, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: secure.Certificate().Raw}), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := dial(t, Options{Server: secure.URL, CAFile: authority}).Fills(t.Context()); fmt.Sprint(err) != "a standby" {
		t.Errorf("got %v", err)
	}
}

func TestStandbysThatNameEachOtherAreGivenUpOn(t *testing.T) {
	var calls atomic.Int32
	server := httptest.NewUnstartedServer(nil)
	server.Config.Handler = refusing(http.StatusServiceUnavailable, func() wire.Error {
		calls.Add(1)
		return wire.Error{Code: wire.NotLeader, Reason: "a standby", SendTo: []string{server.Listener.Addr().String()}}
	})
	server.Start()
	defer server.Close()
	if _, err := dial(t, Options{Server: server.URL}).Fills(t.Context()); fmt.Sprint(err) != "a standby" || calls.Load() != 1+maxHops {
		t.Errorf("got %v after %d calls", err, calls.Load())
	}
}

func TestAnOrderWhoseOutcomeIsUnknownNamesItsID(t *testing.T) {
	answering := func(code wire.Error) http.Handler {
		return refusing(http.StatusServiceUnavailable, func() wire.Error { return code })
	}
	for name, c := range map[string]struct {
		handler http.Handler
		unsure  bool
	}{
		"unconfirmed": {answering(wire.Error{Code: wire.OutcomeUnknown}), true},
		"cut off":     {http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }), true},
		"a proxy":     {http.NotFoundHandler(), true},
		"refused":     {answering(wire.Error{Code: wire.StoreUnavailable}), false},
	} {
		server := httptest.NewServer(c.handler)
		_, err := dial(t, Options{Server: server.URL + wire.Prefix + "/", Token: "token"}).Enter(t.Context(), wire.NewOrder{ClientID: "B1"})
		if err == nil || strings.Contains(err.Error(), `again under its id "B1"`) != c.unsure {
			t.Errorf("%s: %v", name, err)
		}
		server.Close()
	}
}

func FuzzTerms(f *testing.F) {
	f.Add("50k XYZ @ 20.05", "15:30")
	f.Fuzz(func(t *testing.T, words, term string) {
		_, _ = ParseFills(strings.Fields(words))
		entry, err := Terms{terms.Side: "buy", terms.MTV: term, terms.Until: term}.Entry([]string{words}, noon)
		if _, unfit := json.Marshal(entry); err == nil && (unfit != nil || entry.Symbol == "") {
			t.Fatalf("%q, %q gave %+v", words, term, entry)
		}
	})
}

func FuzzReadEvents(f *testing.F) {
	f.Add("retry: 1000\nid: 1-2\nevent: report\ndata: {}\n\nid: 2-2\nevent: rep")
	f.Fuzz(func(t *testing.T, stream string) {
		whole := 0
		err := readEvents(strings.NewReader(stream), func(event) error { whole++; return nil })
		lines := strings.Split(stream, "\n")
		blank := slices.DeleteFunc(lines[:len(lines)-1], func(line string) bool { return line != "" && line != "\r" })
		if err == nil || whole != len(blank) && lines[len(lines)-1] != "\r" {
			t.Fatalf("%q gave %d events, and %v", stream, whole, err)
		}
	})
}

func TestAClientCertificateIsPresented(t *testing.T) {
	server := httptest.NewUnstartedServer(refusing(http.StatusForbidden, func() wire.Error {
		return wire.Error{Code: wire.Unauthorized, Reason: "past the handshake"}
	}))
	server.TLS = &tls.Config{ClientAuth: tls.RequireAnyClientCert}
	server.StartTLS()
	defer server.Close()
	// The server's own certificate and key do for the client, and for its authority.
	key, err := x509.MarshalPKCS8PrivateKey(server.TLS.Certificates[0].PrivateKey)
	if err != nil {
		t.Fatal(err)
	}
	file := filepath.Join(t.TempDir(), "all.pem")
	text := slices.Concat(
		pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw}),
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}))
	if err := os.WriteFile(file, text, 0o600); err != nil {
		t.Fatal(err)
	}
	for certificate, admitted := range map[string]bool{file: true, "": false} {
		_, err := dial(t, Options{Server: server.URL, CAFile: file, CertFile: certificate, KeyFile: certificate}).Fills(t.Context())
		if (fmt.Sprint(err) == "past the handshake") != admitted {
			t.Errorf("with the certificate %q: %v", certificate, err)
		}
	}
	for _, half := range []Options{{Server: server.URL, CertFile: file}, {Server: server.URL, KeyFile: file}} {
		if _, err := New(half); !strings.Contains(fmt.Sprint(err), "both --cert-file and --key-file") {
			t.Errorf("%+v gave %v", half, err)
		}
	}
}
