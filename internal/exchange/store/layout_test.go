package store

import (
	"errors"
	"math/rand/v2"
	"reflect"
	"strconv"
	"testing"

	"nybx/internal/exchange/engine"
)

// fill gives every stored field a value that is not zero.
func fill(v reflect.Value, random *rand.Rand) {
	switch v.Kind() {
	case reflect.Struct:
		for i := range v.NumField() {
			if field := v.Type().Field(i); field.IsExported() && field.Tag.Get("json") != "-" {
				fill(v.Field(i), random)
			}
		}
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem(), random)
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 2, 2))
		fill(v.Index(0), random)
		fill(v.Index(1), random)
	case reflect.String:
		v.SetString("\x00{é}" + strconv.Itoa(random.Int()))
	case reflect.Bool:
		v.SetBool(true)
	case reflect.Int64:
		v.SetInt(int64(random.Uint64())>>random.IntN(64) | 1)
	default:
		v.SetUint(random.Uint64()>>random.IntN(64) | 1)
	}
}

func roundTrip[T any](t *testing.T, layout func(*codec, *T), adjust func(*T)) {
	t.Helper()
	random := rand.New(rand.NewPCG(1, 2))
	for range 20 {
		var want, got T
		if fill(reflect.ValueOf(&want).Elem(), random); adjust != nil {
			adjust(&want)
		}
		var c codec
		layout(&c, &want)
		if err := decode(string(c.out), &got, layout); err != nil || !reflect.DeepEqual(got, want) {
			sameJSON(t, "read back", got, want)
			t.Fatalf("layout.go does not store all of %T: %v", want, err)
		}
		for cut := range c.out {
			if err := decode(string(c.out[:cut]), new(T), layout); !errors.Is(err, ErrDamaged) {
				t.Fatalf("%T cut to %d of %d bytes: %v", want, cut, len(c.out), err)
			}
		}
	}
}

func TestEveryFieldIsStored(t *testing.T) {
	t.Parallel()
	roundTrip(t, (*codec).record, nil)
	roundTrip(t, (*codec).user, nil)
	roundTrip(t, (*codec).symbol, nil)
	roundTrip(t, (*codec).span, nil)
	roundTrip(t, (*codec).event, func(e *engine.Event) { e.Report = nil })
	roundTrip(t, (*codec).event, func(e *engine.Event) {
		e.Meeting, e.Rules, e.Round, e.Leg, e.Trade, e.State, e.Action = nil, nil, nil, nil, nil, nil, nil
	})
}

func TestAFieldIsReadOnlyFromTheFormatThatAddedIt(t *testing.T) {
	t.Parallel()
	type pair struct{ First, Added string }
	layout := func(c *codec, p *pair) {
		c.format()
		text(c, &p.First)
		if c.since(2) {
			text(c, &p.Added)
		}
	}
	roundTrip(t, layout, nil)
	for stored, want := range map[string]pair{"\x01\x01a": {"a", ""}, "\x02\x01a\x01b": {"a", "b"}} {
		var got pair
		equal(t, "the error", decode(stored, &got, layout), nil)
		equal(t, "the value", got, want)
	}
	wantError(t, decode(string([]byte{Format + 1, 0, 0}), new(pair), layout), "damaged")
}

// stable checks that whatever can be read is written back as the same value.
func stable[T any](t *testing.T, stored string, layout func(*codec, *T)) {
	var first, second T
	if decode(stored, &first, layout) != nil {
		return
	}
	var c codec
	layout(&c, &first)
	if err := decode(string(c.out), &second, layout); err != nil || !reflect.DeepEqual(first, second) {
		t.Fatalf("%q is %+v, and then %+v: %v", stored, first, second, err)
	}
}

func FuzzDecode(f *testing.F) {
	for _, command := range readFixture(f, fixtureDir(lastFixture)) {
		f.Add(command[len(command)-1])
	}
	f.Add("\x01\xff\xff\xff\xff\xff\xff\xff\xff\x7f")
	f.Fuzz(func(t *testing.T, stored string) {
		stable(t, stored, (*codec).record)
		stable(t, stored, (*codec).symbol)
		stable(t, stored, (*codec).events)
		if h, err := parseHead(stored); err == nil {
			equal(t, "head", must(parseHead(h.String())), h)
		}
	})
}
