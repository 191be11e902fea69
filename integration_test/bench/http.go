package main

import (
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"decompound/api"
	"decompound/integration_test/process"
)

const horseKicks = `{"totals": [0, 1, 2, 3, 4], "weights": [109, 65, 22, 3, 1], "method": "plugin"}`

// throughput is what wrk measured, and the answer that it was given.
type throughput struct {
	Rate, P99 float64
	Errors    int
	answer    []float64
}

func (t throughput) String() string {
	return fmt.Sprintf("%.0f requests/s, p99 %.1f ms", t.Rate, 1000*t.P99)
}

func compareHTTP(dir string) error {
	theirs, err := loadPlumber(dir)
	if err != nil {
		return err
	}
	binary, err := process.Build(dir)
	if err != nil {
		return err
	}
	server, err := process.Start(binary, dir, nil)
	if err != nil {
		return err
	}
	defer server.Stop(os.Kill)
	ours, err := load(dir, server.URL)
	if err != nil {
		return err
	}
	if err := agree(theirs.answer, ours.answer, 1e-12); err != nil {
		return err
	}
	printRow("Horse-kick plug-in over HTTP, 32 connections, logs on", "R plumber", theirs.String(), ours.String(), ours.Rate/theirs.Rate)
	ceiling, err := loadCannedAnswer(dir, server.URL)
	if err == nil {
		printRow("The same", "net/http, sending our answer from memory", ceiling.String(), ours.String(), ours.Rate/ceiling.Rate)
	}
	return err
}

// loadCannedAnswer measures a server that does no work, which no service can beat.
func loadCannedAnswer(dir, url string) (throughput, error) {
	answer, err := post(url)
	if err != nil {
		return throughput{}, err
	}
	idle := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		w.Header().Set("Content-Length", strconv.Itoa(len(answer)))
		_, _ = w.Write(answer) // wrk counts the failures.
	}))
	defer idle.Close()
	return load(dir, idle.URL)
}

func loadPlumber(dir string) (throughput, error) {
	spare, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return throughput{}, err
	}
	address := spare.Addr().(*net.TCPAddr)
	spare.Close()
	plumber := exec.Command("Rscript", filepath.Join(dir, "peers", "plumber.R"), fmt.Sprint(address.Port))
	if err := plumber.Start(); err != nil {
		return throughput{}, err
	}
	defer plumber.Wait()
	defer plumber.Process.Kill()
	url := "http://" + address.String()
	for range 300 {
		if _, err = fit(url); err == nil {
			return load(dir, url)
		}
		time.Sleep(100 * time.Millisecond)
	}
	return throughput{}, fmt.Errorf("plumber did not answer: %w", err)
}

func load(dir, url string) (throughput, error) {
	wrk := exec.Command("wrk", "--threads", "1", "--connections", "32", "--duration", "10s",
		"--script", filepath.Join(dir, "peers", "post.lua"), url+"/v1/decompound")
	wrk.Env = append(os.Environ(), "BODY="+horseKicks)
	t, err := lastLine[throughput](wrk)
	if err != nil {
		return t, err
	}
	if t.Errors > 0 {
		return t, fmt.Errorf("%d requests to %s failed", t.Errors, url)
	}
	t.answer, err = fit(url)
	return t, err
}

// fit returns the rate and the pmf that a server finds.
func fit(url string) ([]float64, error) {
	answer, err := post(url)
	if err != nil {
		return nil, err
	}
	var r api.DecompoundResult
	err = json.Unmarshal(answer, &r)
	return append([]float64{r.Rate}, r.Estimate.PMF...), err
}

func post(url string) ([]byte, error) {
	response, err := http.Post(url+"/v1/decompound", "application/json", strings.NewReader(horseKicks))
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	return io.ReadAll(response.Body)
}
