package web

import (
	"net/http"
	"net/http/httptest"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"nybx/internal/testkit/testbin"
)

func serve(method, path, tag string) *httptest.ResponseRecorder {
	request, response := httptest.NewRequest(method, path, nil), httptest.NewRecorder()
	request.Header.Set("If-None-Match", tag)
	Handler().ServeHTTP(response, request)
	return response
}

func TestEveryFileHasATypeAndThePolicy(t *testing.T) {
	_, tags := index()
	for name, tag := range tags {
		path := "/" + strings.TrimSuffix(name, "index.html")
		response := serve(http.MethodGet, path, "")
		header := response.Header()
		if response.Code != http.StatusOK || header.Get("Content-Type") == "" || header.Get("Content-Security-Policy") != policy {
			t.Errorf("%s: %d %v", path, response.Code, header)
		}
		if code := serve(http.MethodGet, path, tag).Code; code != http.StatusNotModified {
			t.Errorf("%s, unchanged: %d", path, code)
		}
	}
}

func TestOnlyFilesAreServed(t *testing.T) {
	for _, path := range []string{"/js", "/js/", "/nothing", "/../web.go"} {
		if code := serve(http.MethodGet, path, "").Code; code != http.StatusNotFound {
			t.Errorf("GET %s: %d", path, code)
		}
	}
	if code := serve(http.MethodPost, "/", "").Code; code != http.StatusMethodNotAllowed {
		t.Errorf("POST /: %d", code)
	}
}

// TestModules runs the tests of the modules that need no browser.
func TestModules(t *testing.T) {
	files, err := filepath.Glob("test/*.test.js")
	if err != nil || len(files) == 0 {
		t.Fatalf("no tests found: %v", err)
	}
	cmd := exec.CommandContext(t.Context(), testbin.Need(t, "node"), append([]string{"--test"}, files...)...)
	// A zone far from New York shows any use of the machine's own.
	cmd.Env = append(cmd.Environ(), "TZ=Asia/Tokyo")
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
}
