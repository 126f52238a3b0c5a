package host

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"time"
)

// tlsName is the name in both ends' certificates. go-plugin fixes it.
const tlsName = "localhost"

// newCredentials makes the host's TLS settings for one plugin process, and the variables that give the plugin its own.
//
// go-plugin's AutoMTLS would use the curve P-521, which gRPC's C core and so most languages refuse, and would have the plugin
// make a certificate. A plugin may still offer its own in the handshake, and go-plugin then trusts that one alone.
func newCredentials() (config *tls.Config, env []string, err error) {
	host, err := newCertificate("nybx")
	if err != nil {
		return nil, nil, err
	}
	plugin, err := newCertificate("nybx plugin")
	if err != nil {
		return nil, nil, err
	}
	key, err := x509.MarshalPKCS8PrivateKey(plugin.PrivateKey)
	if err != nil {
		return nil, nil, err
	}
	trusted := x509.NewCertPool()
	trusted.AddCert(plugin.Leaf)
	config = &tls.Config{
		Certificates: []tls.Certificate{host}, RootCAs: trusted, ClientCAs: trusted,
		ClientAuth: tls.RequireAndVerifyClientCert, MinVersion: tls.VersionTLS12, ServerName: tlsName,
	}
	variable := func(name, kind string, der []byte) string {
		return name + "=" + string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}))
	}
	return config, []string{
		variable("PLUGIN_CLIENT_CERT", "CERTIFICATE", host.Leaf.Raw),
		variable("NYBX_PLUGIN_CERT", "CERTIFICATE", plugin.Leaf.Raw),
		variable("NYBX_PLUGIN_KEY", "PRIVATE KEY", key),
	}, nil
}

// newCertificate is self-signed, and serves for either end of a connection.
func newCertificate(owner string) (tls.Certificate, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return tls.Certificate{}, err
	}
	template := &x509.Certificate{
		Subject:  pkix.Name{CommonName: tlsName, Organization: []string{owner}},
		DNSNames: []string{tlsName},
		// A plugin that dials Peer by its address then need not override the name.
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		// The key lasts as long as the process, whatever happens to the clock.
		NotBefore: time.Unix(0, 0), NotAfter: time.Now().AddDate(30, 0, 0),
		KeyUsage:    x509.KeyUsageDigitalSignature | x509.KeyUsageCertSign,
		ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth, x509.ExtKeyUsageServerAuth},
		IsCA:        true, BasicConstraintsValid: true,
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		return tls.Certificate{}, err
	}
	leaf, err := x509.ParseCertificate(der)
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key, Leaf: leaf}, err
}
