package integration

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"mime"
	"net/http"
	"os"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/getkin/kin-openapi/routers/legacy"

	"decompound/api"
	"decompound/integration_test/process"
)

// horseKicks is von Bortkiewicz's table, without the closing brace.
const horseKicks = `{"totals": [0, 1, 2, 3, 4], "weights": [109, 65, 22, 3, 1]`

// server is a running binary. Every answer that it gives is held to the spec.
type server struct {
	*process.Server
	client *http.Client
}

// start runs a server until the test ends, on a new data directory unless args name one.
func start(t testing.TB, args ...string) *server { return startWithEnv(t, nil, args...) }

func startWithEnv(t testing.TB, env []string, args ...string) *server {
	t.Helper()
	return startProgram(t, binary, env, args...)
}

func startProgram(t testing.TB, program string, env []string, args ...string) *server {
	t.Helper()
	p, err := process.Start(program, t.TempDir(), env, args...)
	if err != nil {
		t.Fatal(err)
	}
	s := &server{p, &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 64}}}
	t.Cleanup(func() {
		s.client.CloseIdleConnections()
		_ = s.Stop(os.Kill)
		if log := s.Log(); t.Failed() {
			log = routineRequest.ReplaceAll(log, nil)
			t.Logf("the end of the server's log:\n%s", log[max(0, len(log)-3000):])
		}
	})
	return s
}

// routineRequest matches the lines of the log that polling leaves.
var routineRequest = regexp.MustCompile(`.*"method":"GET".*"status":200.*\n`)

type response struct {
	status int
	header http.Header
	body   []byte
}

func (s *server) get(t testing.TB, path string, headers ...string) response {
	t.Helper()
	return s.do(t, http.MethodGet, path, "", headers...)
}

func (s *server) post(t testing.TB, path, body string, headers ...string) response {
	t.Helper()
	return s.do(t, http.MethodPost, path, body, headers...)
}

// do sends a request with headers written as "Name: value".
func (s *server) do(t testing.TB, method, path, body string, headers ...string) response {
	t.Helper()
	r, err := s.try(t.Context(), method, path, strings.NewReader(body), headers...)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// try is do for other goroutines, and for requests that may find no server.
func (s *server) try(ctx context.Context, method, path string, body io.Reader, headers ...string) (response, error) {
	request, err := http.NewRequestWithContext(ctx, method, s.URL+path, body)
	if err != nil {
		return response{}, err
	}
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		request.Header.Add(name, value)
	}
	request.Host = request.Header.Get("Host")
	answer, err := s.client.Do(request)
	if err != nil {
		return response{}, err
	}
	defer answer.Body.Close()
	r := response{status: answer.StatusCode, header: answer.Header}
	if r.body, err = io.ReadAll(answer.Body); err != nil {
		return r, err
	}
	if err := r.conformsToSpec(request); err != nil {
		return r, fmt.Errorf("%s %s answered %d against the spec: %.1000s", method, path, r.status, err)
	}
	return r, nil
}

var spec = sync.OnceValues(func() (*openapi3.T, routers.Router) {
	doc, err := openapi3.NewLoader().LoadFromData(api.Spec)
	if err != nil {
		panic(err)
	}
	doc.Servers = nil
	router, err := legacy.NewRouter(doc)
	if err != nil {
		panic(err)
	}
	return doc, router
})

func (r response) conformsToSpec(request *http.Request) error {
	_, router := spec()
	route, parameters, err := router.FindRoute(request)
	if err != nil {
		return nil // The pages, and routes that do not exist.
	}
	mediaType, _, _ := mime.ParseMediaType(r.header.Get("Content-Type"))
	isJSON := strings.HasSuffix(mediaType, "json")
	if len(r.body) > 0 && !isJSON && route.Operation.Responses.Status(r.status).Value.Content[mediaType] == nil {
		return fmt.Errorf("it has no %s", mediaType)
	}
	return openapi3filter.ValidateResponse(request.Context(), &openapi3filter.ResponseValidationInput{
		RequestValidationInput: &openapi3filter.RequestValidationInput{Request: request, PathParams: parameters, Route: route},
		Status:                 r.status,
		Header:                 r.header,
		Body:                   io.NopCloser(bytes.NewReader(r.body)),
		Options:                &openapi3filter.Options{IncludeResponseStatus: true, ExcludeResponseBody: !isJSON},
	})
}

// expect fails the test unless the response has this status.
func (r response) expect(t testing.TB, status int) response {
	t.Helper()
	if r.status != status {
		t.Fatalf("got status %d, want %d: %.500s", r.status, status, r.body)
	}
	return r
}

// decode returns the JSON of a response with this status.
func decode[T any](t testing.TB, r response, status int) T {
	t.Helper()
	var v T
	if err := json.Unmarshal(r.expect(t, status).body, &v); err != nil {
		t.Fatalf("%v: %.500s", err, r.body)
	}
	return v
}
