package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"decompound/api"
	"decompound/integration_test/process"
)

// horseKicks returns Bortkiewicz's table for i = 0, and a slightly different one for each other i.
func horseKicks(i int) api.DecompoundRequest {
	return api.DecompoundRequest{
		Totals:  []float64{0, 1, 2, 3, 4},
		Weights: []float64{float64(109 + i%10), float64(65 + i/10%10), float64(22 + i/100), 3, 1},
	}
}

// throughput is what wrk measured.
type throughput struct {
	Rate, P99 float64
	Errors    int
}

func (t throughput) String() string {
	return fmt.Sprintf("%.0f requests/s, p99 %.1f ms", t.Rate, 1000*t.P99)
}

// compareKicks loads the default fit. Plumber serves the plug-in estimate, which is less work.
func compareKicks(dir string) error {
	var bodies bytes.Buffer
	for i := range 1000 {
		if err := json.NewEncoder(&bodies).Encode(horseKicks(i)); err != nil {
			return err
		}
	}
	if err := os.WriteFile(filepath.Join(dir, "bodies"), bodies.Bytes(), 0o600); err != nil {
		return err
	}
	theirs, theirFit, err := loadPlumber(dir)
	if err != nil {
		return err
	}
	return withServer(dir, func(server *process.Server) error {
		url, plugin := server.URL, horseKicks(0)
		plugin.Method = new(api.DecompoundRequestMethodPlugin)
		ourFit, err := fit(url, plugin)
		if err != nil {
			return err
		}
		if err := agree(theirFit, ourFit, 1e-12); err != nil {
			return err
		}
		ours, err := load(dir, url+"/v1/decompound", "bodies")
		if err != nil {
			return err
		}
		idle, err := load(dir, url+"/healthz")
		if err != nil {
			return err
		}
		row{"Horse-kick fit, 32 connections", "R plumber", 30}.print(theirs.String(), ours.String(), ours.Rate/theirs.Rate)
		row{"The same", "Our `/healthz`", 0.35}.print(idle.String(), ours.String(), ours.Rate/idle.Rate)
		return nil
	})
}

func loadPlumber(dir string) (t throughput, answer []float64, err error) {
	spare, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return t, nil, err
	}
	address := spare.Addr().(*net.TCPAddr)
	spare.Close()
	plumber := exec.Command("Rscript", filepath.Join(dir, "peers", "plumber.R"), fmt.Sprint(address.Port))
	if err := plumber.Start(); err != nil {
		return t, nil, err
	}
	defer plumber.Wait()
	defer plumber.Process.Kill()
	url := "http://" + address.String()
	for range 300 {
		if answer, err = fit(url, horseKicks(0)); err == nil {
			t, err = load(dir, url+"/v1/decompound", "bodies")
			return t, answer, err
		}
		time.Sleep(100 * time.Millisecond)
	}
	return t, nil, fmt.Errorf("plumber did not answer: %w", err)
}

// load has wrk get the URL, or post it the lines of a file in turn.
func load(dir, url string, file ...string) (throughput, error) {
	wrk := exec.Command("wrk", append([]string{"--threads", "1", "--connections", "32", "--duration", "10s", "--timeout", "10s",
		"--script", filepath.Join("peers", "load.lua"), url}, file...)...)
	wrk.Dir = dir
	t, err := lastLine[throughput](wrk)
	if err == nil && t.Errors > 0 {
		err = fmt.Errorf("%d requests to %s failed", t.Errors, url)
	}
	return t, err
}

// fit returns the rate and the pmf that a server finds.
func fit(url string, request api.DecompoundRequest) ([]float64, error) {
	r, _, err := post[api.DecompoundResult](url+"/v1/decompound", request)
	return append([]float64{r.Rate}, r.Estimate.PMF...), err
}
