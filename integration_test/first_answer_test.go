package integration

import (
	"fmt"
	"math"
	"math/rand/v2"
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
		`"mbbefd", "scale": 1, "g": 50, "b": %g`, `"lognormal", "meanlog": 0, "sdlog": 1, "truncate": {"lower": %g}`,
		`"pareto", "scale": 1, "shape": 1.5, "shift": %g`,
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

// extremeSamples returns totals of each size and spread, each with and without zeros.
func extremeSamples() (samples []string) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, rows := range []int{3, 300, 100_000} {
		for _, sdlog := range []float64{1e-6, 1, 30} {
			for _, zeros := range []float64{0, 0.6} {
				totals := make([]string, rows)
				for i := range totals {
					if totals[i] = "0"; rng.Float64() >= zeros {
						totals[i] = fmt.Sprint(math.Exp(sdlog * rng.NormFloat64()))
					}
				}
				samples = append(samples, `"totals": [`+strings.Join(totals, ",")+`]`)
			}
		}
	}
	return samples
}

// extremeRequests yields the path and the body of each request of the sweep.
func extremeRequests(yield func(path, body string) bool) {
	const (
		frequency = `"frequency": {"family": "poisson", "rate": 10}`
		layers    = `"layers": [{"per_claim": {"deductible": 1, "limit": 5}, "reinstatements": [1]}, {"aggregate": {"deductible": 20}}]`
	)
	for _, sweep := range []struct {
		path, body string
		fillings   []string
	}{
		{"/v1/compound", `{` + frequency + `, "severity": %s}`, extremeSeverities()},
		{"/v1/compound", `{` + frequency + `, ` + layers + `, "severity": %s}`, extremeSeverities()},
		{"/v1/simulate", `{` + frequency + `, "n": 100, "severity": %s}`, extremeSeverities()},
		{"/v1/ruin", `{"loading": 0.2, "reserves": [0, 1, 100], "severity": %s}`, extremeSeverities()},
		{"/v1/portfolio", `{"groups": [{"policies": 100, "claim_probability": 0.1, "severity": %s}]}`, extremeSeverities()},
		{"/v1/decompound", `{%s, "risk": {}}`, extremeSamples()},
		{"/v1/quote", `{%s, ` + layers + `}`, extremeSamples()},
		{"/v1/quote", `{%s, "book_exposure": 1e9}`, extremeSamples()},
	} {
		for _, filling := range sweep.fillings {
			if !yield(sweep.path, fmt.Sprintf(sweep.body, filling)) {
				return
			}
		}
	}
}

// BenchmarkFirstAnswer reports the longest wait for a result, a job or a refusal.
func BenchmarkFirstAnswer(b *testing.B) {
	s := start(b, "--workers", "0", "--queue-size", "100000")
	var slowest time.Duration
	var requests, jobs float64
	for b.Loop() {
		for path, body := range extremeRequests {
			began := time.Now()
			r := s.post(b, path, body)
			slowest = max(slowest, time.Since(began))
			if requests++; r.status == http.StatusAccepted {
				jobs++
			} else if r.status >= http.StatusTooManyRequests || r.status == http.StatusNotFound {
				b.Errorf("%s with %.200s: %s", path, body, r.body)
			}
		}
	}
	b.ReportMetric(slowest.Seconds(), "max-s")
	b.ReportMetric(requests/float64(b.N), "requests")
	b.ReportMetric(jobs/float64(b.N), "jobs")
}
