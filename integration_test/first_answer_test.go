package integration

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"
)

// extremeSeverities sweeps each family's parameters, and adds two large mixtures.
func extremeSeverities() (severities []string) {
	for _, family := range []string{
		`"exponential", "scale": %g`, `"levy", "scale": %g`, `"uniform", "min": 0, "max": %g`,
		`"gamma", "scale": 1, "shape": %g`, `"weibull", "scale": 1, "shape": %g`,
		`"loglogistic", "scale": 1, "shape": %g`, `"pareto", "scale": 1, "shape": %g`,
		`"generalized_pareto", "scale": 1, "location": 0, "shape": %g`, `"lognormal", "meanlog": 0, "sdlog": %g`,
		`"burr", "scale": 1, "shape1": 2, "shape2": %g`, `"burr", "scale": 1, "shape2": 2, "shape1": %g`,
		`"inverse_gaussian", "mean": 1, "shape": %g`, `"normal", "mean": 1, "sd": %g`, `"laplace", "location": 1, "scale": %g`,
	} {
		for _, parameter := range []float64{1e-6, 0.05, 1.01, 30, 1e6} {
			severities = append(severities, fmt.Sprintf(`{"family": `+family+`}`, parameter))
		}
	}
	for family, count := range map[string]int{`"gamma", "shape": %g`: 500, `"burr", "shape2": 3, "shape1": %g`: 10_000} {
		components := make([]string, count)
		for i := range components {
			components[i] = fmt.Sprintf(`{"scale": 1, "family": `+family+`}`, 2+float64(i)/10)
		}
		severities = append(severities, `{"family": "mixture", "components": [`+strings.Join(components, ",")+`]}`)
	}
	return severities
}

// BenchmarkFirstAnswer reports the longest wait for a result, a job or a refusal.
func BenchmarkFirstAnswer(b *testing.B) {
	const frequency = `"frequency": {"family": "poisson", "rate": 10}`
	s := start(b, "--workers", "0", "--queue-size", "100000")
	var slowest time.Duration
	var requests, jobs float64
	for b.Loop() {
		for _, severity := range extremeSeverities() {
			for path, body := range map[string]string{
				"/v1/compound":  `{` + frequency + `, "severity": %s}`,
				"/v1/simulate":  `{` + frequency + `, "n": 100, "severity": %s}`,
				"/v1/ruin":      `{"loading": 0.2, "reserves": [0, 1, 100], "severity": %s}`,
				"/v1/portfolio": `{"groups": [{"policies": 100, "claim_probability": 0.1, "severity": %s}]}`,
			} {
				began := time.Now()
				r := s.post(b, path, fmt.Sprintf(body, severity))
				slowest = max(slowest, time.Since(began))
				if requests++; r.status == http.StatusAccepted {
					jobs++
				} else if r.status >= http.StatusTooManyRequests {
					b.Errorf("%s with %.100s: %s", path, severity, r.body)
				}
			}
		}
	}
	b.ReportMetric(slowest.Seconds(), "max-s")
	b.ReportMetric(requests/float64(b.N), "requests")
	b.ReportMetric(jobs/float64(b.N), "jobs")
}
