package wire

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/types/descriptorpb"

	"nybx/dbk"
	"nybx/internal/testkit/testbin"
	"nybx/plugins/internal/pb"
)

func TestABatchThatCouldBeMisreadIsRefused(t *testing.T) {
	for want, batch := range map[string]*pb.Batch{
		"the wrong kind":           {BookUpdates: []*pb.BookUpdate{{}}},
		"rows of the wrong kind":   {BrokerUpdates: []*pb.BrokerUpdate{{}}, Quotes: []*pb.VenueQuote{{}}},
		"messages and packed rows": {BrokerUpdates: []*pb.BrokerUpdate{{}}, Numbers: []byte{0}},
	} {
		if _, err := BrokerUpdates.DecodeAll(batch); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAnUnknownStatusStaysUnknown(t *testing.T) {
	for _, status := range []pb.Status{256 + pb.Status_STATUS_OPEN, pb.Status_STATUS_OPEN - 256} {
		rows, err := BookUpdates.DecodeAll(&pb.Batch{BookUpdates: []*pb.BookUpdate{{Status: status}}})
		if err != nil || rows[0].Status <= dbk.Closed {
			t.Errorf("%d became %+v, %v", status, rows, err)
		}
	}
}

func TestTheGeneratedCodeIsThatOfThePublishedFile(t *testing.T) {
	compiled := filepath.Join(t.TempDir(), "descriptors")
	if output, err := exec.Command(testbin.Need(t, "protoc"), "-I", "../../proto", "-o", compiled, "venue.proto").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	var published descriptorpb.FileDescriptorSet
	data, err := os.ReadFile(compiled)
	if err == nil {
		err = proto.Unmarshal(data, &published)
	}
	if err != nil {
		t.Fatal(err)
	}
	if !proto.Equal(published.GetFile()[0], protodesc.ToFileDescriptorProto(pb.File_venue_proto)) {
		t.Error("venue.proto has changed: run go generate ./plugins/...")
	}
}
