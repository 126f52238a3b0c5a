package wire

import (
	"fmt"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// maxFields bounds a message's texts, fills or rows, each of which can take 2 bytes to send and up to 200 to hold.
const maxFields = 1 << 19

// protobuf is the codec of every connection. gRPC's own takes and clears a buffer of 1 MiB for any message over 32 KiB.
type protobuf struct{}

func (protobuf) Name() string                  { return "proto" }
func (protobuf) Marshal(v any) ([]byte, error) { return proto.Marshal(v.(proto.Message)) }

func (protobuf) Unmarshal(data []byte, v any) error {
	message := v.(proto.Message)
	if countFields(data, message.ProtoReflect().Descriptor()) > maxFields {
		return fmt.Errorf("a message has more than %d fields", maxFields)
	}
	return proto.Unmarshal(data, message)
}

// countFields includes those of nested messages. It stops at a fault, which Unmarshal then reports.
func countFields(data []byte, message protoreflect.MessageDescriptor) (count int) {
	for ; len(data) > 0; count++ {
		number, kind, tagSize := protowire.ConsumeTag(data)
		if tagSize < 0 {
			break
		}
		size := protowire.ConsumeFieldValue(number, kind, data[tagSize:])
		if size < 0 {
			break
		}
		if field := message.Fields().ByNumber(number); kind == protowire.BytesType && field != nil && field.Message() != nil {
			nested, _ := protowire.ConsumeBytes(data[tagSize:])
			count += countFields(nested, field.Message())
		}
		data = data[tagSize+size:]
	}
	return count
}
