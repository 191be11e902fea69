package integration

import (
	"bytes"
	"compress/gzip"
	"io"
	"net/http"
	"slices"
	"testing"
)

func TestLargeAnswersAreCompressed(t *testing.T) {
	t.Parallel()
	s := start(t)
	id := s.submit(t, "/v1/simulate", gammaModel+`, "n": 5000}`)
	s.get(t, "/v1/jobs/"+id+"/result", whenDone).expect(t, http.StatusOK)
	fetch := func(path, accept, encoding string) (http.Header, []byte) {
		request, _ := http.NewRequestWithContext(t.Context(), http.MethodGet, s.URL+path, nil)
		request.Header = http.Header{"Accept": {accept}, "Accept-Encoding": {encoding}}
		answer, err := s.client.Do(request)
		if err != nil {
			t.Fatal(err)
		}
		defer answer.Body.Close()
		body, err := io.ReadAll(answer.Body)
		if err != nil {
			t.Fatal(err)
		}
		return answer.Header, body
	}
	for _, c := range []struct{ path, accept string }{
		{"/v1/jobs/" + id + "/result", "application/json"},
		{"/v1/jobs/" + id + "/result", "text/csv"},
		{"/openapi.yaml", "*/*"},
		{"/docs/swagger-ui-bundle.js", "*/*"},
	} {
		_, plain := fetch(c.path, c.accept, "identity")
		if _, refused := fetch(c.path, c.accept, "gzip;q=0, br"); !bytes.Equal(refused, plain) {
			t.Errorf("%v: it is encoded for a caller that refuses gzip", c)
		}
		header, packed := fetch(c.path, c.accept, "zstd, gzip")
		unpacker, err := gzip.NewReader(bytes.NewReader(packed))
		if err != nil {
			t.Fatalf("%v: %v", c, err)
		}
		unpacked, err := io.ReadAll(unpacker)
		if err != nil || !bytes.Equal(unpacked, plain) || len(packed) > len(plain)*6/10 {
			t.Errorf("%v: %d bytes became %d and then %d, %v", c, len(plain), len(packed), len(unpacked), err)
		}
		if header.Get("Content-Encoding") != "gzip" || !slices.Contains(header["Vary"], "Accept-Encoding") {
			t.Errorf("%v: got %v", c, header)
		}
	}
	if header, _ := fetch("/v1/jobs/"+id, "*/*", "gzip"); header.Get("Content-Encoding") != "" {
		t.Error("a small answer is compressed")
	}
}
