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

// withServer calls use with the URL of a fresh server that has the default settings.
func withServer(dir string, use func(url string) error) error {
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
	return use(server.URL)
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

// timeRequests sends request(i) for each i < n to a fresh server, one after the other.
func timeRequests[Answer, Request any](dir, route string, n int, request func(i int) Request) (answers []Answer, seconds []float64, err error) {
	answers, seconds = make([]Answer, n), make([]float64, n)
	return answers, seconds, withServer(dir, func(url string) (err error) {
		for i := 0; i < n && err == nil; i++ {
			answers[i], seconds[i], err = post[Answer](url+route, request(i))
		}
		return err
	})
}
