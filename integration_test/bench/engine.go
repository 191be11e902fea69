package main

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/stat/distuv"

	"decompound/api"
	"decompound/internal/engine"
)

// measureEngine times the planning and running of a request.
func measureEngine[Request, Result any](
	plan func(*Request, engine.Limits) (engine.Task[Result], error), request *Request, answer func(*Result) []float64,
) (outcome, error) {
	var last *Result
	o, err := measure(func() ([]float64, error) {
		task, err := plan(request, engine.DefaultLimits)
		if err == nil {
			last, err = task.Run(context.Background(), nil)
		}
		return nil, err
	})
	if err == nil {
		o.Answer = answer(last)
	}
	return o, err
}

// latticeTotals draws n totals of at most the given size, and writes them for the peer.
func latticeTotals(dir string, n int, rate, meanClaim, largest float64) (totals []float64, file string, err error) {
	source := rand.NewPCG(1, 2)
	counts, claims := distuv.Poisson{Lambda: rate, Src: source}, distuv.Gamma{Alpha: 2, Beta: 2 / meanClaim, Src: source}
	for len(totals) < n {
		total := 0.0
		for range int(counts.Rand()) {
			total += math.Ceil(claims.Rand())
		}
		if total <= largest {
			totals = append(totals, total)
		}
	}
	raw, err := binary.Append(nil, binary.LittleEndian, totals)
	file = filepath.Join(dir, "totals")
	return totals, file, errors.Join(err, os.WriteFile(file, raw, 0o600))
}

func comparePlugin(dir string) error {
	const cells = 1 << 16
	totals, file, err := latticeTotals(dir, 1_000_000, 1, 5000, cells)
	if err != nil {
		return err
	}
	ours, err := measureEngine(engine.PlanDecompound,
		&api.DecompoundRequest{Totals: totals, Method: new(api.DecompoundRequestMethodPlugin), Step: new(1.0), Threshold: new(float64(cells))},
		func(r *api.DecompoundResult) []float64 { return append([]float64{r.Rate}, r.Estimate.PMF...) })
	if err != nil {
		return err
	}
	theirs, err := runPython(dir, "plugin", file, fmt.Sprint(cells))
	if err != nil {
		return err
	}
	return compare(row{"Plug-in, 1,000,000 totals on 65,536 cells", "NumPy recursion", 50}, theirs, ours, 1e-10)
}

func compareCone(dir string) error {
	const rate, threshold, draws = 0.61, 10, 500_000
	ours, err := measureEngine(engine.PlanConeProbabilities,
		&api.ConeProbabilitiesRequest{Rate: new(rate), Threshold: new(threshold), Draws: new(int64(draws))},
		func(r *api.ConeProbabilitiesResult) []float64 { return r.MixingWeights })
	if err != nil {
		return err
	}
	theirs, err := runPython(dir, "cone", fmt.Sprint(rate), fmt.Sprint(threshold), fmt.Sprint(draws))
	if err != nil {
		return err
	}
	// Four standard errors of the difference of two frequencies, at their largest.
	return compare(row{"Cone weights, rate 0.61, S = 10, 500,000 draws", "SciPy nnls", 30}, theirs, ours, 4*math.Sqrt(0.5/draws))
}

func compareNPMLE(dir string) error {
	// slack is how near the peer must come to our log-likelihood.
	const cells, slack = 1000, 1e-6
	totals, file, err := latticeTotals(dir, 20_000, 2, 80, cells)
	if err != nil {
		return err
	}
	ours, err := measureEngine(engine.PlanDecompound,
		&api.DecompoundRequest{Totals: totals, Method: new(api.DecompoundRequestMethodNPMLE), Step: new(1.0)},
		func(r *api.DecompoundResult) []float64 { return []float64{*r.Diagnostics.LogLikelihood} })
	if err != nil {
		return err
	}
	theirs, err := runPython(dir, "npmle", file, fmt.Sprint(ours.Answer[0]-slack))
	if err != nil {
		return err
	}
	return compare(row{"NPMLE, 20,000 totals on 1,000 cells", "SciPy L-BFGS-B", 10}, theirs, ours, 2*slack)
}
