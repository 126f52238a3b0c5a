package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"go.uber.org/goleak"
)

// shortReads gives a few bytes at a time, so that a read may end anywhere in a line.
type shortReads struct {
	io.Reader
	random *rand.Rand
}

func (r shortReads) Read(buffer []byte) (int, error) {
	return r.Reader.Read(buffer[:min(len(buffer), 1+r.random.IntN(40))])
}

func TestLinesAreThoseOfSplittingTheWholeTextAndCleaningEach(t *testing.T) {
	pieces := []string{"\n", "\n", "\r", "\r\n", "\t", " ", "~", "a", "20.05,", "0123456789", "\x00", "\x1f", "\x7f", "\x80", "\xff", "\u00a0", "\ufeff", "，"}
	lineEnd := regexp.MustCompile("\r\n|\r|\n")
	for seed := range uint64(300) {
		random, text := rand.New(rand.NewPCG(seed, 0)), []byte("title")
		for range random.IntN(100) {
			text = append(text, pieces[random.IntN(len(pieces))]...)
		}
		want := lineEnd.Split(string(text), -1)
		if last := len(want) - 1; want[last] == "" {
			want = want[:last]
		}
		for i := range want {
			want[i] = string(clean([]byte(want[i])))
		}
		if got, err := allLines(shortReads{bytes.NewReader(text), random}); err != nil || !slices.Equal(got, want) {
			t.Fatalf("seed %d: %q gave %q, %v", seed, text, got, err)
		}
	}
}

func TestTheLongestLineIsReadWhereverItFallsAndWhateverEndsIt(t *testing.T) {
	longest := strings.Repeat("x", MaxLine-1)
	for _, end := range []string{"\n", "\r\n", "\r"} {
		got, err := allLines(strings.NewReader("a" + end + strings.Repeat(longest+end, 3) + longest + "x" + end))
		if len(got) != 4 || got[3] != longest || fmt.Sprint(err) != "line 5: longer than the limit of 64 KiB" {
			t.Errorf("%q: %d lines, %v", end, len(got), err)
		}
	}
}

func TestALineThatAnErrorCutsShortIsNotGiven(t *testing.T) {
	for _, text := range []string{"20.05,1200\n20.05,12", "20.05,1200\r"} {
		got, err := allLines(io.MultiReader(strings.NewReader(text), iotest.ErrReader(errors.New("broken"))))
		if !slices.Equal(got, []string{"20.05,1200"}) || fmt.Sprint(err) != "line 2: broken" {
			t.Errorf("%q gave %q, %v", text, got, err)
		}
	}
}

func TestReadingAheadGivesEveryByteAndThenTheError(t *testing.T) {
	broken, text := errors.New("broken"), make([]byte, (blocksAhead+2)*blockBytes+5)
	_, _ = rand.NewChaCha8([32]byte{}).Read(text)
	got, err := io.ReadAll(newReadAhead(io.MultiReader(bytes.NewReader(text), iotest.ErrReader(broken))))
	if !errors.Is(err, broken) || !bytes.Equal(got, text) {
		t.Errorf("got %d bytes of %d, and %v", len(got), len(text), err)
	}
}

func TestClosingStopsTheReadingAhead(t *testing.T) {
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	u, err := Unpack(strings.NewReader(zipped(strings.Repeat("x", (blocksAhead+2)*blockBytes))), nil)
	if err = errors.Join(err, u.Close()); err != nil {
		t.Fatal(err)
	}
}
