package config

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"nybx/facility"
)

func loadWithKeys(t *testing.T, keys string) (*Config, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "nybx.yaml")
	const base = "redis: {url: 'redis://127.0.0.1:1'}\nusers: [{name: operator, role: operator, password: a-long-secret}]\n"
	if err := os.WriteFile(path, []byte(base+keys), 0o600); err != nil {
		t.Fatal(err)
	}
	return Load(path)
}

func TestSizesAndGrossLimitsAreReadAsPeopleWriteThem(t *testing.T) {
	c, err := loadWithKeys(t, "symbols: [XYZ, ACME]\nsizes: [{symbols: [acme], lot: 40, block: 1k}]\nmembers: [{firm: A, limits: {gross: $2.5m}}]")
	if err != nil {
		t.Fatal(err)
	}
	if sizes := c.SizesBySymbol(); len(sizes) != 1 || sizes["ACME"] != (facility.Sizes{Lot: 40, Block: 1000}) || c.Members[0].Limits.Gross != 2_500_000 {
		t.Errorf("got %v and %+v", sizes, c.Members)
	}
}

func TestFaultsInSizesAndGrossLimitsAreNamed(t *testing.T) {
	const xyz, halves = "symbols: [XYZ]\n", "partitions: [{name: a, symbols: [ACME], gross_percent: 60}, {name: b, symbols: [XYZ]"
	for keys, want := range map[string]string{
		xyz + "sizes: [{symbols: [XYZ], lot: 50}]":                           ":4: sizes[0].lot: a round lot is 100, 40, 10 or 1",
		xyz + "sizes: [{symbols: [XYZ], lot: 40, block: 39}]":                "sizes[0].block: a block size of 39",
		xyz + "sizes: [{symbols: [XZY], lot: 40}]":                           "sizes[0].symbols[0]: XZY is not among",
		xyz + "sizes: [{symbols: [XYZ], lot: 40}, {symbols: [XYZ], lot: 1}]": "sizes[1].symbols[0]: XYZ is given sizes twice",
		xyz + "sizes: [{lot: 40}]":                                           "list the symbols",
		xyz + "sizes: [{symbols: [XYZ]}]":                                    "give a lot, a block or both",
		"symbols: [{symbol: XYZ, lot: 40}]":                                  "goes under sizes",
		xyz + "members: [{firm: A, limits: {gross: -1}}]":                    "members[0].limits.gross",
		xyz + "members: [{firm: A, limits: {gross: 5000 shares}}]":           `members[0].limits.gross: "5000 shares" is in shares`,
		xyz + "sizes: [{symbols: [XYZ], block: $200k}]":                      `sizes[0].block: "$200k" is in dollars`,
		xyz + "sizes: [{symbols: [XYZ], lot: $40}]":                          `sizes[0].lot: "$40" is in dollars`,
		halves + "}]":                    "partitions[1].gross_percent: give every partition",
		halves + ", gross_percent: 60}]": "add up to 120",
	} {
		if _, err := loadWithKeys(t, keys); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngot %v, want %q", keys, err, want)
		}
	}
}
