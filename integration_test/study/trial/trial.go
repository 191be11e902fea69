// Package trial runs the simulations behind the studies of /v1/decompound and /v1/quote. It makes each request
// as a user would, in this process or, with -url, on a server.
package trial

import (
	"bytes"
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"net/http"
	"slices"

	"decompound/api"
	"decompound/internal/engine"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
)

var (
	seed = flag.Uint64("seed", 1, "seed of the samples")
	url  = flag.String("url", "", "a server to send the requests to, such as http://127.0.0.1:8080")
)

// Repeat returns what each of so many seeded runs gives.
func Repeat[T any](runs int, run func(rng *rand.Rand) T) []T {
	results := make([]T, runs)
	return Must(results, parallel.For(context.Background(), runs, func(i int) error {
		results[i] = run(parallel.Rand(*seed, i))
		return nil
	}))
}

// Totals draws so many totals.
func Totals(rng *rand.Rand, periods int, count law.Frequency, claims law.Severity) []float64 {
	totals := make([]float64, periods)
	for i := range totals {
		for range count.Rand(rng) {
			totals[i] += claims.Rand(rng)
		}
	}
	return totals
}

// Fit returns the answer to a request, or nil if it is refused.
func Fit(req *api.DecompoundRequest) *api.DecompoundResult {
	return ask("/v1/decompound", engine.PlanDecompound, req)
}

// Quote is [Fit] for a quote.
func Quote(req *api.QuoteRequest) *api.QuoteResult { return ask("/v1/quote", engine.PlanQuote, req) }

func ask[Request, Result any](route string, plan func(*Request, engine.Limits) (engine.Task[Result], error), req *Request) *Result {
	if *url != "" {
		return Must(post[Result](route, req))
	}
	var r *Result
	task, err := plan(req, engine.DefaultLimits)
	if err == nil {
		r, err = task.Run(context.Background(), nil)
	}
	if diag.Code(err) != "" {
		return nil
	}
	return Must(r, err)
}

func post[Result, Request any](route string, req *Request) (*Result, error) {
	request := Must(http.NewRequest(http.MethodPost, *url+route, bytes.NewReader(Must(json.Marshal(req)))))
	request.Header.Set("Prefer", "wait=60")
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	switch response.StatusCode {
	case http.StatusOK:
		r := new(Result)
		return r, json.NewDecoder(response.Body).Decode(r)
	case http.StatusBadRequest, http.StatusRequestEntityTooLarge, http.StatusUnprocessableEntity:
		return nil, nil
	}
	return nil, fmt.Errorf("the server answered %s", response.Status)
}

// Claims returns the claim law of an answer's model.
func Claims(r *api.DecompoundResult) law.Severity { return Must(engine.Severity(&r.Model.Severity)) }

// Median sorts xs and returns the middle one.
func Median(xs []float64) float64 {
	slices.Sort(xs)
	return xs[len(xs)/2]
}

// Must ends the study on an error.
func Must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
