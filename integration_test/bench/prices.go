package main

import (
	"fmt"
	"math"
	"os/exec"
	"path/filepath"

	"decompound/api"
	"decompound/internal/engine/compound"
)

// pricings is the number of requests in a row of prices. The first warms the server up.
const pricings = 16

// rate is the Poisson rate of request i, which differs from those of all others.
func rate(i int) float64 { return 100 + float64(i)/64 }

func poissonLognormal(i int) api.CompoundRequest {
	return api.CompoundRequest{
		Frequency: &api.Frequency{Family: "poisson", Rate: new(rate(i))},
		Severity:  &api.Severity{Family: "lognormal", Meanlog: new(0.0), Sdlog: new(2.0)},
	}
}

// pricePeer runs a task of the Python peer on the rate of each request.
func pricePeer(dir string, task ...string) (outcome, error) {
	for i := range pricings {
		task = append(task, fmt.Sprint(rate(i)))
	}
	return runPython(dir, task...)
}

// gridEnd lies just past the quantile of 5,853, so that all of the grid is needed.
const gridEnd = 6553.6

// timeGrid returns the 99.9% quantile of each request on so many cells, and its time.
func timeGrid(dir string, cells int) (quantiles, seconds []float64, err error) {
	t, err := timeRequests[api.CompoundResult](dir, "/v1/compound", pricings, func(i int) api.CompoundRequest {
		r := poissonLognormal(i)
		r.Step, r.Cells, r.Levels = new(gridEnd/float64(cells)), &cells, []float64{0.999}
		return r
	})
	if err != nil {
		return nil, nil, err
	}
	for _, a := range t.answers {
		quantiles = append(quantiles, *a.Quantiles[0].Var)
	}
	return quantiles, t.seconds, nil
}

func compareCompound(dir string) error {
	const cells, step = 1 << 20, gridEnd / (1 << 20)
	theirs, err := pricePeer(dir, "compound", fmt.Sprint(cells), fmt.Sprint(step))
	if err != nil {
		return err
	}
	quantiles, seconds, err := timeGrid(dir, cells)
	if err != nil {
		return err
	}
	if err := compare(row{"Compound, 2^20 cells: a fresh server's second request", "SciPy FFT", 8}, theirs, outcome{seconds[1], quantiles}, step/2); err != nil {
		return err
	}
	return compare(row{"The same: the median from then on", "SciPy FFT", 8}, theirs, outcome{median(seconds[1:]), quantiles}, step/2)
}

// compareActuar takes fewer cells, since the time of Panjer's recursion grows as their square.
func compareActuar(dir string) error {
	const cells, step = 1 << 16, gridEnd / (1 << 16)
	theirs, err := lastLine[outcome](exec.Command("Rscript", filepath.Join(dir, "peers", "actuar.R"), fmt.Sprint(cells), fmt.Sprint(step)))
	if err != nil {
		return err
	}
	quantiles, seconds, err := timeGrid(dir, cells)
	if err != nil {
		return err
	}
	return compare(row{"Compound, 2^16 cells", "R actuar", 1000}, theirs, outcome{median(seconds[1:]), quantiles[:1]}, step/2)
}

// compareTower prices ten layers, from 10 xs 10 to 5,120 xs 5,120, with two reinstatements each.
func compareTower(dir string) error {
	t, err := timeRequests[api.CompoundResult](dir, "/v1/compound", pricings, func(i int) api.CompoundRequest {
		r := poissonLognormal(i)
		for k := range 10 {
			limit := float64(int(10) << k)
			r.Layers = append(r.Layers, api.Layer{PerClaim: &api.Cover{Deductible: &limit, Limit: &limit}, Reinstatements: []float64{1, 1}})
		}
		return r
	})
	if err != nil {
		return err
	}
	// The logarithms make the comparison relative.
	ours := outcome{Seconds: median(t.seconds[1:])}
	for _, a := range t.answers {
		ours.Answer = append(ours.Answer, logs(towerFigures(a))...)
	}
	for _, peer := range []struct {
		task string
		row
	}{
		{"tower", row{"Ten-layer tower to 1e-6", "SciPy FFT, halving each layer's step until its figures settle", 10}},
		{"tower-known-steps", row{"The same", "That script, told the coarsest steps that will do", 0}},
	} {
		theirs, err := pricePeer(dir, peer.task)
		if err != nil {
			return err
		}
		theirs.Answer = logs(theirs.Answer)
		// Each side is allowed the tolerance.
		if err := compare(peer.row, theirs, ours, 2*compound.DefaultTolerance); err != nil {
			return err
		}
	}
	return nil
}

// towerFigures lists the figures of a tower that the peer computes, in its order.
func towerFigures(r api.CompoundResult) (figures []float64) {
	add := func(quantiles []api.Quantile) {
		for _, q := range quantiles {
			figures = append(figures, *q.Var, *q.Tvar)
		}
	}
	add(r.Quantiles)
	for _, l := range r.Layers {
		figures = append(figures, *l.Mean, math.Sqrt(*l.Variance), *l.Premium)
		add(l.Quantiles)
	}
	return figures
}

// logs takes 0 to 0.
func logs(xs []float64) []float64 {
	for i, x := range xs {
		if x != 0 {
			xs[i] = math.Log(x)
		}
	}
	return xs
}
