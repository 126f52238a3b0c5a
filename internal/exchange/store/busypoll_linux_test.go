package store

import (
	"errors"
	"io"
	"net"
	"os"
	"testing"
	"time"
)

func TestAPolledConnectionKeepsItsDeadlineAndStopsPollingAfterALateReply(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = listener.Close() }()
	plain, err := net.Dial("tcp", listener.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = plain.Close() }()
	server, err := listener.Accept()
	if err != nil {
		t.Fatal(err)
	}
	conn, reply := busyPolled(plain).(*polledConn), make([]byte, 2)

	_, _ = conn.Write([]byte("?"))
	_ = conn.SetReadDeadline(time.Now().Add(200 * pollLimit))
	if _, err := conn.Read(reply); !errors.Is(err, os.ErrDeadlineExceeded) {
		t.Fatalf("with no reply, got %v", err)
	}
	if !conn.late {
		t.Error("the next reply would be polled for")
	}

	_ = conn.SetReadDeadline(time.Time{})
	conn.late = false
	_, _ = conn.Write([]byte("?"))
	_, _ = server.Write([]byte("ok"))
	if _, err := io.ReadFull(conn, reply); err != nil || string(reply) != "ok" {
		t.Errorf("got %q, %v", reply, err)
	}
	_ = server.Close()
	_, _ = conn.Write([]byte("?"))
	if _, err := conn.Read(reply); err == nil {
		t.Error("a read from a closed server succeeded")
	}
}
