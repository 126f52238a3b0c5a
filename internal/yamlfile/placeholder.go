package yamlfile

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"go.yaml.in/yaml/v3"
)

// Nothing in a file is filled in from elsewhere but a secret's {env: NAME} and {file: PATH}. Other tools'
// placeholders are refused, since a password that kept one would be text that anyone can guess.

// templated matches the placeholders of shells, Compose, Kubernetes, Helm, Jinja, ERB and their like.
const templated = `\$\{.*\}|\$\(.*\)|\{\{.*\}\}|<%.*%>|[#%]\{.*\}|%\(\w+\)s`

var (
	onlyPlaceholder = regexp.MustCompile(`^(` + templated + `)$`)
	placeholder     = regexp.MustCompile(strings.Join([]string{
		templated,
		// $NAME, <name> and {name}, alone or as a whole part of a URL or a path.
		`(^|[:/@=])(\$[A-Za-z_]\w*|<[A-Za-z][\w .-]*>|\{[A-Za-z_][\w.]*\})($|[:/\\@?&.])`,
		`\$[A-Z][A-Z0-9]*_\w+`,
		// %NAME%, where it cannot be a URL's percent-encoding.
		`^%[A-Za-z_]\w*%$|%([A-Z0-9]*_[A-Z0-9_]+|([G-Z][A-Z]|[A-F][G-Z])[A-Z0-9]*)%`,
		"^(__\\w+__|@\\w+@|\\(\\(.+\\)\\)|\\[\\[.+\\]\\]|`.+`|ENC[\\[(].+|\\$\\{.*)$",
		// The right form in quotation marks or without its braces, and references to stores of secrets.
		`(?i)^\{?\s*(env|file)\s*:|^(env|os\.environ|process\.env|getenv)[.(\[]|^(vault|secret):|^(op|ref\+\w+)://`,
	}, "|"))
	// variable finds a name that is safe to show: the rest of a refused value may be a real password.
	variable = regexp.MustCompile(`^\$[{(]([A-Z_][A-Z0-9_]{0,63})[}):-]`)
)

// IsPlaceholder reports whether text is one placeholder and nothing else.
func IsPlaceholder(text string) bool { return onlyPlaceholder.MatchString(text) }

// HasPlaceholder reports whether any part of text looks as if it was meant to be filled in.
func HasPlaceholder(text string) bool {
	// A hash's parts have dollar signs between them.
	if strings.HasPrefix(text, "$argon2") {
		return strings.ContainsAny(text, "{(<")
	}
	return placeholder.MatchString(strings.TrimSpace(text))
}

// hasForeignTag reports a tag such as !env or !vault, which YAML would drop.
func hasForeignTag(node *yaml.Node) bool {
	return strings.HasPrefix(node.Tag, "!") && !strings.HasPrefix(node.Tag, "!!")
}

const secretForms = "write {env: %s} or {file: PATH}, with no quotation marks, for the whole value"

// checkFilledIn refuses a value that was meant to be replaced. A plugin's arguments may be meant for a shell.
func checkFilledIn(node *yaml.Node, key string, secret bool) error {
	literal := node.Kind == yaml.ScalarNode && !strings.Contains(key, ".args[")
	switch {
	case hasForeignTag(node) && secret:
		return fmt.Errorf("nybx does not know YAML tags that start with !; "+secretForms+", or put plain text in quotation marks", "NAME")
	case hasForeignTag(node):
		return errors.New("nybx does not know YAML tags that start with !; write the value itself")
	case !literal || !HasPlaceholder(node.Value):
		return nil
	case !secret:
		return fmt.Errorf("%.60q has a placeholder, which nybx does not fill in; write the value itself, or give nybx serve the flag for it", node.Value)
	}
	name := "NAME"
	if found := variable.FindStringSubmatch(node.Value); found != nil {
		name = found[1]
	}
	return fmt.Errorf("this looks like a placeholder, which nybx does not fill in; "+secretForms+" (do so too if this is the secret itself)", name)
}

// explainPlaceholder adds the likely cause to a syntax error, since ${NAME} and %NAME% are not YAML everywhere.
func explainPlaceholder(err error, text []byte) error {
	for i, line := range strings.Split(string(text), "\n") {
		if line, _, _ = strings.Cut(" "+line, " #"); unquoted.MatchString(line) {
			return fmt.Errorf("%w; line %d has a placeholder, which nybx does not fill in: for a secret "+secretForms, err, i+1, "NAME")
		}
	}
	return err
}

var unquoted = regexp.MustCompile(`\$\{|: +[%@]\w+[%@]`)
