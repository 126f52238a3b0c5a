package host

import (
	"crypto/tls"
	"net"
	"strings"
	"testing"
)

// Peer is on a loopback port, where only TLS keeps out the machine's other processes.
func TestOnlyAPluginsOwnKeyOpensItsPeer(t *testing.T) {
	issue := func() (*tls.Config, []tls.Certificate) {
		config, env, err := newCredentials()
		if err != nil {
			t.Fatal(err)
		}
		variables := map[string][]byte{}
		for _, variable := range env {
			name, value, _ := strings.Cut(variable, "=")
			variables[name] = []byte(value)
		}
		pair, err := tls.X509KeyPair(variables["NYBX_PLUGIN_CERT"], variables["NYBX_PLUGIN_KEY"])
		if err != nil {
			t.Fatal(err)
		}
		return config, []tls.Certificate{pair}
	}
	server, own := issue()
	_, others := issue()
	for name, offered := range map[string][]tls.Certificate{"its own": own, "another plugin's": others, "no": nil} {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		go func() {
			if conn, err := tls.Dial("tcp", listener.Addr().String(), &tls.Config{Certificates: offered, InsecureSkipVerify: true}); err == nil {
				_, _ = conn.Read(make([]byte, 1))
				_ = conn.Close()
			}
		}()
		conn, err := listener.Accept()
		if err != nil {
			t.Fatal(err)
		}
		if err := tls.Server(conn, server).Handshake(); (err == nil) != (name == "its own") {
			t.Errorf("with %s key: got %v", name, err)
		}
		_, _ = conn.Close(), listener.Close()
	}
}
