package config

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"nybx/market"
)

// smallest has 7 lines, so that what a test adds starts on line 8.
const smallest = `redis:
  url: redis://127.0.0.1:6379
symbols: [XYZ]
members: [{firm: FIRM-A}]
users:
  - name: trader1
    <<: {firm: FIRM-A, password: hunter2}
`

func load(t testing.TB, dir, text string) (*Config, error) {
	t.Helper()
	path := filepath.Join(dir, "nybx.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return Load(path)
}

func mustLoad(t testing.TB, dir, text string) *Config {
	t.Helper()
	c, err := load(t, dir, text)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func sampleText(t testing.TB) string {
	var text strings.Builder
	if err := WriteSample(&text, func(user string) (string, error) { return "hash of " + user, nil }); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func TestDefaults(t *testing.T) {
	dir := t.TempDir()
	c := mustLoad(t, dir, smallest+"http:\nlog: {json: yes}\n")
	if c.HTTP.Listen != "127.0.0.1:8080" || c.FIX.Listen != "" || c.Metrics.Listen != "" || c.Log != (Log{"info", true}) ||
		c.Hours != NYSEHours || c.Market.Play != PlayNothing || c.Node.StateDir != Path(filepath.Join(dir, "nybx-state")) {
		t.Errorf("got %+v", c)
	}
	if p, err := c.Partition(); err != nil || !reflect.DeepEqual(p, Partition{Name: "main", Symbols: []market.Symbol{"XYZ"}}) {
		t.Errorf("the partition is %v, %v", p, err)
	}
}

func TestFaultsNameTheirLines(t *testing.T) {
	for _, c := range []struct{ more, want string }{
		{"htpp: {}", `:8: unknown key "htpp"; the keys here are version, node`},
		{"http:\n  listen: :80\n  Max-Connections: 5", `:10: http: unknown key "Max-Connections"; write it as max_connections`},
		{"    limits: {share: 5}", `:8: users[0].limits: unknown key "share"`},
		{"    defaults:\n      mtv: $50,000", `:9: users[0].defaults.mtv: "$50,000" is in dollars`},
		{"    defaults: {mtv: $50,000}", `:8: users[0].defaults.mtv: "$50" is in dollars`},
		{"    conditionals: {zeros: $3}", `:8: users[0].conditionals.zeros: "$3" is in dollars`},
		{"  - {name: trader2, password:hunter2}", `:8: users[1]: the key "password" needs a space after its colon`},
		{"  - {name: trader2, firm: FIRM-Z, password: hunter2}", `:8: users[1]`},
		{"  - {name: trader2, firm: FIRM-A, password: {hunter2: x}}", `:8: users[1].password: a secret is plain text`},
		{"  - {name: trader2, firm: FIRM-A, password: {env: NYBX_UNSET}}", `:8: users[1].password: the environment variable "NYBX_UNSET" is not set`},
		{"symbols: [ABC]", `:8: the key "symbols" is already on line 3`},
		{"version: 2", `:8: version: this release reads only version 1`},
		{"hours: always", `:8: hours: "always" is not one of ["nyse" "any"]`},
		{"node:\n  stop_timeout: 10", `:9: node.stop_timeout: "10" is not a length of time`},
		{"node:\n  partition: b", `:9: node.partition: "b" is not one of ["main"]`},
		{"http:\n  listen: 8080", `:9: http.listen: "8080" is not a host and a port`},
		{"http:\n  max_connections: 1e999999999", `:9: http.max_connections: `},
		{"http:\n  max_connections: 1.5", `:9: http.max_connections: `},
		{"http:\n  tls: {cert_file: a.pem}", `:9: http.tls: TLS needs both`},
		{"http: 127.0.0.1:80", `:8: http: this takes keys`},
		{"fix:\n  cancel_on_disconnect: trader1", `:9: fix.cancel_on_disconnect: this takes a list`},
		{"partitions:\n  - {name: a, symbols: [A]}\n  - {name: b, symbols: [a]}", `:10: partitions[1].symbols[0]: A is listed twice`},
		{"partitions:\n  - {name: ../a, symbols: [A]}", `:9: partitions[0].name: `},
		{"plugins:\n  broker:\n    - name: mine", `:10: plugins.broker[0]: give either builtin: true or a path`},
		{"plugins:\n  broker: [{name: a, path: a, sha256: abc}]", `:9: plugins.broker[0].sha256: `},
		{"plugins:\n  broker: []", `:9: plugins.broker: list at least one`},
		{"market: {play: quotes}", `:8: market.quotes: `},
		{"market: {speed: NaN}", `:8: market.speed: `},
		{"hours: any\n  log: x", `:9: this is not YAML`},
		{"---\nhours: any", `:8: a second YAML document`},
		{"http: &loop {<<: *loop}", `:8: http: merges (<<) nest deeper`},
	} {
		_, err := load(t, t.TempDir(), smallest+c.more+"\n")
		if err == nil || !strings.Contains(err.Error(), "nybx.yaml"+c.want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q gave %v\nwant %s", c.more, err, c.want)
		}
	}
}

func TestTheFirstReleasesDollarSignsAndMergesStillRead(t *testing.T) {
	c := mustLoad(t, t.TempDir(), smallest+`  - name: trader2
    <<: {firm: FIRM-A, password: hunter2, limits: {shares: $500, open_orders: $5}}
    limits: {dollars: $9000}
`)
	if got, want := c.Users[1].Limits, (Limits{Shares: 500, OpenOrders: 5, Dollars: 9000}); got != want {
		t.Errorf("the limits are %+v, want %+v", got, want)
	}
}

func TestAliasesCannotMultiplyTheWork(t *testing.T) {
	text := "partitions:\n  - &p0 {name: a}\n"
	for i := 1; i < 8; i++ {
		text += fmt.Sprintf("  - &p%d {<<: [%s]}\n", i, strings.Repeat(fmt.Sprintf("*p%d, ", i-1), 50))
	}
	if _, err := load(t, t.TempDir(), text); err == nil || !strings.Contains(err.Error(), "more than the limit") {
		t.Errorf("got %v", err)
	}
}

func TestSecrets(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("NYBX_TEST_URL", "redis://:hunter2@127.0.0.1:6379")
	if err := os.WriteFile(filepath.Join(dir, "secret.txt"), []byte("\ufeff hunter2 \r\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	c := mustLoad(t, dir, strings.Replace(smallest, "url: redis://127.0.0.1:6379", "url: {env: NYBX_TEST_URL}\n  password: {file: secret.txt}", 1))
	if c.Redis.URL.Reveal() != os.Getenv("NYBX_TEST_URL") || c.Redis.Password.Reveal() != " hunter2 " || c.Users[0].Password.Reveal() != "hunter2" {
		t.Errorf("got %q, %q and %q", c.Redis.URL.Reveal(), c.Redis.Password.Reveal(), c.Users[0].Password.Reveal())
	}
	if printed := fmt.Sprintf("%v %+v %#v", c, *c, *c); strings.Contains(printed, "hunter2") {
		t.Errorf("a secret is printed: %s", printed)
	}
}

func TestValuesAsPeopleTypeThem(t *testing.T) {
	c := mustLoad(t, t.TempDir(), strings.Replace(smallest, "[XYZ]", "[xyz, brk b, ON, NULL, TRUE]", 1)+`    limits:
      shares: 100,000
      dollars: $5,000,000
      open_orders: 010
hours: ANY
node: {stop_timeout: 1m 30s}
market: {speed: 2.5x, from: 10:15, date: 2018-01-02}
plugins: {displaybook: [{name: old, builtin: true, args: [--rules, 2004]}]}
`)
	got := fmt.Sprint(c.Symbols, c.Users[0].Limits, c.Hours, c.Node.StopTimeout == 90*time.Second, c.Market, c.Plugins.DisplayBook)
	if want := "[XYZ BRK.B ON NULL TRUE] {100,000 5000000 10 0 0 0}anytrue {nothing false  2018-01-02 10:15 2.5} [{old true  [--rules 2004]  }]"; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	dir, text := t.TempDir(), sampleText(t)
	want := mustLoad(t, dir, text)
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	indents := regexp.MustCompile(`(?m)^ +`)
	for name, variant := range map[string]string{
		"byte-order mark and CRLF": "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n"),
		"UTF-16":                   utf16,
		"Windows code page":        "# caf\xe9\n" + text,
		"tabs":                     indents.ReplaceAllStringFunc(text, func(s string) string { return strings.ReplaceAll(s, "  ", "\t") }),
		"non-breaking spaces":      strings.NewReplacer("  ", "\u00a0\u00a0", ": ", ":\u00a0", "- ", "-\u00a0").Replace(text),
		"curly quotes":             regexp.MustCompile(`"(.*?)"`).ReplaceAllString(text, "“$1”"),
		"code fence":               "```yaml\n---\n" + text + "---\n```\n",
	} {
		if got, err := load(t, dir, variant); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestTidyingLeavesQuotedValuesAlone(t *testing.T) {
	for _, password := range []string{"a:\u00a0b,\u00a0#c", "x, “y”"} {
		for _, quote := range []string{`"`, "'"} {
			c := mustLoad(t, t.TempDir(), smallest+"    password:\u00a0"+quote+password+quote+"\n")
			if got := c.Users[0].Password.Reveal(); got != password {
				t.Errorf("%q became %q", password, got)
			}
		}
	}
}

// TestEveryKeyIsDocumented holds the manual to the schema.
func TestEveryKeyIsDocumented(t *testing.T) {
	var manual []byte
	for _, page := range []string{"config.md", "users.md"} {
		text, err := os.ReadFile("../docs/" + page)
		if err != nil {
			t.Fatal(err)
		}
		manual = append(manual, text...)
	}
	var walk func(reflect.Type)
	walk = func(section reflect.Type) {
		if section.Kind() == reflect.Slice {
			section = section.Elem()
		}
		if section.Kind() != reflect.Struct {
			return
		}
		for field := range section.Fields() {
			key, _, _ := strings.Cut(field.Tag.Get("yaml"), ",")
			if key == "" {
				continue
			}
			if !regexp.MustCompile("[`.]" + key + "[`.]").Match(manual) {
				t.Errorf("the manual does not mention %s of %s", key, section.Name())
			}
			walk(field.Type)
		}
	}
	walk(reflect.TypeFor[Config]())
}

func FuzzLoad(f *testing.F) {
	f.Add([]byte(smallest))
	f.Add([]byte(sampleText(f)))
	f.Add([]byte("http: &a {<<: [*a, ~]}\nusers: [~, [1], {limits: 1}]"))
	f.Fuzz(func(t *testing.T, text []byte) {
		if bytes.Contains(text, []byte("file")) {
			t.Skip("it could name any file on this machine")
		}
		if c, err := load(t, t.TempDir(), string(text)); err == nil && (len(c.Users) == 0 || len(c.AllPartitions()[0].Symbols) == 0) {
			t.Errorf("a config that cannot trade passed: %+v", c)
		}
	})
}
