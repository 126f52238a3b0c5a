// Package web serves the order-entry page: static files, embedded in the binary, that work through /api/v1/.
package web

import (
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
	"net/http"
	"path"
	"strings"
)

//go:embed assets
var assets embed.FS

// policy lets the page load its own files and call its own server, and nothing else.
// Trusted Types with no policy make the browser refuse any text that a script would turn into markup.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"

// contentTypes is fixed here because a machine's own table may call a module text/plain, which browsers refuse to run.
var contentTypes = map[string]string{
	".css":  "text/css; charset=utf-8",
	".html": "text/html; charset=utf-8",
	".js":   "text/javascript; charset=utf-8",
	".svg":  "image/svg+xml",
}

// Handler serves the page at "/" and its files beside it. It holds no user's data, so it asks for no password.
func Handler() http.Handler {
	files, tags := index()
	server := http.FileServerFS(files)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Content-Security-Policy", policy)
		header.Set("Cross-Origin-Opener-Policy", "same-origin")
		header.Set("Cross-Origin-Resource-Policy", "same-origin")
		header.Set("Referrer-Policy", "same-origin")
		header.Set("X-Content-Type-Options", "nosniff")

		name := strings.TrimPrefix(r.URL.Path, "/")
		if name == "" {
			name = "index.html"
		}
		switch tag, found := tags[name]; {
		case !found:
			http.NotFound(w, r)
		case r.Method != http.MethodGet && r.Method != http.MethodHead:
			header.Set("Allow", "GET, HEAD")
			http.Error(w, "the page can only be read", http.StatusMethodNotAllowed)
		default:
			// Browsers ask each time, so that after an upgrade old and new modules never mix.
			header.Set("Cache-Control", "no-cache")
			header.Set("ETag", tag)
			header.Set("Content-Type", contentTypes[path.Ext(name)])
			server.ServeHTTP(w, r)
		}
	})
}

// index returns the files and an entity tag for each.
func index() (fs.FS, map[string]string) {
	tags := map[string]string{}
	files, err := fs.Sub(assets, "assets")
	if err == nil {
		err = fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() {
				return err
			}
			content, err := fs.ReadFile(files, name)
			tags[name] = fmt.Sprintf(`"%.16x"`, sha256.Sum256(content))
			return err
		})
	}
	if err != nil {
		panic(err) // Embedded files can always be read.
	}
	return files, tags
}
