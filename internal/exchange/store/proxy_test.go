package store

import (
	"bytes"
	"io"
	"net"
	"sync"
	"sync/atomic"
	"testing"
)

// proxy stands between a store and its Redis. Once armed, it lets the next commit through and cuts the connection in place of the reply.
type proxy struct {
	url   string
	armed atomic.Bool
}

func startProxy(t *testing.T, target string) *proxy {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	p := &proxy{url: "redis://" + listener.Addr().String()}
	var running sync.WaitGroup
	t.Cleanup(func() {
		_ = listener.Close()
		running.Wait()
	})
	running.Go(func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			server := must(net.Dial("tcp", target))
			var doomed atomic.Bool
			running.Go(func() {
				relay(server, client, func(request []byte) bool {
					if bytes.Contains(request, []byte(xadd)) && p.armed.CompareAndSwap(true, false) {
						doomed.Store(true)
					}
					return true
				})
			})
			running.Go(func() { relay(client, server, func([]byte) bool { return !doomed.Load() }) })
		}
	})
	return p
}

func relay(to io.WriteCloser, from io.Reader, pass func([]byte) bool) {
	defer func() { _ = to.Close() }()
	buffer := make([]byte, 1<<16)
	for {
		n, err := from.Read(buffer)
		if err != nil || !pass(buffer[:n]) {
			return
		}
		if _, err := to.Write(buffer[:n]); err != nil {
			return
		}
	}
}
