package main

import (
	"fmt"
	"log"
	"math/rand/v2"
	"net/http"
	"strings"

	"decompound/examples"
)

// request is a POST, and the status that it deserves.
type request struct {
	path, body, accept string
	status             int
}

const (
	horseKicks = `{"totals": [0, 1, 2, 3, 4], "weights": [109, 65, 22, 3, 1]}`
	model      = `{"frequency": {"family": "poisson", "rate": 10}, "severity": {"family": "gamma", "shape": 6, "scale": 1}}`
	endless    = `{"rate": 0.6, "threshold": 20, "draws": 1000000000}`
)

var small = []request{
	{"decompound", horseKicks, "*/*", http.StatusOK},
	{"decompound?method=plugin&risk", horseKicks, "text/csv", http.StatusOK},
	{"decompound?method=cone", horseKicks, "image/svg+xml", http.StatusOK},
	{"poissonity", horseKicks, "*/*", http.StatusOK},
	{"quote?bootstrap.replicates=50", horseKicks, "text/csv", http.StatusOK},
	{"compound", model, "*/*", http.StatusOK},
	{"simulate?n=1000", model, "text/csv", http.StatusOK},
	{"ruin", `{"severity": {"family": "gamma", "shape": 2, "scale": 1}, "loading": 0.2, "reserves": [10]}`, "*/*", http.StatusOK},
	{"portfolio", `{"groups": [{"policies": 100, "claim_probability": 0.1, "severity": {"family": "discrete", "values": [5]}}]}`, "*/*", http.StatusOK},
	{"decompound", `{"totals": [1, null]}`, "*/*", http.StatusBadRequest},
	{"decompound", `{"totals": [0, 0]}`, "*/*", http.StatusUnprocessableEntity},
	{"simulate?n=1e12", model, "*/*", http.StatusRequestEntityTooLarge},
}

var large = []request{
	{"decompound?risk", policies(100_000), "*/*", http.StatusOK},
	{"decompound?bootstrap.replicates=20", policies(2000), "image/svg+xml", http.StatusOK},
	{"decompound?method=fourier&exposures_column=none", policies(50_000), "*/*", http.StatusOK},
	{"decompound?method=parametric", policies(5000), "text/csv", http.StatusOK},
	{"quote?per_claim.deductible=50000&per_claim.limit=100000", example("claims.csv"), "*/*", http.StatusOK},
	{"quote?per_claim.limit=5000", policies(5000), "image/svg+xml", http.StatusOK},
	{"cone-probabilities", `{"rate": 0.61, "threshold": 10, "draws": 500000}`, "*/*", http.StatusOK},
	{"compound?step=0.001&cells=262144&include_grid", model, "*/*", http.StatusOK},
	{"simulate?n=100000", model, "*/*", http.StatusOK},
}

func example(name string) string {
	file, err := examples.Files.ReadFile(name)
	if err != nil {
		log.Fatal(err)
	}
	return string(file)
}

// policies returns a CSV file of simulated policies, with exponential claims at rate 0.3.
func policies(n int) string {
	rng := rand.New(rand.NewPCG(1, 2))
	var b strings.Builder
	b.WriteString("total,exposure\n")
	for range n {
		exposure, total := float64(1+rng.IntN(12))/12, 0.0
		for t := rng.ExpFloat64() / 0.3; t < exposure; t += rng.ExpFloat64() / 0.3 {
			total += 1000 * rng.ExpFloat64()
		}
		fmt.Fprintf(&b, "%.2f,%.4f\n", total, exposure)
	}
	return b.String()
}
