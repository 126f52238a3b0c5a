// Package client calls the HTTP API, and prints its answers, for nybx order and nybx admin.
package client

import (
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"

	"nybx/internal/gateway/api/wire"
)

const (
	// maxAnswer is well above the largest page.
	maxAnswer = 64 << 20
	// answerTimeout is above what the server allows its slowest request, a plugin swap.
	answerTimeout = 3 * time.Minute
	// maxHops allows for a standby that names its leader, which names another partition.
	maxHops = 3
)

// Options say where the service is and who calls it.
type Options struct {
	// Server is a URL, or a host and port.
	Server string
	// Token, if it is set, is used in place of User and Password.
	Token string
	User  string
	// Password is called at most once, when the password is first needed.
	Password func() (string, error)
	// CAFile names the authorities to trust in place of the system's, and CertFile and KeyFile a client certificate.
	CAFile, CertFile, KeyFile string
}

// Client serves one goroutine. A refusal is a *wire.Error.
type Client struct {
	options Options
	http    *http.Client
	server  *url.URL
	// credentials is nil until the password has been asked for.
	credentials *wire.Credentials
	// tokens holds, by server, those that this Client has logged in for.
	tokens map[url.URL]string
}

// New checks the options. It does not call the service.
func New(options Options) (*Client, error) {
	server, err := parseServer(options.Server)
	if err != nil {
		return nil, err
	}
	secure, err := options.tls()
	if err != nil {
		return nil, err
	}
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.TLSClientConfig, transport.ResponseHeaderTimeout = secure, answerTimeout
	noRedirect := func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return &Client{options: options, server: server, tokens: map[url.URL]string{}, http: &http.Client{Transport: transport, CheckRedirect: noRedirect}}, nil
}

func parseServer(text string) (*url.URL, error) {
	if strings.HasPrefix(text, ":") {
		text = "127.0.0.1" + text
	}
	if !strings.Contains(text, "://") {
		text = "http://" + text
	}
	server, err := url.Parse(strings.TrimSuffix(strings.TrimRight(text, "/"), wire.Prefix))
	if err != nil || server.Host == "" || server.User != nil || server.RawQuery != "" || server.Scheme != "http" && server.Scheme != "https" {
		return nil, errors.New("the server must be a URL such as http://127.0.0.1:8080")
	}
	return server, nil
}

func (o Options) tls() (*tls.Config, error) {
	secure := &tls.Config{MinVersion: tls.VersionTLS12}
	if o.CAFile != "" {
		authorities, err := os.ReadFile(o.CAFile)
		if err != nil {
			return nil, err
		}
		if secure.RootCAs = x509.NewCertPool(); !secure.RootCAs.AppendCertsFromPEM(authorities) {
			return nil, fmt.Errorf("%s holds no PEM certificate", o.CAFile)
		}
	}
	if (o.CertFile == "") != (o.KeyFile == "") {
		return nil, errors.New("a client certificate needs both --cert-file and --key-file")
	}
	if o.CertFile != "" {
		certificate, err := tls.LoadX509KeyPair(o.CertFile, o.KeyFile)
		if err != nil {
			return nil, fmt.Errorf("the client certificate: %w", err)
		}
		secure.Certificates = []tls.Certificate{certificate}
	}
	return secure, nil
}

// Close ends the sessions that the Client opened. One that it cannot end runs out in time.
func (c *Client) Close() {
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
	defer cancel()
	for server, token := range c.tokens {
		if body, err := c.send(ctx, &server, request{method: http.MethodPost, path: "/logout"}, "Bearer "+token); err == nil {
			_ = body.Close()
		}
	}
	c.http.CloseIdleConnections()
}

// request is one call. A body that is not bytes is sent as JSON.
type request struct {
	method, path string
	query        url.Values
	body         any
	// authorize gives the Authorization header. Nil means a bearer token.
	authorize func(context.Context) (string, error)
}

// call returns a request's JSON answer.
func call[Answer any](ctx context.Context, c *Client, r request) (answer Answer, err error) {
	body, err := c.open(ctx, r)
	if err == nil {
		err = readAnswer(body, &answer)
	}
	return answer, err
}

// readAnswer takes no body as no answer.
func readAnswer(body io.ReadCloser, answer any) error {
	defer body.Close() //nolint:errcheck // It was only read.
	if err := json.NewDecoder(io.LimitReader(body, maxAnswer)).Decode(answer); err != nil && !errors.Is(err, io.EOF) {
		return fmt.Errorf("the answer cannot be read: %w", err)
	}
	return nil
}

// open returns the body of a success. It goes where a standby or another partition sends it, and stays there.
func (c *Client) open(ctx context.Context, r request) (body io.ReadCloser, err error) {
	if r.authorize == nil {
		r.authorize = c.bearer
	}
	for hops := 0; ; hops++ {
		var authorization string
		if authorization, err = r.authorize(ctx); err != nil {
			return nil, err
		}
		body, err = c.send(ctx, c.server, r, authorization)
		refusal, refused := errors.AsType[*wire.Error](err)
		// Each partition gives out its own tokens.
		if !refused || len(refusal.SendTo) == 0 || hops == maxHops || refusal.Code == wire.OtherPartition && c.options.Token != "" {
			return body, err
		}
		next, bad := parseServer(refusal.SendTo[0])
		if bad != nil || c.server.Scheme == "https" && next.Scheme != "https" {
			return nil, err
		}
		c.server = next
	}
}

func (c *Client) send(ctx context.Context, server *url.URL, r request, authorization string) (io.ReadCloser, error) {
	body, isBytes := r.body.([]byte)
	if r.body != nil && !isBytes {
		body, _ = json.Marshal(r.body) // No request's type can fail.
	}
	target := server.String() + wire.Prefix + r.path
	if len(r.query) > 0 {
		target += "?" + r.query.Encode()
	}
	out, err := http.NewRequestWithContext(ctx, r.method, target, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	if authorization != "" {
		out.Header.Set("Authorization", authorization)
	}
	response, err := c.http.Do(out)
	if err != nil {
		return nil, noAnswer(server, err)
	}
	if response.StatusCode/100 == 2 {
		return response.Body, nil
	}
	refusal := new(wire.Error)
	if readAnswer(response.Body, refusal) != nil || refusal.Code == "" {
		return nil, fmt.Errorf("%s answered %s, and not as the NYBX API does; check its address and whether it takes https", server, response.Status)
	}
	return nil, refusal
}

// noAnswer names the server in place of the whole URL, which package http puts in its errors.
func noAnswer(server *url.URL, err error) error {
	return fmt.Errorf("no answer from %s: %w", server, errors.Unwrap(err))
}

func (c *Client) askCredentials() (wire.Credentials, error) {
	if c.credentials == nil {
		password, err := c.options.Password()
		if err != nil {
			return wire.Credentials{}, err
		}
		c.credentials = &wire.Credentials{User: c.options.User, Password: password}
	}
	return *c.credentials, nil
}

func (c *Client) bearer(ctx context.Context) (string, error) {
	if c.options.Token != "" {
		return "Bearer " + c.options.Token, nil
	}
	if c.tokens[*c.server] == "" {
		token, err := c.Login(ctx)
		if err != nil {
			return "", err
		}
		c.tokens[*c.server] = token.Token
	}
	return "Bearer " + c.tokens[*c.server], nil
}

// Login returns a new token, which is the caller's to end.
func (c *Client) Login(ctx context.Context) (wire.Token, error) {
	credentials, err := c.askCredentials()
	if err != nil {
		return wire.Token{}, err
	}
	nobody := func(context.Context) (string, error) { return "", nil }
	token, err := call[wire.Token](ctx, c, request{method: http.MethodPost, path: "/login", body: credentials, authorize: nobody})
	if err == nil && token.Token == "" {
		err = fmt.Errorf("%s gave no token; check its address", c.server)
	}
	return token, err
}

// Logout ends the token in the Options.
func (c *Client) Logout(ctx context.Context) error {
	_, err := call[struct{}](ctx, c, request{method: http.MethodPost, path: "/logout"})
	return err
}
