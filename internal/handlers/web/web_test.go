package web

import (
	"io/fs"
	"net/http"
	"net/http/httptest"
	"path"
	"regexp"
	"strings"
	"testing"
)

var handler = Handler()

func get(target, tag string) *httptest.ResponseRecorder {
	w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, target, nil)
	r.Header.Set("If-None-Match", tag)
	handler.ServeHTTP(w, r)
	return w
}

func TestPagesLinkOnlyToWhatIsServed(t *testing.T) {
	links := regexp.MustCompile(`(href|src|data-example)="([^"]+)"`)
	for _, page := range []string{"/", "/docs"} {
		w := get(page, "")
		if policy := w.Header().Get("Content-Security-Policy"); !strings.HasPrefix(policy, "default-src 'none'; script-src 'self';") {
			t.Errorf("%s has the policy %q", page, policy)
		}
		found := links.FindAllStringSubmatch(w.Body.String(), -1)
		if len(found) == 0 {
			t.Errorf("%s links to nothing", page)
		}
		for _, link := range found {
			target := "/" + link[2]
			if link[1] == "data-example" {
				target = "/examples" + target
			}
			if w := get(target, ""); w.Code != http.StatusOK || w.Body.Len() == 0 || w.Header().Get("Content-Type") == "" {
				t.Errorf("%s answers %d with %v", target, w.Code, w.Header())
			}
		}
	}
}

func TestScriptsWriteNoMarkup(t *testing.T) {
	scripts, _ := fs.Glob(static, "static/assets/*.js")
	for _, name := range scripts {
		w := get("/assets/"+path.Base(name), "")
		if !strings.HasPrefix(w.Header().Get("Content-Type"), "text/javascript") || strings.Contains(w.Body.String(), "HTML(") || strings.Contains(w.Body.String(), "erHTML") {
			t.Errorf("%s is not served as a script, or writes markup", name)
		}
	}
}

func TestUnchangedFileIsNotSentAgain(t *testing.T) {
	if w := get("/", get("/", "").Header().Get("ETag")); w.Code != http.StatusNotModified {
		t.Errorf("got %d", w.Code)
	}
}

func TestNothingElseIsServed(t *testing.T) {
	for _, target := range []string{"/assets/", "/examples/", "/examples/examples.go", "/docs/other.js", "/static/index.html"} {
		if w := get(target, ""); w.Code != http.StatusNotFound {
			t.Errorf("%s answers %d", target, w.Code)
		}
	}
}
