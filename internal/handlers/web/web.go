// Package web serves the analyst's page and the browser of the API document.
// Everything is embedded, and the pages may load nothing from elsewhere.
package web

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"embed"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"path"
	"sync"
	"time"

	swagger "github.com/swaggest/swgui/v5/static"

	"decompound/examples"
)

//go:embed static
var static embed.FS

const (
	pagePolicy = "default-src 'none'; script-src 'self'; connect-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; style-src 'self'"
	// Swagger UI styles some elements inline.
	docsPolicy = pagePolicy + " 'unsafe-inline'"
)

// The host's MIME table is not relied on: a wrong type stops a script.
var contentTypes = map[string]string{
	".html": "text/html; charset=utf-8",
	".js":   "text/javascript; charset=utf-8",
	".css":  "text/css; charset=utf-8",
	".csv":  "text/csv; charset=utf-8",
	".svg":  "image/svg+xml",
}

// Handler serves /, /docs, /docs/*, /assets/* and /examples/*.
func Handler() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /{$}", file(static, "static/index.html", pagePolicy))
	mux.Handle("GET /docs", file(static, "static/docs.html", docsPolicy))
	mux.Handle("GET /docs/{$}", http.RedirectHandler("/docs", http.StatusMovedPermanently))
	for _, name := range []string{"swagger-ui-bundle.js", "swagger-ui.css"} {
		mux.Handle("GET /docs/"+name, file(gunzipFS{swagger.FS}, name, pagePolicy))
	}
	serveAll(mux, "/assets/", static, "static/assets/*")
	serveAll(mux, "/examples/", examples.Files, "*")
	return mux
}

func serveAll(mux *http.ServeMux, prefix string, files embed.FS, pattern string) {
	names, _ := fs.Glob(files, pattern) // Only a malformed pattern fails.
	for _, name := range names {
		mux.Handle("GET "+prefix+path.Base(name), file(files, name, pagePolicy))
	}
}

type fileReader interface {
	ReadFile(name string) ([]byte, error)
}

// file serves one file, which browsers keep for as long as its hash is the same.
func file(files fileReader, name, policy string) http.HandlerFunc {
	type loaded struct {
		content []byte
		tag     string
	}
	load := sync.OnceValues(func() (loaded, error) {
		content, err := files.ReadFile(name)
		return loaded{content, fmt.Sprintf(`"%x"`, sha256.Sum256(content))}, err
	})
	return func(w http.ResponseWriter, r *http.Request) {
		f, err := load()
		if err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
			return
		}
		h := w.Header()
		h.Set("Content-Type", contentTypes[path.Ext(name)])
		h.Set("Content-Security-Policy", policy)
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Cache-Control", "no-cache")
		h.Set("ETag", f.tag)
		http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(f.content))
	}
}

// gunzipFS reads files that are stored compressed, as name.gz.
type gunzipFS struct{ packed fs.FS }

func (g gunzipFS) ReadFile(name string) ([]byte, error) {
	f, err := g.packed.Open(name + ".gz")
	if err != nil {
		return nil, err
	}
	defer f.Close()
	r, err := gzip.NewReader(f)
	if err != nil {
		return nil, err
	}
	return io.ReadAll(r)
}
