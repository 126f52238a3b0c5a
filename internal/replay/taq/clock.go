package taq

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"nybx/internal/textfile"
	"nybx/market"
)

// TimeForm is what a time that has no colons means.
type TimeForm string

// The forms. Packed may go on with 3, 6 or 9 digits of a second, and its leading zero may be missing.
// The four units count from midnight. Epoch counts from 1970, in whichever of them gives a time of our own age.
const (
	Packed       TimeForm = "hhmmss"
	PackedDate   TimeForm = "yyyymmddhhmmss"
	Seconds      TimeForm = "seconds"
	Milliseconds TimeForm = "milliseconds"
	Microseconds TimeForm = "microseconds"
	Nanoseconds  TimeForm = "nanoseconds"
	Epoch        TimeForm = "epoch"
)

var (
	timeForms = []TimeForm{Packed, PackedDate, Seconds, Milliseconds, Microseconds, Nanoseconds, Epoch}
	units     = map[TimeForm]time.Duration{Seconds: time.Second, Milliseconds: time.Millisecond, Microseconds: time.Microsecond, Nanoseconds: 1}
	newYork   = market.Time(0).NewYork().Location()
)

// ParseTimeForm reads a TimeForm's name.
func ParseTimeForm(text string) (TimeForm, error) { return oneOf(text, timeForms...) }

func (f TimeForm) describe() string {
	switch {
	case f == Epoch:
		return "time since 1970"
	case units[f] != 0:
		return string(f) + " since midnight"
	}
	return strings.ToUpper(string(f))
}

var (
	offsetPattern = regexp.MustCompile(`^(?:UTC|GMT)? ?([+-])(\d\d?)(?::?([0-5]\d))?(?:$|[ \[])`)
	halfPattern   = regexp.MustCompile(`^(?i) ?[ap]\.?m\.?`)
)

// ParseZone reads a time zone: "UTC", "-05:00", "ET" or "America/Chicago".
func ParseZone(text string) (*time.Location, error) {
	name := strings.Trim(text, " []")
	switch strings.ToUpper(name) {
	case "Z", "UTC", "GMT":
		return time.UTC, nil
	case "ET", "EST", "EDT":
		return newYork, nil
	case "CT", "CST", "CDT":
		name = "America/Chicago"
	}
	if parts := offsetPattern.FindStringSubmatch(name); parts != nil {
		offset, err := time.ParseDuration(parts[1] + parts[2] + "h" + cmp.Or(parts[3], "0") + "m")
		if err == nil && offset.Abs() <= 14*time.Hour {
			return time.FixedZone("UTC"+parts[1]+parts[2]+":"+cmp.Or(parts[3], "00"), int(offset.Seconds())), nil
		}
	}
	if strings.Contains(name, "/") {
		if zone, err := time.LoadLocation(name); err == nil {
			return zone, nil
		}
	}
	return nil, fmt.Errorf("%.32q is not a time zone such as UTC, -05:00 or America/Chicago", name)
}

// stamp is a row's time, taken apart.
type stamp struct {
	// date is empty if the row has none, and zone nil if it names none.
	date  []byte
	clock time.Duration
	zone  *time.Location
	// instant is all that a time since 1970 has.
	instant market.Time
}

// clock turns the rows' times into instants. It remembers the last of each part, since rows repeat them.
type clock struct {
	form TimeForm
	zone *time.Location
	// day is the one being played, which lasts from start to just before end.
	day        market.Date
	start, end market.Time

	tail     []byte
	tailHalf int
	tailZone *time.Location

	dateText   []byte
	date       market.Date
	minute     time.Duration
	minuteZone *time.Location
	minuteAt   market.Time
}

func (c *clock) setDay(day market.Date) {
	c.day, c.date, c.dateText, c.minuteZone = day, day, nil, nil
	c.start, c.end = day.At(0), day.AddDays(1).At(0)
}

// read returns the time of a row of the day.
func (c *clock) read(timeCell, dateCell []byte) (market.Time, fault) {
	s, err := c.parse(timeCell, dateCell)
	var at market.Time
	if err == nil {
		at, err = c.place(s)
	}
	switch {
	case err != nil:
		return 0, fault{BadTime, err.Error()}
	case at < c.start || at >= c.end:
		return 0, fault{OtherDay, fmt.Sprintf("%s, not %s", at.Date(), c.day)}
	}
	return at, fault{}
}

// cutDate also knows the separators of kdb+ and FIX, and a date before a time with no colons.
func cutDate(text []byte) (date, rest []byte) {
	if date, rest = textfile.CutDate(text); len(date) > 0 {
		return date, rest
	}
	for _, n := range [...]int{len("2018-01-03"), len("20180103")} {
		if len(text) > n+1 && !isDigit(text[n]) && strings.IndexByte(" TD-_", text[n]) >= 0 && isDigit(text[n+1]) && bytes.IndexByte(text[:n], ':') < 0 {
			return text[:n], text[n+1:]
		}
	}
	return nil, text
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func (c *clock) parse(timeCell, dateCell []byte) (s stamp, err error) {
	var text []byte
	if s.date, text = cutDate(timeCell); len(s.date) == 0 {
		if s.date, _ = textfile.CutDate(dateCell); len(s.date) == 0 {
			s.date = dateCell
		}
	}
	end, colons := 0, false
	for ; end < len(text) && ('0' <= text[end] && text[end] <= ':' || text[end] == '.' || text[end] == ','); end++ {
		colons = colons || text[end] == ':'
	}
	if 0 < end && end < len(text) {
		if err := c.readTail(text[end:]); err != nil {
			return s, fmt.Errorf("in %.48q, %w", timeCell, err)
		}
		text, s.zone = text[:end+c.tailHalf], c.tailZone
	}
	if colons || end == 0 {
		s.clock, err = textfile.ParseClock(text)
	} else if !c.form.scan(text, &s) {
		err = fmt.Errorf("%.32q cannot be read as %s; --time-form names another form", text, c.form.describe())
	}
	return s, err
}

// readTail reads what follows a time's digits: AM or PM, a zone, or both.
func (c *clock) readTail(tail []byte) error {
	if bytes.Equal(tail, c.tail) {
		return nil
	}
	half := 0
	zone, err := ParseZone(string(tail))
	if err != nil {
		if half = len(halfPattern.Find(tail)); half == len(tail) {
			err = nil
		} else {
			zone, err = ParseZone(string(tail[half:]))
		}
	}
	if err == nil {
		c.tail, c.tailHalf, c.tailZone = append(c.tail[:0], tail...), half, zone
	}
	return err
}

// scan reads digits, with any fraction, into s.
func (f TimeForm) scan(text []byte, s *stamp) bool {
	whole, fraction := text, []byte(nil)
	if mark := bytes.IndexAny(text, ".,"); mark >= 0 {
		whole, fraction = text[:mark], text[mark+1:]
	}
	switch f {
	case PackedDate:
		if len(whole) < 14 || len(whole)%3 != 2 {
			return false
		}
		if _, err := time.Parse("20060102", string(whole[:8])); err != nil || whole[0] != '1' && whole[0] != '2' {
			return false
		}
		s.date = whole[:8]
		return Packed.scan(text[8:], s)
	case Packed:
		return scanPacked(whole, fraction, s)
	case Epoch:
		// From 1993, when TAQ begins, to 2100, the units differ by far more than the times do.
		const first, last = 725_846_400, 4_102_444_800
		for unit := time.Second; unit > 0; unit /= 1000 {
			if since, ok := scanCount(whole, fraction, unit, last*time.Second); ok {
				s.instant = market.Time(since)
				return since >= first*time.Second
			}
		}
		return false
	default:
	}
	var ok bool
	s.clock, ok = scanCount(whole, fraction, units[f], 24*time.Hour)
	return ok
}

// scanCount reads a number of units that comes to less than limit.
func scanCount(whole, fraction []byte, unit, limit time.Duration) (time.Duration, bool) {
	count, err := strconv.ParseInt(string(whole), 10, 64)
	if err != nil || count >= int64(limit/unit) {
		return 0, false
	}
	sum := time.Duration(count) * unit
	for _, digit := range fraction {
		if unit /= 10; !isDigit(digit) {
			return 0, false
		}
		sum += time.Duration(digit-'0') * unit
	}
	return sum, true
}

func scanPacked(whole, fraction []byte, s *stamp) bool {
	if len(whole) < 5 || len(whole) > 15 || len(whole)%3 == 1 {
		return false
	}
	hour := 2 - len(whole)%3/2
	var buffer [24]byte
	spelled := append(buffer[:0], whole[:hour]...)
	spelled = append(spelled, ':', whole[hour], whole[hour+1], ':', whole[hour+2], whole[hour+3], '.')
	spelled = append(append(append(spelled, whole[hour+4:]...), fraction...), '0')
	var err error
	s.clock, err = textfile.ParseClock(spelled)
	return err == nil
}

// place returns the instant of a stamp. One with no date is on the day being played.
func (c *clock) place(s stamp) (market.Time, error) {
	if s.instant != 0 {
		return s.instant, nil
	}
	if !bytes.Equal(s.date, c.dateText) {
		date := c.day
		if len(s.date) > 0 {
			var err error
			if date, err = textfile.ParseDate(string(s.date), c.day); err != nil {
				return 0, err
			}
		}
		c.date, c.dateText, c.minuteZone = date, append(c.dateText[:0], s.date...), nil
	}
	// Looking up the zone is slow, and its offset holds for at least a minute.
	if minute, zone := s.clock.Truncate(time.Minute), cmp.Or(s.zone, c.zone, newYork); minute != c.minute || zone != c.minuteZone {
		c.minute, c.minuteZone = minute, zone
		c.minuteAt = market.TimeOf(time.Date(c.date.Year, c.date.Month, c.date.Day, 0, int(minute/time.Minute), 0, 0, zone))
		// Another zone's midnight falls within New York's day.
		if len(s.date) == 0 && c.minuteAt < c.start {
			c.minuteAt = c.minuteAt.Add(24 * time.Hour)
		}
	}
	return c.minuteAt.Add(s.clock - c.minute), nil
}

// sample is the time of one of a file's first rows.
type sample struct {
	line       int
	time, date []byte
}

// chooseForm finds the one form in which the samples are times of a trading day. Its doubt names any other that they fit.
func (c *clock) chooseForm(samples []sample) (doubt string, err error) {
	type reading struct {
		form TimeForm
		text string
	}
	var readings, likely []reading
	var example sample
	most := 0
	for _, c.form = range timeForms {
		stamps, first := c.readDigits(samples)
		// A few rows may be broken, but a form that fits fewer than nine in ten of what another does is the wrong one.
		if len(stamps) == 0 || len(stamps)*10 < most*9 {
			continue
		}
		if most*10 < len(stamps)*9 {
			readings, likely, example = nil, nil, first
		}
		most = max(most, len(stamps))
		r := reading{c.form, fmt.Sprintf("%s (--time-form %s)", time.Time{}.Add(stamps[0].clock).Format(time.TimeOnly), c.form)}
		switch middle := stamps[len(stamps)/2].clock; {
		case c.form == Epoch || c.form == PackedDate && len(stamps) == most:
			// Nine digits may be a time before September 2001, but are far more often HHMMSS and milliseconds.
			if c.form == PackedDate || len(readings) == 0 {
				return "", nil
			}
		case c.form == Packed && first.time[0] == '0' && len(stamps) == len(samples):
			return "", nil // A count has no leading zero.
		case 4*time.Hour <= middle && (middle <= 20*time.Hour || c.zone != nil):
			readings, likely = append(readings, r), append(likely, r)
		case c.form == Packed:
			readings = append(readings, r)
		}
	}
	switch c.form = Packed; {
	case len(likely) > 1:
		return "", &textfile.LineError{Line: example.line, Err: fmt.Errorf("the time %s may be %s or %s: give one of those flags", example.time, likely[0].text, likely[1].text)}
	case len(likely) == 1:
		if c.form = likely[0].form; len(readings) > 1 {
			doubt = fmt.Sprintf("the time %s is read as %s, though it could be %s", example.time, likely[0].text, readings[0].text)
		}
	}
	return doubt, nil
}

// readDigits returns the times without colons that the current form can read, and the first row that has one.
func (c *clock) readDigits(samples []sample) (stamps []stamp, first sample) {
	for _, row := range samples {
		if _, text := cutDate(row.time); hasColons(text) {
			continue
		}
		s, err := c.parse(row.time, row.date)
		if err != nil {
			continue
		}
		if len(stamps) == 0 {
			first = row
		}
		stamps = append(stamps, s)
	}
	return stamps, first
}

// hasColons reports whether a time of day has them, apart from any in its zone.
func hasColons(text []byte) bool {
	rest := bytes.TrimLeft(text, "0123456789")
	return len(rest) > 0 && rest[0] == ':'
}

// chooseDay settles the day from the caller's choice, the first dated row or the file's name, in that order.
// It returns the first time that can be read.
func (c *clock) chooseDay(samples []sample, chosen, named market.Date) (first sample, s stamp, err error) {
	// A row of units, or a broken row, says nothing of the day.
	var firstErr error
	for _, first = range samples {
		if s, err = c.parse(first.time, first.date); err == nil {
			break
		}
		firstErr = cmp.Or(firstErr, error(&textfile.LineError{Line: first.line, Err: err}))
	}
	if err != nil {
		return first, s, firstErr
	}
	day := cmp.Or(chosen, named)
	c.setDay(day)
	switch {
	case chosen != market.Date{}:
	case len(s.date) > 0 || s.instant != 0:
		at, err := c.place(s)
		if err != nil {
			return first, s, &textfile.LineError{Line: first.line, Err: fmt.Errorf("%w; give the day with --date", err)}
		}
		// A file of one day in UTC starts with the evening before in New York.
		last, _ := c.parse(samples[len(samples)-1].time, samples[len(samples)-1].date)
		lastAt, _ := c.place(last)
		day = at.Date()
		if next := day.AddDays(1); at.NewYork().UTC().Day() == next.Day && cmp.Or(s.zone, c.zone, newYork) != newYork && (named == next || lastAt.Date() == next) {
			day = next
		}
		c.setDay(day)
	case named == market.Date{}:
		return first, s, errors.New("neither the rows nor the file's name hold a date; give the day with --date")
	}
	return first, s, nil
}

// settle chooses the form, unless it is given, and the day. It puts them in words in the reading.
func (c *clock) settle(samples []sample, chosen, named market.Date, reading *Reading) error {
	if c.form == "" {
		doubt, err := c.chooseForm(samples)
		if err != nil {
			return err
		}
		if doubt != "" {
			reading.Doubts = append(reading.Doubts, doubt)
		}
	}
	if c.form == Epoch {
		c.zone = cmp.Or(c.zone, time.UTC)
	}
	first, s, err := c.chooseDay(samples, chosen, named)
	if err != nil {
		return err
	}
	reading.Times = "times of day"
	if _, text := cutDate(first.time); !hasColons(text) {
		reading.Times = c.form.describe()
	}
	switch {
	case s.instant != 0:
	case s.zone != nil:
		reading.Times += ", each in the zone that it names"
	case c.zone != nil:
		reading.Times += ", in " + c.zone.String()
	default:
		reading.Times += ", in New York"
		open := Opening(c.day).NewYork().UTC()
		if late := s.clock - open.Sub(open.Truncate(24*time.Hour)); 0 <= late && late < time.Minute {
			reading.Doubts = append(reading.Doubts, fmt.Sprintf("the times are read as New York's, but start at %s, which is the open in UTC; if they are UTC, give --time-zone UTC", open.Format("15:04")))
		}
	}
	return nil
}
