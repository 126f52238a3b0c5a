package fixbroker

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func load(t *testing.T, text string) (*Config, error) {
	path := filepath.Join(t.TempDir(), "fixbroker.yaml")
	for name, content := range map[string]string{path: text, filepath.Join(filepath.Dir(path), "gateway.password"): "secret\n"} {
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return Load(path)
}

func TestTheDocumentedConfigLoads(t *testing.T) {
	page, err := os.ReadFile("../../docs/fix-broker.md")
	if err != nil {
		t.Fatal(err)
	}
	_, text, _ := strings.Cut(string(page), "# fixbroker.yaml\n")
	text, _, _ = strings.Cut(text, "```")
	c, err := load(t, text)
	if err != nil {
		t.Fatal(err)
	}
	if gateway := &c.Sessions[1]; gateway.Password.Reveal() != "secret" || gateway.instrument("BRK.B") != (instrument{"BRK", "B"}) {
		t.Errorf("the gateway is %+v", gateway)
	}
}

func TestConfigFaultsAreNamed(t *testing.T) {
	const sound = `symbols: [BRK.B, BRKB]
sessions: [{name: s, address: "127.0.0.1:1", version: 4.2, sender_comp_id: A, target_comp_id: B}]
venues: [{name: arca, orders: s}]`
	if _, err := load(t, sound); err != nil {
		t.Fatal(err)
	}
	for _, c := range [][3]string{
		{"4.2", "5.0", ":2: sessions[0].version: give FIX.4.2 or FIX.4.4"},
		{`:1"`, `"`, "is not HOST:PORT"},
		{"name: s,", "name: s, order_tags: [59=0],", "tag 59 is the broker's own"},
		{"name: s,", "name: s, order_tags: [47],", "as in 47=A"},
		{"name: s,", "name: s, order_tags: [448=A, 448=B],", "repeating groups"},
		{"name: s,", `name: s, password: "a\x01b",`, "password: this holds a control character"},
		{"name: s,", "name: s, password: {file: absent},", "absent"},
		{"name: s,", "name: s, symbol_form: joined,", "BRK.B and BRKB would have the same name"},
		{"name: s,", "name: s, tls: {cert_file: a},", "cert_file and key_file go together"},
		{"name: s,", "name: s, tls: {ca_file: gateway.password},", "holds no PEM certificate"},
		{"name: s,", "name: s, start: 7am, end: 17:00,", "not a time of day"},
		{"name: s,", "name: s, hartbeat: 5s,", `:2: sessions[0]: unknown key "hartbeat"`},
		{"arca", "nyse", "legs for NYSE go to the Display Book"},
		{"orders: s", "orders: s, quotes: t", `"t" is not the name of a session`},
		{"orders: s}", "orders: s}, {name: bats, orders: s, ex_destination: Z}", "each needs a code of its own"},
		{"orders: s}", "orders: s, market: P}, {name: bats, orders: s, market: Z}", "nothing tells them apart"},
	} {
		if _, err := load(t, strings.Replace(sound, c[0], c[1], 1)); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("with %s: got %v, want %s", c[1], err, c[2])
		}
	}
}
