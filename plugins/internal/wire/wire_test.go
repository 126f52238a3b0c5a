package wire

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"
	"pgregory.net/rapid"

	"nybx/dbk"
	"nybx/market"
	"nybx/plugins/internal/pb"
	"nybx/routingbroker"
)

// roundTrip fills every field by reflection, so it fails when a contract gains one that the wire does not carry.
func roundTrip[T any](t *testing.T, codec Codec[T]) {
	rapid.Check(t, func(t *rapid.T) {
		rows := rapid.SliceOfN(rapid.Make[T](), 1, 4).Draw(t, "rows")
		for _, packed := range []bool{true, false} {
			batch, rest := codec.EncodeAs(packed, rows)
			got, err := codec.DecodeAll(batch)
			if err != nil || len(rest) > 0 || !same(reflect.ValueOf(got), reflect.ValueOf(rows)) {
				t.Fatalf("packed=%t: got %+v, %v", packed, got, err)
			}
		}
		batch, _ := codec.Encode(rows)
		batch.Numbers = batch.Numbers[:len(batch.Numbers)-1]
		if _, err := codec.DecodeAll(batch); !errors.Is(err, errMalformed) {
			t.Fatalf("a batch cut short gave %v", err)
		}
	})
}

// same is reflect.DeepEqual, but for an empty slice being equal to none.
func same(a, b reflect.Value) bool {
	size, part := reflect.Value.Len, reflect.Value.Index
	if a.Kind() == reflect.Struct {
		size, part = reflect.Value.NumField, reflect.Value.Field
	} else if a.Kind() != reflect.Slice {
		return a.Equal(b)
	}
	equal := size(a) == size(b)
	for i := 0; equal && i < size(a); i++ {
		equal = same(part(a, i), part(b, i))
	}
	return equal
}

func TestEveryFieldCrossesTheWire(t *testing.T) {
	roundTrip(t, BookUpdates)
	roundTrip(t, BookSteps)
	roundTrip(t, BrokerUpdates)
	roundTrip(t, BrokerSteps)
	roundTrip(t, VenueQuotes)
	rapid.Check(t, func(t *rapid.T) {
		leg, result := rapid.Make[market.Leg]().Draw(t, "leg"), rapid.Make[market.LegResult]().Draw(t, "result")
		if DecodeLeg(EncodeLeg(leg, false)) != leg || !same(reflect.ValueOf(DecodeResult(EncodeResult(result))), reflect.ValueOf(result)) {
			t.Fatal("the leg or its result changed")
		}
	})
}

func TestLongTextsAreSplitOverBatches(t *testing.T) {
	steps := make([]dbk.Step, 5000)
	for i := range steps {
		steps[i].Directive = fmt.Sprintf("%04000d", i)
	}
	var got []dbk.Step
	for rest, packed := steps, true; len(rest) > 0; packed = !packed {
		var batch *pb.Batch
		batch, rest = BookSteps.EncodeAs(packed, rest)
		rows, err := BookSteps.DecodeAll(batch)
		if got = append(got, rows...); err != nil || len(rows)*4000 > 2*batchSize {
			t.Fatalf("a batch of %d rows: %v", len(rows), err)
		}
	}
	if !reflect.DeepEqual(got, steps) {
		t.Error("the steps changed")
	}
}

func FuzzBookUpdates(f *testing.F) {
	levels := []market.Level{{Price: 200_000, Shares: 100}}
	seed, _ := BookUpdates.Encode([]dbk.Update{{Seq: 1, Symbol: "XYZ", Bids: dbk.Depth{Levels: levels}, Prints: levels, Reports: []dbk.Report{{Kind: "XYZ"}}}})
	f.Add(seed.GetNumbers(), uint32(1))
	f.Add([]byte{2, 0, 2, 0, 0, 0, 0, 0, 0xfe, 0xff, 0xff, 0xff, 0x7f}, ^uint32(0))
	f.Fuzz(func(t *testing.T, numbers []byte, rows uint32) {
		updates, err := BookUpdates.DecodeAll(&pb.Batch{Texts: seed.GetTexts(), Numbers: numbers, Rows: rows})
		batch, rest := BookUpdates.Encode(updates)
		if err != nil || len(rest) > 0 {
			return
		}
		if again, err := BookUpdates.DecodeAll(batch); err != nil || !same(reflect.ValueOf(again), reflect.ValueOf(updates)) {
			t.Errorf("%+v came back as %+v, %v", updates, again, err)
		}
	})
}

func TestASmallMessageCannotTakeMuchMemory(t *testing.T) {
	for _, message := range []proto.Message{
		&pb.Updates{Batch: &pb.Batch{Texts: make([][]byte, maxFields)}},
		&pb.LegResult{Fills: slices.Repeat([]*pb.Level{{}}, maxFields+1)},
	} {
		data, _ := protobuf{}.Marshal(message)
		if err := (protobuf{}).Unmarshal(data, message); err == nil || !strings.Contains(err.Error(), "more than 524288 fields") {
			t.Errorf("%T: got %v", message, err)
		}
	}
}

// FuzzMessage takes a message from its bytes to rows of each kind, which must then cross the wire again unchanged.
func FuzzMessage(f *testing.F) {
	batch, _ := BrokerUpdates.Encode([]routingbroker.Update{{Seq: 1, Time: 2, Symbol: "XYZ"}})
	seed, _ := protobuf{}.Marshal(&pb.Updates{Batch: batch})
	f.Add(seed)
	f.Fuzz(func(t *testing.T, data []byte) {
		if message := new(pb.Updates); (protobuf{}).Unmarshal(data, message) == nil {
			crossesAgain(t, BrokerUpdates, message.GetBatch())
			crossesAgain(t, BrokerSteps, message.GetBatch())
			crossesAgain(t, BookSteps, message.GetBatch())
			crossesAgain(t, VenueQuotes, message.GetBatch())
		}
	})
}

func crossesAgain[T comparable](t *testing.T, codec Codec[T], batch *pb.Batch) {
	rows, _ := codec.DecodeAll(batch)
	batch, rest := codec.Encode(rows)
	if again, err := codec.DecodeAll(batch); err != nil || !slices.Equal(append(again, rest...), rows) {
		t.Fatalf("%+v became %+v, %v", rows, again, err)
	}
}
