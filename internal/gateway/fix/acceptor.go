package fix

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/subtle"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"strconv"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/quickfixgo/quickfix"
	settings "github.com/quickfixgo/quickfix/config"

	"nybx/config"
	"nybx/internal/exchange/engine"
)

const loopback = "127.0.0.1"

type sessionKey struct {
	user    engine.UserID
	version version
}

// acceptor is quickfixgo, with a session of each version for every user.
//
// It can be reached only through a TCP port of its own. That port is on loopback, and speaks
// TLS to none but a caller who knows a random name, so no other process gets a byte to its parser.
type acceptor struct {
	quickfix *quickfix.Acceptor
	sessions map[sessionKey]*session
	address  string
	client   *tls.Config
}

func startAcceptor(users []config.User, log hclog.Logger) (*acceptor, error) {
	server, client, err := privateTLS()
	if err != nil {
		return nil, err
	}
	a := &acceptor{sessions: map[sessionKey]*session{}, client: client}
	// quickfixgo's registry of sessions is global. A qualifier keeps those of two gateways apart.
	all, qualifier := quickfix.NewSettings(), rand.Text()
	all.GlobalSettings().Set(settings.SocketAcceptHost, loopback)
	for _, user := range users {
		for _, v := range versions {
			one := quickfix.NewSessionSettings()
			one.Set(settings.BeginString, string(v))
			one.Set(settings.SenderCompID, CompID)
			one.Set(settings.TargetCompID, user.Name)
			one.Set(settings.SessionQualifier, qualifier)
			id, err := all.AddSession(one)
			if err != nil {
				return nil, err
			}
			a.sessions[keyOf(id)] = &session{id: id, seat: make(chan struct{}, 1), log: log.With("user", user.Name, "version", v)}
		}
	}
	if a.quickfix, err = quickfix.NewAcceptor(a, storeFactory{a}, all, logFactory{a}); err == nil {
		a.quickfix.SetTLSConfig(server)
		err = a.listen(all.GlobalSettings())
	}
	if err != nil {
		a.unregister()
		return nil, err
	}
	return a, nil
}

func keyOf(id quickfix.SessionID) sessionKey {
	return sessionKey{engine.UserID(id.TargetCompID), version(id.BeginString)}
}

// listen tries free ports, since quickfixgo cannot take a listener or port 0, and another process may get there first.
func (a *acceptor) listen(global *quickfix.SessionSettings) (err error) {
	for range 10 {
		var probe net.Listener
		if probe, err = net.Listen("tcp", loopback+":0"); err != nil {
			return err
		}
		_ = probe.Close()
		a.address = probe.Addr().String()
		global.Set(settings.SocketAcceptPort, strconv.Itoa(probe.Addr().(*net.TCPAddr).Port))
		if err = a.quickfix.Start(); err == nil {
			return nil
		}
	}
	return err
}

func (a *acceptor) stop() {
	a.quickfix.Stop()
	a.unregister()
}

// unregister does what Stop omits for a session with a qualifier.
func (a *acceptor) unregister() {
	for _, s := range a.sessions {
		_ = quickfix.UnregisterSession(s.id)
	}
}

func (a *acceptor) dial(ctx context.Context) (*tls.Conn, error) {
	conn, err := (&tls.Dialer{Config: a.client}).DialContext(ctx, "tcp", a.address)
	if err != nil {
		return nil, fmt.Errorf("the session could not be started: %w", err)
	}
	return conn.(*tls.Conn), nil
}

// privateTLS returns the two ends of a link whose server name is its password.
func privateTLS() (server, client *tls.Config, err error) {
	public, private, err := ed25519.GenerateKey(nil)
	if err != nil {
		return nil, nil, err
	}
	name := rand.Text()
	template := &x509.Certificate{DNSNames: []string{name}, NotAfter: time.Now().AddDate(100, 0, 0)}
	signed, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	if err != nil {
		return nil, nil, err
	}
	certificate, err := x509.ParseCertificate(signed)
	if err != nil {
		return nil, nil, err
	}
	server = &tls.Config{MinVersion: tls.VersionTLS13, SessionTicketsDisabled: true}
	server.GetCertificate = func(hello *tls.ClientHelloInfo) (*tls.Certificate, error) {
		if subtle.ConstantTimeCompare([]byte(hello.ServerName), []byte(name)) != 1 {
			return nil, errors.New("the caller is not the gate")
		}
		return &tls.Certificate{Certificate: [][]byte{signed}, PrivateKey: private}, nil
	}
	client = &tls.Config{MinVersion: tls.VersionTLS13, ServerName: name, RootCAs: x509.NewCertPool()}
	client.RootCAs.AddCert(certificate)
	return server, client, nil
}

func (a *acceptor) connection(id quickfix.SessionID) *connection {
	return a.sessions[keyOf(id)].current.Load()
}

// FromAdmin implements quickfix.Application, as do the methods after it.
func (a *acceptor) FromAdmin(m *quickfix.Message, id quickfix.SessionID) quickfix.MessageRejectError {
	return a.connection(id).sessionMessage(m)
}

func (a *acceptor) FromApp(m *quickfix.Message, id quickfix.SessionID) quickfix.MessageRejectError {
	return a.connection(id).request(m)
}

func (*acceptor) OnCreate(quickfix.SessionID)                       {}
func (*acceptor) OnLogon(quickfix.SessionID)                        {}
func (*acceptor) OnLogout(quickfix.SessionID)                       {}
func (*acceptor) ToAdmin(*quickfix.Message, quickfix.SessionID)     {}
func (*acceptor) ToApp(*quickfix.Message, quickfix.SessionID) error { return nil }

type storeFactory struct{ *acceptor }

func (f storeFactory) Create(id quickfix.SessionID) (quickfix.MessageStore, error) {
	return f.sessions[keyOf(id)], nil
}

type logFactory struct{ *acceptor }

func (logFactory) Create() (quickfix.Log, error) { return quickfix.NewNullLogFactory().Create() }

func (f logFactory) CreateSessionLog(id quickfix.SessionID) (quickfix.Log, error) {
	return f.sessions[keyOf(id)], nil
}
