package integration

import (
	"bytes"
	"encoding/json"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"decompound/internal/jobs/jobstest"
)

const prometheusDir = "../deploy/prometheus"

func TestMonitoring(t *testing.T) {
	t.Parallel() // It mostly waits, for Prometheus to find its target.
	for _, program := range []string{"prometheus", "promtool"} {
		_, err := exec.LookPath(program)
		jobstest.Need(t, err == nil, program)
	}
	s := start(t)
	traffic := func() {
		s.post(t, "/v1/decompound", smallFit, asJob, whenDone).expect(t, http.StatusOK)
		s.answer(t, "/v1/quote?bootstrap.replicates=20", horseKicks+"}")
		s.post(t, "/v1/decompound", "{").expect(t, http.StatusBadRequest)
	}
	traffic()

	metrics := s.get(t, "/metrics").expect(t, http.StatusOK).body
	promtool(t, metrics, "check", "metrics")
	promtool(t, nil, "check", "config", "prometheus.yml")
	promtool(t, nil, "test", "rules", "alerts_test.yml")
	for _, name := range regexp.MustCompile(`decompound_\w+`).FindAllString(readText(t, prometheusDir+"/alerts.yml"), -1) {
		if !bytes.Contains(metrics, []byte("# TYPE "+name+" ")) {
			t.Errorf("an alert uses %s, which the server does not export", name)
		}
	}

	prometheus := startPrometheus(t, strings.TrimPrefix(s.URL, "http://"))
	silent := dashboardQueries(t)
	for deadline := time.Now().Add(jobPatience); len(silent) > 0; time.Sleep(250 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("these queries return no data:\n%s", strings.Join(silent, "\n"))
		}
		traffic()
		silent = slices.DeleteFunc(silent, func(query string) bool { return hasData(prometheus, query) })
	}
}

func readText(t testing.TB, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func promtool(t *testing.T, input []byte, args ...string) {
	t.Helper()
	cmd := exec.Command("promtool", args...)
	cmd.Dir, cmd.Stdin = prometheusDir, bytes.NewReader(input)
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Errorf("promtool %v: %v\n%s", args, err, out)
	}
}

// startPrometheus runs the shipped configuration, quickened and aimed at target.
func startPrometheus(t *testing.T, target string) (baseURL string) {
	t.Helper()
	const shippedTarget = "decompound:8080"
	config := readText(t, prometheusDir+"/prometheus.yml")
	if !strings.Contains(config, shippedTarget) {
		t.Fatalf("prometheus.yml does not scrape %s", shippedTarget)
	}
	dir := t.TempDir()
	for name, text := range map[string]string{
		"prometheus.yml": strings.NewReplacer(shippedTarget, target, "scrape_interval: 15s", "scrape_interval: 1s").Replace(config),
		"alerts.yml":     readText(t, prometheusDir+"/alerts.yml"),
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	address := jobstest.FreeAddress(t).String()
	cmd := exec.CommandContext(t.Context(), "prometheus", "--config.file=prometheus.yml", "--storage.tsdb.path=data", "--web.listen-address="+address)
	var log bytes.Buffer
	cmd.Dir, cmd.Stderr = dir, &log
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if _ = cmd.Wait(); t.Failed() {
			t.Logf("the log of Prometheus:\n%s", &log)
		}
	})
	return "http://" + address
}

func dashboardQueries(t *testing.T) (queries []string) {
	t.Helper()
	var dashboard struct {
		Panels []struct{ Targets []struct{ Expr string } }
	}
	if err := json.Unmarshal([]byte(readText(t, "../deploy/grafana/dashboard.json")), &dashboard); err != nil {
		t.Fatal(err)
	}
	for _, panel := range dashboard.Panels {
		for _, target := range panel.Targets {
			queries = append(queries, strings.ReplaceAll(target.Expr, "$__rate_interval", "1m"))
		}
	}
	if len(queries) == 0 {
		t.Fatal("the dashboard has no queries")
	}
	return queries
}

// hasData reports whether a query gives a number. The comparison drops NaN.
func hasData(prometheus, query string) bool {
	r, err := http.PostForm(prometheus+"/api/v1/query", url.Values{"query": {"(" + query + ") >= 0"}})
	if err != nil {
		return false
	}
	defer r.Body.Close()
	var answer struct {
		Data struct{ Result []json.RawMessage }
	}
	return json.NewDecoder(r.Body).Decode(&answer) == nil && len(answer.Data.Result) > 0
}
