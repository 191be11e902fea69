package engine

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/parallel"
)

// planPricing plans the request that has the given fields.
func planPricing[Q, R any](tb testing.TB, plan func(*Q, Limits) (Task[R], error), fields string) (Task[R], error) {
	tb.Helper()
	req := new(Q)
	if err := json.Unmarshal([]byte("{"+fields+"}"), req); err != nil {
		tb.Fatal(err)
	}
	return plan(req, DefaultLimits)
}

func runPricing[Q, R any](tb testing.TB, plan func(*Q, Limits) (Task[R], error), fields string) *R {
	tb.Helper()
	task, err := planPricing(tb, plan, fields)
	if err != nil {
		tb.Fatal(err)
	}
	result, err := task.Run(tb.Context(), nil)
	if err != nil {
		tb.Fatal(err)
	}
	return result
}

const (
	poissonGamma     = `"frequency": {"family": "poisson", "rate": 10}, "severity": {"family": "gamma", "shape": 6, "scale": 1}`
	poissonLognormal = `"frequency": {"family": "poisson", "rate": 100}, "severity": {"family": "lognormal", "meanlog": 0, "sdlog": 2}`
	tenAmounts       = `"severity": {"family": "discrete", "values": [1, 2, 3, 4, 5, 6, 7, 8, 9, 10],
		"probabilities": [0.15, 0.2, 0.25, 0.125, 0.075, 0.05, 0.05, 0.05, 0.025, 0.025]}`
)

func TestCompoundQuantiles(t *testing.T) {
	for _, c := range []struct {
		fields          string
		want, tolerance float64
		method, warning string
	}{
		{poissonGamma + `, "levels": [0.995]`, 119.9020028317, 1e-6, "fft", ""},
		{poissonGamma + `, "levels": [0.995], "method": "panjer"`, 119.9020028317, 1e-6, "panjer", ""},
		{poissonGamma + `, "levels": [0.995], "extrapolate": true`, 119.9020028317, 1e-6, "fft", "option_ignored"},
		{poissonGamma + `, "levels": [0.995], "aggregate": {"deductible": 100, "share": 0.5}`, 9.95100141585, 1e-5, "fft", ""},
		{poissonLognormal + `, "levels": [0.999]`, 5853.06, 1e-5, "fft", ""},
		{poissonLognormal + `, "levels": [0.999], "step": 1`, 5849, 0, "fft", ""},
		{poissonLognormal + `, "levels": [0.999], "step": 1, "cells": 8192, "discretization": "floor"`, 5812, 0, "fft", ""},
		{poissonLognormal + `, "levels": [0.999], "step": 1, "discretization": "ceiling", "method": "panjer"`, 5914, 0, "panjer", ""},
		{tenAmounts + `, "frequency": {"family": "poisson", "rate": 744}, "levels": [0.995], "method": "panjer"`, 3065, 0, "panjer", ""},
		{tenAmounts + `, "frequency": {"family": "poisson", "rate": 1000}, "levels": [0.995], "method": "panjer"`, 4062, 0, "panjer", ""},
		{tenAmounts + `, "frequency": {"family": "binomial", "size": 100, "prob": 0.99}, "levels": [0.995], "method": "panjer"`, 428, 0, "fft", "method_changed"},
		{tenAmounts + `, "frequency": {"family": "fixed", "count": 3}, "levels": [0.995], "per_claim": {"limit": 1}`, 3, 0, "fft", ""},
	} {
		r := runPricing(t, PlanCompound, c.fields)
		var warning string
		for _, w := range r.Warnings {
			warning += w.Code
		}
		q := r.Quantiles[0]
		if !(math.Abs(*q.Var-c.want) <= c.tolerance*c.want) || r.Method != c.method || warning != c.warning {
			t.Errorf("%s: var %.10g by %s, with warnings %v", c.fields, *q.Var, r.Method, r.Warnings)
		}
		if (q.VarError == nil) != (r.Step != nil) || (r.Tolerance == nil) != (r.Step != nil) {
			t.Errorf("%s: errors and a tolerance belong to a request without a step", c.fields)
		}
	}
}

func TestCompoundInfiniteMeanIsNull(t *testing.T) {
	r := runPricing(t, PlanCompound, `"frequency": {"family": "poisson", "rate": 1}, "severity": {"family": "pareto", "shape": 0.8, "scale": 1}, "retentions": [1]`)
	q := r.Quantiles[0]
	if r.Mean != nil || r.Skewness != nil || q.Var == nil || q.Tvar != nil || q.TvarError != nil || r.StopLoss[0].Premium != nil || r.Warnings[0].Code != "infinite_moment" {
		t.Errorf("got %+v", r)
	}
}

func TestPricingRefusals(t *testing.T) {
	errorOf := func(plan func() error) *diag.Error {
		e, _ := errors.AsType[*diag.Error](plan())
		return e
	}
	compound := func(fields string) *diag.Error {
		return errorOf(func() error { _, err := planPricing(t, PlanCompound, fields); return err })
	}
	ruin := func(fields string) *diag.Error {
		return errorOf(func() error { _, err := planPricing(t, PlanRuin, fields); return err })
	}
	simulate := func(fields string) *diag.Error {
		return errorOf(func() error { _, err := planPricing(t, PlanSimulate, fields); return err })
	}
	for i, c := range []struct {
		got           *diag.Error
		code, pointer string
	}{
		{compound(poissonGamma + `, "step": 1, "cells": 100000000`), "too_large", "/cells"},
		{compound(poissonGamma + `, "step": 1e-200`), "invalid", "/step"},
		{compound(poissonGamma + `, "aggregate": {"share": 2}`), "invalid", "/aggregate/share"},
		{compound(poissonGamma + `, "per_claim": {"limit": -1}`), "invalid", "/per_claim/limit"},
		{compound(poissonGamma + `, "per_claim": {"limit": 3}, "step": 1, "discretization": "density"`), "invalid", "/discretization"},
		{ruin(`"severity": {"family": "normal", "mean": 1, "sd": 1}, "loading": 0.1, "reserves": [1]`), "invalid", "/severity"},
		{ruin(`"severity": {"family": "levy", "scale": 1}, "loading": 0.1, "reserves": [1]`), "infinite_mean", "/severity"},
		{ruin(tenAmounts + `, "loading": 1e-20, "reserves": [1]`), "invalid", "/loading"},
		{simulate(poissonGamma + `, "n": 20000000`), "too_large", "/n"},
		{simulate(tenAmounts + `, "frequency": {"family": "poisson", "rate": 1e6}, "n": 10000`), "too_large", "/n"},
	} {
		if c.got == nil || c.got.Code != c.code || c.got.Pointer != c.pointer {
			t.Errorf("case %d: got %+v, want %s at %s", i, c.got, c.code, c.pointer)
		}
	}
}

func TestCompoundCost(t *testing.T) {
	const atOnce = 50 * time.Millisecond
	for fields, quick := range map[string]bool{
		poissonGamma:     true,
		poissonLognormal: true,
		poissonLognormal + `, "per_claim": {"deductible": 1, "limit": 500}`:         true,
		tenAmounts + `, "frequency": {"family": "poisson", "rate": 1000}`:           true,
		poissonLognormal + `, "step": 0.00625, "cells": 1048576, "levels": [0.999]`: true,
		poissonLognormal + tower():                                             true,
		poissonLognormal + `, "step": 0.001, "cells": 8000000`:                 false,
		poissonLognormal + `, "step": 0.1, "cells": 65536, "method": "panjer"`: false,
	} {
		if task, err := planPricing(t, PlanCompound, fields); err != nil || task.Cost.Time <= atOnce != quick {
			t.Errorf("%s: cost %v, error %v", fields, task.Cost, err)
		}
	}
}

func TestRuinAdapter(t *testing.T) {
	r := runPricing(t, PlanRuin, `"severity": {"family": "exponential", "scale": 2}, "loading": 0.25, "reserves": [10, 0, 50]`)
	for i, u := range r.Reserves {
		if want := 0.8 * math.Exp(-0.1*u); !(math.Abs(r.Probabilities[i]-want) <= r.Errors[i]+1e-15) || r.Errors[i] > 1e-6*want {
			t.Errorf("at %g: %g ± %g, want %g", u, r.Probabilities[i], r.Errors[i], want)
		}
	}
}

func TestSimulateDependsOnTheSeedAlone(t *testing.T) {
	first := runPricing(t, PlanSimulate, poissonGamma+`, "n": 5000, "seed": 7`)
	cores := parallel.Cores
	defer func() { parallel.Cores = cores }()
	parallel.Cores = 1
	again, other := runPricing(t, PlanSimulate, poissonGamma+`, "n": 5000, "seed": 7`), runPricing(t, PlanSimulate, poissonGamma+`, "n": 5000`)
	if !slices.Equal(first.Totals, again.Totals) || !slices.Equal(first.ClaimCounts, again.ClaimCounts) || slices.Equal(first.Totals, other.Totals) {
		t.Error("the totals depend on the cores, or not on the seed")
	}
}

func benchmarkCompound(b *testing.B, fields string) {
	b.ReportAllocs()
	for b.Loop() {
		runPricing(b, PlanCompound, fields)
	}
}

// BenchmarkCompoundGrid computes every cell of a grid that ends just past the quantile.
func BenchmarkCompoundGrid(b *testing.B) {
	for _, cells := range []int{1 << 16, 1 << 20} {
		b.Run(fmt.Sprint(cells), func(b *testing.B) {
			benchmarkCompound(b, fmt.Sprintf(`%s, "levels": [0.999], "step": %g, "cells": %d`, poissonLognormal, 6553.6/float64(cells), cells))
		})
	}
}

func BenchmarkCompoundToTolerance(b *testing.B) {
	b.Run("gamma", func(b *testing.B) { benchmarkCompound(b, poissonGamma) })
	b.Run("lognormal", func(b *testing.B) { benchmarkCompound(b, poissonLognormal+`, "levels": [0.999]`) })
}
