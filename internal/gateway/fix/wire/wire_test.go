package wire

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

func bars(text string) string { return strings.ReplaceAll(text, "|", "\x01") }

func framed(fields string) string { return string(Frame(nil, "FIX.4.2", Fields(bars(fields)), nil)) }

// readAll returns each message's fields after its length, and the error that ended the input.
func readAll(in io.Reader) (messages []string, err error) {
	for r := NewReader(in); ; {
		m, err := r.Next()
		if err == nil {
			messages = append(messages, m[2:].String())
		} else if !errors.Is(err, ErrGarbled) {
			return messages, err
		}
	}
}

func TestFrameCountsLengthAndChecksum(t *testing.T) {
	got := Frame([]byte("x"), "FIX.4.2", Fields{}.Text(MsgType, "0"), Fields{}.Text(Text, "a\x01b").Text(Account, ""))
	if want := bars("x8=FIX.4.2|9=12|35=0|58=a b|10=093|"); string(got) != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestReader(t *testing.T) {
	good := framed("35=0|")
	for name, test := range map[string]struct {
		in   string
		want []string
		end  error
	}{
		"two messages":     {good + "\r\n" + good, []string{"35=0|", "35=0|"}, io.EOF},
		"a padded length":  {bars("8=FIX.4.2|9=0000000005|35=0|10=081|"), []string{"35=0|"}, io.EOF},
		"a data field":     {framed("35=0|354=9|355=a|10=000||58=b|"), []string{"35=0|354=9|355=" + bars("a|10=000|") + "|58=b|"}, io.EOF},
		"a false length":   {framed("35=0|354=99|355=a|"), []string{"35=0|354=99|355=a|"}, io.EOF},
		"no tag":           {framed("35=0|x=1|=|-1=a|"), []string{"35=0|0=|0=|-1=a|"}, io.EOF},
		"a password":       {framed("35=A|554=secret|"), []string{"35=A|554=***|"}, io.EOF},
		"a wrong checksum": {strings.Replace(good, "35=0", "35=1", 1) + good, []string{"35=0|"}, io.EOF},
		"a wrong length":   {strings.Replace(good, "9=5", "9=9", 1) + good, []string{"35=0|"}, io.EOF},
		"half a message":   {good + good[:20], []string{"35=0|"}, io.EOF},
		"a huge length":    {bars("8=FIX.4.2|9=" + strings.Repeat("9", 40)), nil, ErrTooLong},
		"a long message":   {framed("35=0|58=" + strings.Repeat("x", MaxMessage) + "|"), nil, ErrTooLong},
		"endless garbage":  {strings.Repeat("8=FIX", MaxMessage) + good, nil, ErrTooLong},
	} {
		got, err := readAll(iotest.OneByteReader(strings.NewReader(test.in)))
		if !slices.Equal(got, test.want) || !errors.Is(err, test.end) {
			t.Errorf("%s: got %q and %v, want %q and %v", name, got, err, test.want, test.end)
		}
	}
}

// However the input is cut into reads, the same messages come out.
func FuzzReader(f *testing.F) {
	f.Add([]byte(framed("35=0|") + "x" + framed("35=D|95=2|96=|||")))
	f.Add([]byte(bars("8=FIX.4.2|9=0|10=198|8=FIX|9=00000000000000000")))
	f.Fuzz(func(t *testing.T, in []byte) {
		for _, input := range [][]byte{in, Frame(nil, "FIX.4.4", in, nil)} {
			whole, end := readAll(bytes.NewReader(input))
			if trickled, other := readAll(iotest.OneByteReader(bytes.NewReader(input))); !slices.Equal(whole, trickled) || !errors.Is(end, other) {
				t.Fatalf("read whole: %q, %v; a byte at a time: %q, %v", whole, end, trickled, other)
			}
		}
	})
}
