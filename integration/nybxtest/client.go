package nybxtest

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
)

// Client is a user of the HTTP API.
type Client struct {
	// Token is the user's bearer token, for a program under test that makes its own requests.
	Token string

	sandbox *Sandbox
}

// Login signs a user in to the HTTP API with Password.
func (s *Sandbox) Login(user string) *Client {
	s.t.Helper()
	c := &Client{sandbox: s}
	c.Must(http.MethodPost, "/login", map[string]string{"user": user, "password": s.Password}, c)
	return c
}

// Call sends a request to a path under /api/v1, and returns the answer whatever its status.
// A body that is a string is sent as it stands, and any other but nil as JSON.
func (c *Client) Call(method, path string, body any) (status int, answer string) {
	c.sandbox.t.Helper()
	status, text, err := c.call(method, path, body)
	if err != nil {
		c.sandbox.t.Fatalf("nybxtest: %s %s: %v", method, path, err)
	}
	return status, string(text)
}

// Must is Call for a request that has to succeed. It decodes the answer, unless into is nil.
func (c *Client) Must(method, path string, body, into any) {
	t := c.sandbox.t
	t.Helper()
	status, answer := c.Call(method, path, body)
	if status/100 != 2 {
		t.Fatalf("nybxtest: %s %s: %d %s", method, path, status, answer)
	}
	if into != nil {
		if err := json.Unmarshal([]byte(answer), into); err != nil {
			t.Fatalf("nybxtest: %s %s: %v in %s", method, path, err, answer)
		}
	}
}

func (c *Client) call(method, path string, body any) (status int, answer []byte, err error) {
	var text []byte
	if plain, is := body.(string); is {
		text = []byte(plain)
	} else if body != nil {
		if text, err = json.Marshal(body); err != nil {
			return 0, nil, err
		}
	}
	request, err := http.NewRequest(method, c.sandbox.URL+"/api/v1"+path, bytes.NewReader(text))
	if err != nil {
		return 0, nil, err
	}
	if c.Token != "" {
		request.Header.Set("Authorization", "Bearer "+c.Token)
	}
	response, err := c.sandbox.http.Do(request)
	if err != nil {
		return 0, nil, err
	}
	defer response.Body.Close() //nolint:errcheck // It was only read.
	answer, err = io.ReadAll(response.Body)
	return response.StatusCode, answer, err
}
