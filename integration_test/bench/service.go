package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"time"

	"decompound/integration_test/process"
)

// withServer calls use with a fresh server that has the default settings.
func withServer(dir string, use func(*process.Server) error) error {
	binary := filepath.Join(dir, "server")
	if _, err := os.Stat(binary); err != nil {
		if binary, err = process.Build(dir); err != nil {
			return err
		}
	}
	home, err := os.MkdirTemp(dir, "server-")
	if err != nil {
		return err
	}
	server, err := process.Start(binary, home, nil)
	if err != nil {
		return err
	}
	defer server.Stop(os.Kill)
	return use(server)
}

// post sends a request, waits for its answer, and returns that with the seconds it took.
// Writing and reading the JSON are the client's work, and are not counted.
func post[Answer any](url string, request any) (answer Answer, seconds float64, err error) {
	body, err := json.Marshal(request)
	if err != nil {
		return answer, 0, err
	}
	r, err := http.NewRequest(http.MethodPost, url, bytes.NewReader(body))
	if err != nil {
		return answer, 0, err
	}
	r.Header.Set("Content-Type", "application/json")
	r.Header.Set("Prefer", "wait=60")
	start := time.Now()
	response, err := http.DefaultClient.Do(r)
	if err != nil {
		return answer, 0, err
	}
	defer response.Body.Close()
	if body, err = io.ReadAll(response.Body); err != nil {
		return answer, 0, err
	}
	seconds = time.Since(start).Seconds()
	if response.StatusCode != http.StatusOK {
		return answer, 0, fmt.Errorf("%s answered %s: %s", url, response.Status, body)
	}
	return answer, seconds, json.Unmarshal(body, &answer)
}

// timed is the answers of one server, and the time that each took.
type timed[Answer any] struct {
	answers   []Answer
	seconds   []float64
	peakBytes int64 // The server's resident size, or 0 where the system does not tell it.
}

// timeRequests sends request(i) for each i < n to a fresh server, one after the other.
func timeRequests[Answer, Request any](dir, route string, n int, request func(i int) Request) (timed[Answer], error) {
	t := timed[Answer]{answers: make([]Answer, n), seconds: make([]float64, n)}
	err := withServer(dir, func(server *process.Server) (err error) {
		for i := 0; i < n && err == nil; i++ {
			t.answers[i], t.seconds[i], err = post[Answer](server.URL+route, request(i))
		}
		t.peakBytes, _ = server.PeakMemory()
		return err
	})
	return t, err
}
