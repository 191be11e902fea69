package compound

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
)

// drawClaim returns a law on the scale of 1, which may be truncated, shifted or spliced.
func drawClaim(rng *rand.Rand) law.Severity {
	shape := 0.6 + 3*rng.Float64()
	s := []law.Severity{
		gamma(shape, 1/shape), must(law.NewWeibull(shape, 1)), must(law.NewLognormal(0, shape/3)), must(law.NewPareto(shape, shape)),
		must(law.NewBurr(shape, 2, 1)), must(law.NewInverseGaussian(1, shape)), must(law.NewUniform(0.3, 1+shape)), must(law.NewLevy(0.3)),
		must(law.NewMBBEFD(math.Exp(3-2*shape), 1+3*shape, 4)), must(law.NewGeneralizedPareto(shape/4-0.4, 1, 0.5)),
	}[rng.IntN(10)]
	joint := s.Quantile(0.2 + 0.4*rng.Float64())
	switch rng.IntN(5) {
	case 0:
		return must(s.Adjusted(law.Adjustment{Lower: joint, Upper: inf, Shift: -joint * rng.Float64()}))
	case 1:
		body, tail := must(s.Adjusted(law.Adjustment{Lower: -inf, Upper: joint})), must(law.NewGeneralizedPareto(0.3, 1, joint))
		return must(law.NewMixture([]law.Severity{body, tail}, []float64{0.8, 0.2}))
	}
	return s
}

// checkSample holds the cdf at each quantile and amount, and the layers between the
// retentions, to within five standard errors of a sample's.
func checkSample(t *testing.T, name string, r *Report, sample []float64) {
	t.Helper()
	n := float64(len(sample))
	slices.Sort(sample)
	share := func(x float64) float64 {
		i, _ := slices.BinarySearch(sample, x)
		return float64(i) / n
	}
	noise := func(p float64) float64 { return 5*math.Sqrt(p*(1-p)/n) + 5/n }
	for _, q := range r.Quantiles {
		x, slack := q.VaR.Value, q.VaR.Error+1e-9
		if !(share(x-slack) <= q.Level+noise(q.Level) && share(x+slack) >= q.Level-noise(q.Level)) {
			t.Errorf("%s: var at %g is %v, where the sample's cdf is %g to %g", name, q.Level, q.VaR, share(x-slack), share(x+slack))
		}
	}
	for _, p := range r.Points {
		if got := share(p.X + 1e-9); !(math.Abs(got-p.CDF.Value) <= noise(p.CDF.Value)) {
			t.Errorf("%s: cdf at %g is %v, and the sample's %g", name, p.X, p.CDF, got)
		}
	}
	if a, b := r.StopLoss[0], r.StopLoss[1]; a.Premium.Value < inf {
		layer := make([]float64, len(sample))
		for i, x := range sample {
			layer[i] = max(0, min(x, b.Retention)-a.Retention)
		}
		mean, sd := stat.MeanStdDev(layer, nil)
		if got := a.Premium.Value - b.Premium.Value; !(math.Abs(got-mean) <= 5*sd/math.Sqrt(n)+10*b.Retention/n+a.Premium.Error+b.Premium.Error) {
			t.Errorf("%s: the layer between the retentions is %g, and the sample's %g", name, got, mean)
		}
	}
}

// Every family, under terms that may overlap, against draws that are paid by the definition.
func TestProgrammesAgainstSimulation(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	const draws = 40_000
	doubted := 0
	for seed := range *studyProgrammes / 2 {
		rng := rand.New(rand.NewPCG(6, *firstSeed+uint64(seed)))
		var model Model
		for range 1 + rng.IntN(2) {
			model = append(model, Part{drawCount(rng, 0.5+4*rng.Float64()), drawClaim(rng)})
		}
		drawCover := func(scale float64) law.Cover {
			c := layerOf(scale*rng.Float64(), []float64{inf, scale * (0.1 + rng.Float64()), scale}[rng.IntN(3)])
			c.Share, c.Franchise = drawShare(rng), rng.IntN(4) == 0
			return c
		}
		p := Programme{Loading: drawLoading(rng)}
		for range 1 + rng.IntN(3) {
			l := Layer{PerClaim: law.FullCover(), Aggregate: law.FullCover()}
			if seed%4 != 0 {
				l.PerClaim = drawCover(2)
			}
			if seed%4 < 2 {
				l.Aggregate = drawCover(6)
			}
			p.Layers = append(p.Layers, l)
		}
		q := Query{Levels: []float64{0.3, 0.8, 0.98}, Retentions: []float64{0.5, 6}, At: []float64{0, 3 * rng.Float64()}}
		r := must(p.Price(t.Context(), model.Pooled(), q, Options{Tolerance: 1e-4}))
		name := fmt.Sprint("programme ", seed)
		if i := slices.IndexFunc(r.Warnings, func(w diag.Warning) bool { return !w.Note }); i >= 0 {
			doubted++
			t.Logf("%s: %v", name, r.Warnings[i])
		}

		gross, net, ceded := make([]float64, draws), make([]float64, draws), make([][]float64, len(p.Layers))
		for i := range draws {
			totals := make([]float64, len(p.Layers))
			for _, part := range model {
				for range part.Frequency.Rand(rng) {
					x := part.Severity.Rand(rng)
					gross[i] += x
					for j, l := range p.Layers {
						totals[j] += pay(l.PerClaim, x)
					}
				}
			}
			net[i] = gross[i]
			for j, l := range p.Layers {
				ceded[j] = append(ceded[j], l.Share()*afterAggregate(l, totals[j]))
				net[i] -= ceded[j][i]
			}
		}
		checkSample(t, name+", gross", &r.Gross, gross)
		for j := range p.Layers {
			checkSample(t, fmt.Sprint(name, ", layer ", j), &r.Layers[j].Report, ceded[j])
		}
		if r.Net.Quantiles != nil {
			checkSample(t, name+", net", &r.Net, net)
		}
	}
	if t.Logf("%d programmes, %d with a doubt", *studyProgrammes/2, doubted); doubted > *studyProgrammes/40 {
		t.Fail()
	}
}
