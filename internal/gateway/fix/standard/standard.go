// Package standard checks a message against FIX 4.2 or 4.4 as the session-level test cases require.
//
// Its tables cover the messages that the gateway takes. In a table, each line starts with a keyword, and goes on
// over any indented lines. "!" marks a required tag, and brackets hold the tags of the group that the tag before them counts.
package standard

import (
	_ "embed"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"nybx/internal/gateway/fix/wire"
)

// Reason is a value of SessionRejectReason (373).
type Reason int

// The reasons. Those from TagRepeated on are not in FIX 4.2.
const (
	InvalidTag         Reason = 0
	TagMissing         Reason = 1
	TagNotInMessage    Reason = 2
	NoValue            Reason = 4
	WrongValue         Reason = 5
	WrongFormat        Reason = 6
	WrongCompID        Reason = 9
	WrongSendingTime   Reason = 10
	InvalidMsgType     Reason = 11
	TagRepeated        Reason = 13
	TagOutOfOrder      Reason = 14
	GroupTagOutOfOrder Reason = 15
	WrongGroupCount    Reason = 16
)

var reasonNames = map[Reason]string{
	InvalidTag: "Invalid tag number", TagMissing: "Required tag missing", TagNotInMessage: "Tag not defined for this message type",
	NoValue: "Tag specified without a value", WrongValue: "Value is incorrect (out of range) for this tag",
	WrongFormat: "Incorrect data format for value", WrongCompID: "CompID problem", WrongSendingTime: "SendingTime accuracy problem",
	InvalidMsgType: "Invalid MsgType", TagRepeated: "Tag appears more than once", TagOutOfOrder: "Tag specified out of required order",
	GroupTagOutOfOrder: "Repeating group fields out of order", WrongGroupCount: "Incorrect NumInGroup count for repeating group",
}

// String returns the reason's name in the standard, which test suites expect as a Reject's Text.
func (r Reason) String() string { return reasonNames[r] }

// Fault is why a message gets a Reject.
type Fault struct {
	Reason Reason
	// Tag is the one at fault, if one is.
	Tag wire.Tag
	// Text, if it is set, says more than the reason's name.
	Text string
}

// member is a tag's place in a message or a group.
type member struct {
	tag      wire.Tag
	required bool
	group    []member
}

// Version is the definitions of one version of FIX.
type Version struct {
	last            wire.Tag
	unused          []wire.Tag
	types           []string
	header, trailer []member
	messages        map[string][]member
	formats         map[wire.Tag]string
	values          map[wire.Tag][]string
}

var (
	//go:embed FIX.4.2.txt
	table42 string
	//go:embed FIX.4.4.txt
	table44 string
)

// The two versions, each read when it is first wanted.
var (
	FIX42 = sync.OnceValue(func() *Version { return parse(table42) })
	FIX44 = sync.OnceValue(func() *Version { return parse(table44) })
)

func parse(table string) *Version {
	v := &Version{messages: map[string][]member{}, formats: map[wire.Tag]string{}, values: map[wire.Tag][]string{}}
	for line := range strings.Lines(strings.ReplaceAll(table, "\n\t", " ")) {
		switch words := strings.Fields(line); words[0] {
		case "last":
			v.last = parseTag(words[1])
		case "unused":
			for _, word := range words[1:] {
				v.unused = append(v.unused, parseTag(word))
			}
		case "types":
			v.types = words[1:]
		case "header":
			v.header, _ = parseMembers(words[1:])
		case "trailer":
			v.trailer, _ = parseMembers(words[1:])
		case "message":
			v.messages[words[1]], _ = parseMembers(words[2:])
		case "format":
			for _, word := range words[2:] {
				v.formats[parseTag(word)] = words[1]
			}
		case "values":
			v.values[parseTag(words[1])] = words[2:]
		}
	}
	return v
}

func parseTag(word string) wire.Tag {
	number, _ := strconv.Atoi(strings.TrimSuffix(word, "!")) // A test holds the tables to the stock dictionaries.
	return wire.Tag(number)
}

func parseMembers(words []string) (members []member, rest []string) {
	for len(words) > 0 {
		word := words[0]
		switch words = words[1:]; word {
		case "(":
			members[len(members)-1].group, words = parseMembers(words)
		case ")":
			return members, words
		default:
			members = append(members, member{tag: parseTag(word), required: strings.HasSuffix(word, "!")})
		}
	}
	return members, nil
}

// Amendment is how a venue's own rules for a message differ from the standard's.
type Amendment struct {
	// Added tags may come once in the body, with any value. Optional ones need not come, though the standard requires them.
	Added, Optional []wire.Tag
}

// Check returns a message's first fault, or nil. It leaves alone a valid MsgType that is not in the table.
func (v *Version) Check(m wire.Message, ours Amendment) *Fault {
	msgType := m.Get(wire.MsgType)
	body, covered := v.messages[msgType]
	if private := strings.HasPrefix(msgType, "U"); !private && !slices.Contains(v.types, msgType) {
		return &Fault{Reason: InvalidMsgType}
	} else if !covered {
		return nil
	}
	for _, due := range slices.Concat(v.header, body) {
		if due.required && !m.Has(due.tag) && !slices.Contains(ours.Optional, due.tag) {
			return &Fault{Reason: TagMissing, Tag: due.tag}
		}
	}
	for _, f := range m {
		if reason, wrong := v.checkField(f, ours); wrong {
			return &Fault{Reason: reason, Tag: f.Tag}
		}
	}
	body = slices.Clone(body)
	for _, tag := range ours.Added {
		body = append(body, member{tag: tag})
	}
	return checkLayout(m, v.header, body, v.trailer)
}

func (v *Version) checkField(f wire.Field, ours Amendment) (reason Reason, wrong bool) {
	value, format := string(f.Value), v.formats[f.Tag]
	switch {
	case value == "":
		return NoValue, true
	case f.Tag < 1 || f.Tag > v.last || slices.Contains(v.unused, f.Tag):
		return InvalidTag, !slices.Contains(ours.Added, f.Tag)
	case !wellFormed(format, value):
		return WrongFormat, true
	}
	items := []string{value}
	if format == "list" {
		items = strings.Split(value, " ")
	}
	allowed := v.values[f.Tag]
	return WrongValue, allowed != nil && slices.ContainsFunc(items, func(item string) bool { return !slices.Contains(allowed, item) })
}

var patterns = map[string]*regexp.Regexp{
	"int": regexp.MustCompile(`^-?\d+$`), "count": regexp.MustCompile(`^\d+$`), "decimal": regexp.MustCompile(`^-?(\d+\.?\d*|\.\d+)$`),
	"char": regexp.MustCompile(`^.$`), "boolean": regexp.MustCompile(`^[YN]$`),
}

func wellFormed(format, value string) bool {
	switch format {
	case "time":
		_, ok := wire.ParseTime(value)
		return ok
	case "date":
		_, err := time.Parse(wire.DateLayout, value)
		return err == nil
	}
	return patterns[format] == nil || patterns[format].MatchString(value)
}

func indexOf(members []member, tag wire.Tag) int {
	return slices.IndexFunc(members, func(m member) bool { return m.tag == tag })
}

// checkLayout requires each tag to belong to one of the parts, to come once, and not to come after a tag of a later part.
func checkLayout(m wire.Message, parts ...[]member) (fault *Fault) {
	seen := map[wire.Tag]bool{}
	for reached := 0; len(m) > 0 && fault == nil; {
		tag := m[0].Tag
		part := slices.IndexFunc(parts, func(members []member) bool { return indexOf(members, tag) >= 0 })
		switch {
		case part < 0:
			return &Fault{Reason: TagNotInMessage, Tag: tag}
		case seen[tag]:
			return &Fault{Reason: TagRepeated, Tag: tag}
		case part < reached:
			return &Fault{Reason: TagOutOfOrder, Tag: tag}
		}
		seen[tag], reached = true, part
		m, fault = skipMember(m, parts[part][indexOf(parts[part], tag)].group)
	}
	return fault
}

// skipMember passes over the first field and, if that counts a group, over the group's entries.
func skipMember(m wire.Message, group []member) (rest wire.Message, fault *Fault) {
	counter, rest := m[0], m[1:]
	if group == nil {
		return rest, nil
	}
	entries, previous := 0, len(group)
	for len(rest) > 0 && fault == nil {
		place := indexOf(group, rest[0].Tag)
		if place < 0 {
			break
		}
		if place == 0 {
			entries++
		} else if place <= previous {
			return nil, &Fault{Reason: GroupTagOutOfOrder, Tag: rest[0].Tag}
		}
		previous = place
		rest, fault = skipMember(rest, group[place].group)
	}
	if count, err := strconv.Atoi(string(counter.Value)); fault == nil && (err != nil || count != entries) {
		fault = &Fault{Reason: WrongGroupCount, Tag: counter.Tag}
	}
	return rest, fault
}
