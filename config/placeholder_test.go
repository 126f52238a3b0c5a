package config

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// secretKeys are files with a place for each kind of secret.
var secretKeys = map[string]string{
	"users[1].password":      smallest + "  - name: trader2\n    firm: FIRM-A\n    password: %s\n",
	"users[1].password_hash": smallest + "  - name: trader2\n    firm: FIRM-A\n    password_hash: %s\n",
	"redis.password":         strings.Replace(smallest, "redis:\n", "redis:\n  password: %s\n", 1),
	"redis.url":              strings.Replace(smallest, "redis://127.0.0.1:6379", "%s", 1),
}

func TestPlaceholdersInSecretsAreRefused(t *testing.T) {
	dir := t.TempDir()
	for _, value := range []string{
		`"${X}"`, `${X}`, `'${X:-hunter2}'`, `"${env:X}"`, `"${X"`, `$X`, `$hunter2`, `$env:X`, `"$(cat /run/secrets/x)"`, "\"`cat x`\"",
		`hunter2${X}`, `hunter2-$DB_PASS`, `" ${X} "`, `“${X}”`, `"${{ secrets.X }}"`, `"{{ .Values.x }}"`, `{{ x }}`, `"<%= ENV['X'] %>"`,
		`"#{X}"`, `"%{x}"`, `"%(x)s"`, `"%X%"`, `%X%`, `"{X}"`, `<your password>`, `__X__`, `"@X@"`, `((x))`, `ENC[AES256_GCM,data:x]`,
		`"{env: X}"`, `"{file: x}"`, `env:X`, `env://X`, `ENV["X"]`, `file:/run/secrets/x`, `vault:kv/x#y`, `op://a/b/c`,
		`!env X`, `!ENV ${X}`, `!secret hunter2`, `!hunter2`, "!vault |\n        hunter2", "|\n        ${X}",
		`redis://:${X}@host:6379`, `redis://:$X@host:6379`, `redis://:hunter2@$HOST:6379`, `redis://:%REDIS_PASSWORD%@host`,
		`redis://:%PASSWORD%@host`, `redis://:<password>@host`, `redis://host?sentinel_password=$X`,
	} {
		for key, file := range secretKeys {
			_, err := load(t, dir, fmt.Sprintf(file, value))
			if err == nil || !strings.Contains(err.Error(), "{env: ") || strings.Contains(err.Error(), "hunter2") {
				t.Errorf("%s: %s gave %v", key, value, err)
			}
		}
	}
}

func TestPlaceholderFaultsPointToTheRightForm(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("NYBX_TEST_UNFILLED", "$(PASSWORD)")
	if err := os.WriteFile(filepath.Join(dir, "unfilled"), []byte("{{ password }}\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	const user = "  - {name: trader2, firm: FIRM-A, password: %s}"
	for more, want := range map[string]string{
		fmt.Sprintf(user, `"${DESK_PASSWORD}"`):        ":8: users[1].password: this looks like a placeholder, which nybx does not fill in; write {env: DESK_PASSWORD}",
		fmt.Sprintf(user, `${X}`):                      "line 8 has a placeholder",
		fmt.Sprintf(user, `{env: $X}`):                 "give the variable's name alone",
		fmt.Sprintf(user, `{file: $HOME/x}`):           "the file's path has a placeholder",
		fmt.Sprintf(user, `{env: NYBX_TEST_UNFILLED}`): `"NYBX_TEST_UNFILLED" holds a placeholder`,
		fmt.Sprintf(user, `{file: unfilled}`):          "unfilled holds a placeholder",
		"http:\n  advertise: https://$HOST:8080":       `:9: http.advertise: "https://$HOST:8080" has a placeholder`,
		"fix:\n  advertise: ${HOST}:9878":              ":9: fix.advertise: ",
		"node:\n  state_dir: $HOME/state":              ":9: node.state_dir: ",
		"node:\n  name: $(POD_NAME)":                   ":9: node.name: ",
		"http: !include http.yaml":                     ":8: http: nybx does not know YAML tags",
	} {
		if _, err := load(t, dir, smallest+more+"\n"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v\nwant %s", more, err, want)
		}
	}
}

func TestSecretsThatOnlyResemblePlaceholdersAreKept(t *testing.T) {
	dir := t.TempDir()
	for _, value := range []string{
		"pa$$word", "Pa$sw0rd", "100%sure%", "$5 a share", "a<b>c", "x{y}z", "!bang", "environment", "redis://:p%C3%A9%2Fa%40@host:6379",
		"$argon2id$v=19$m=19456,t=2,p=1$c2FsdHNhbHQ/$A2V5a2V5a2V5a2V5a2V5aw",
	} {
		c := mustLoad(t, dir, fmt.Sprintf(secretKeys["redis.password"], "'"+value+"'"))
		if got := c.Redis.Password.Reveal(); got != value {
			t.Errorf("%s was read as %s", value, got)
		}
	}
	t.Setenv("NYBX_TEST_PASSWORD", "$ecret")
	c := mustLoad(t, dir, fmt.Sprintf(secretKeys["redis.password"], "{env: NYBX_TEST_PASSWORD}")+
		"plugins:\n  broker: [{name: a, path: /bin/sh, args: [-c, 'exec ${BROKER}']}]\n")
	if c.Redis.Password.Reveal() != "$ecret" || c.Plugins.Broker[0].Args[1] != "exec ${BROKER}" {
		t.Errorf("got %+v", c)
	}
}
