package integration

import (
	"bytes"
	"crypto/x509"
	"encoding/pem"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"decompound/api"
)

func writeFile(t *testing.T, name string, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestKeys(t *testing.T) {
	t.Parallel()
	keys := writeFile(t, "keys", []byte("\ufeff# pricing\r\nsecret-one\r\n\r\nsecret-two"))
	s := start(t, "--api-keys-file", keys, "--workers", "0", "--queue-size", "4")
	const one, two = "Authorization: Bearer secret-one", "Authorization: bearer secret-two"
	for _, header := range []string{"Accept: */*", "Authorization: Bearer secret", "Authorization: Basic secret-one", "Authorization: Bearer # pricing"} {
		if r := s.get(t, "/v1/jobs", header).expect(t, http.StatusUnauthorized); r.header.Get("WWW-Authenticate") != "Bearer" {
			t.Errorf("%s: no challenge", header)
		}
	}
	for _, path := range []string{"/", "/healthz", "/readyz", "/metrics", "/openapi.yaml", "/docs"} {
		s.get(t, path, "Host: decompound.example").expect(t, http.StatusOK)
	}

	submit := func(headers ...string) response { return s.post(t, "/v1/cone-probabilities", endless, headers...) }
	job := decode[api.Job](t, submit(one, "Idempotency-Key: k"), http.StatusAccepted)
	s.get(t, "/v1/jobs/"+job.ID, two).expect(t, http.StatusNotFound)
	s.get(t, job.ResultURL, two).expect(t, http.StatusNotFound)
	s.post(t, "/v1/jobs/"+job.ID+"/cancel", "", two).expect(t, http.StatusNotFound)
	s.do(t, http.MethodDelete, "/v1/jobs/"+job.ID, "", two).expect(t, http.StatusNotFound)
	if list := decode[api.JobList](t, s.get(t, "/v1/jobs", two), http.StatusOK); len(list.Jobs) != 0 {
		t.Errorf("another key sees %+v", list.Jobs)
	}

	submit(one).expect(t, http.StatusAccepted)
	if r := submit(one).expect(t, http.StatusTooManyRequests); r.header.Get("Retry-After") == "" {
		t.Error("no Retry-After")
	}
	if other := decode[api.Job](t, submit(two, "Idempotency-Key: k"), http.StatusAccepted); other.ID == job.ID {
		t.Error("two keys share an Idempotency-Key")
	}
	if err := s.Stop(syscall.SIGTERM); err != nil || bytes.Contains(s.Log(), []byte("secret")) {
		t.Errorf("ended with %v, and logged:\n%s", err, s.Log())
	}
}

func TestOtherOriginsAndHostsAreRefused(t *testing.T) {
	t.Parallel()
	s := start(t)
	for _, c := range []struct {
		headers []string
		status  int
	}{
		{[]string{"Origin: " + s.URL}, http.StatusOK},
		{[]string{"Host: localhost:8080"}, http.StatusOK},
		{[]string{"Host: [::1]"}, http.StatusOK},
		{[]string{"Origin: https://proxy.example", "Sec-Fetch-Site: same-origin"}, http.StatusOK},
		{[]string{"Origin: https://other.example"}, http.StatusForbidden},
		{[]string{"Origin: null"}, http.StatusForbidden},
		{[]string{"Sec-Fetch-Site: cross-site"}, http.StatusForbidden},
		{[]string{"Host: other.example", "Sec-Fetch-Site: same-origin"}, http.StatusForbidden},
		{[]string{"Host: localhost.other.example"}, http.StatusForbidden},
	} {
		if read, write := s.get(t, "/v1/jobs", c.headers...), s.post(t, "/v1/decompound", horseKicks+"}", c.headers...); read.status != c.status || write.status != c.status {
			t.Errorf("%q: got %d and %d, want %d", c.headers, read.status, write.status, c.status)
		}
	}
	s.get(t, "/", "Sec-Fetch-Site: cross-site", "Sec-Fetch-Mode: navigate").expect(t, http.StatusOK)
}

// HAProxy checks a server in HTTP/1.0, with no Host header.
func TestHealthCheckNeedsNoHost(t *testing.T) {
	t.Parallel()
	conn, err := net.Dial("tcp", strings.TrimPrefix(start(t).URL, "http://"))
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	_, _ = io.WriteString(conn, "GET /servingz HTTP/1.0\r\n\r\n")
	if answer, err := io.ReadAll(conn); !strings.HasPrefix(string(answer), "HTTP/1.0 200") {
		t.Errorf("got %s, %v", answer, err)
	}
}

func TestTLS(t *testing.T) {
	t.Parallel()
	lender := httptest.NewTLSServer(nil) // Of a certificate for 127.0.0.1, and a client that trusts it.
	defer lender.Close()
	key, err := x509.MarshalPKCS8PrivateKey(lender.TLS.Certificates[0].PrivateKey)
	if err != nil {
		t.Fatal(err)
	}
	args := []string{
		"--tls-cert", writeFile(t, "cert.pem", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: lender.Certificate().Raw})),
		"--tls-key", writeFile(t, "key.pem", pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})),
	}
	s := start(t, args...)
	s.client = lender.Client()
	s.post(t, "/v1/decompound", horseKicks+"}").expect(t, http.StatusOK)
	address, secure := strings.CutPrefix(s.URL, "https://")
	if out, err := exec.Command(binary, append(args, "--healthcheck", "--addr", address)...).CombinedOutput(); err != nil || !secure {
		t.Errorf("health check of %s: %v: %s", s.URL, err, out)
	}
}
