package api

import (
	"fmt"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/market"
)

func TestAStreamResumesWithNothingMissedOrRepeated(t *testing.T) {
	t.Parallel()
	// The reader starts further back than the engine keeps in memory.
	const resting, trades = 1100, 20
	v := start(t, setup{})
	buyer, seller := v.login("trader1"), v.login("trader2")
	v.enterMany(resting)
	buyer.enter("B", "buy", 100_000, "20.03")

	last := map[string]engine.Cursor{}
	for id, round := "0-0", 0; last["report"] < resting+1+trades || last["print"] < trades; round++ {
		stream := buyer.with("Last-Event-ID", id).stream("?after=1")
		if round < trades {
			seller.enter(fmt.Sprint(round), "sell", 100, "20.02")
		}
		for n := 0; n < 1+round*7 && last["report"]+last["print"] < resting+1+2*engine.Cursor(min(round+1, trades)); n++ {
			e := stream.next("report", "print")
			if last[e.name]++; parse[struct{ Seq engine.Cursor }](t, e.data).Seq != last[e.name] {
				t.Fatalf("got %+v, want %s %d", e, e.name, last[e.name])
			}
			id = e.id
		}
		stream.close()
	}
	buyer.refused("GET /events?after=99999", "", "409 unknown_cursor after", "past the newest")
	buyer.refused("GET /events?tape_after=x", "", "400 invalid tape_after", "whole number")
	buyer.with("Last-Event-ID", "7").refused("GET /events", "", "400 invalid Last-Event-ID", "12-340")
}

func TestAStreamFollowsItsSymbolsAndPegs(t *testing.T) {
	t.Parallel()
	v := start(t, setup{Options: twoSymbols})
	trader, other := v.login("trader1"), v.login("trader2")
	trader.enter("P", "buy", 1000, "20.04", `"peg":"mid"`)
	stream := trader.stream("?symbols=xyz&pegs=true")
	equal(t, "the first event", stream.next("heartbeat", "market").name, "heartbeat")
	equal(t, "the market", parse[engine.Market](t, stream.next("market").data).NBBO.String(), "20.00 x 20.05")
	equal(t, "the pegs", stream.next("market", "pegs").data, `{"pegs":[{"order_id":"trader1-1","working_price":"20.025"}]}`)

	v.Quote("XYZ", "BATS", market.Quote{Bid: market.Level{Price: 20*market.Dollar + 2*market.Cent, Shares: 100}})
	equal(t, "the new market", parse[engine.Market](t, stream.next("market").data).NBBO.String(), "20.02 x 20.05")
	equal(t, "the new pegs", stream.next("pegs").data, `{"pegs":[{"order_id":"trader1-1","working_price":"20.035"}]}`)

	other.must("POST /orders", strings.Replace(order("a", "buy", 100, "20.03"), "XYZ", "ABC", 1))
	other.must("POST /orders", strings.Replace(order("b", "sell", 100, "20.02"), "XYZ", "ABC", 1))
	other.enter("c", "sell", 100, "20.03")
	equal(t, "the print", parse[engine.TapeEntry](t, stream.next("print").data).Seq, 2)

	idle := other.stream("")
	v.server.Close()
	idle.ends(wire.Stopping, "stopping")
}

func TestStreamsAreLimitedForEachUser(t *testing.T) {
	t.Parallel()
	v := start(t, setup{})
	trader := v.login("trader1")
	var last *reader
	for range maxStreams {
		last = trader.stream("")
	}
	v.browser("trader1").refused("GET /events", "", "429 throttled", "16 open streams")
	v.login("trader2").stream("")
	last.close()
	v.Until("room for a stream", trader.canStream)
}

func (c caller) canStream() bool {
	response := c.open(c.t.Context(), "GET /events", "")
	_ = response.Body.Close()
	return response.StatusCode == http.StatusOK
}

// smallBuffers makes a reader that has stopped felt after kilobytes, not megabytes.
type smallBuffers struct{ net.Listener }

func (l smallBuffers) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err == nil {
		err = conn.(*net.TCPConn).SetWriteBuffer(4 << 10)
	}
	return conn, err
}

func TestAReaderThatStopsIsCutOff(t *testing.T) {
	t.Parallel()
	v := start(t, setup{edit: func(s *Server) { s.streams, s.writeTimeout = newQuota(1), 2*time.Second }})
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	narrow := &http.Server{Handler: v.server}
	go func() { _ = narrow.Serve(smallBuffers{listener}) }()
	defer narrow.Close() //nolint:errcheck // The test is over.

	trader := v.login("trader1")
	conn, err := net.Dial("tcp", listener.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close() //nolint:errcheck // The test is over.
	fmt.Fprintf(conn, "GET /api/v1/events HTTP/1.1\r\nHost: nybx\r\nAuthorization: %s\r\n\r\n", trader.header.Get("Authorization"))
	if _, err := conn.Read(make([]byte, 1)); err != nil {
		t.Fatal(err)
	}
	equal(t, "room for a second stream", trader.canStream(), false)
	v.enterMany(2000)
	trader.enter("B1", "buy", 100, "19.00")
	v.Until("the stream to be cut off", trader.canStream)
}
