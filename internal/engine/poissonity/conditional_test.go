package poissonity

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Given their sum, each count is binomial, and Σ y(y−1) counts the ordered pairs
// of events that share a period. Independent Poisson counts would give it the mean
// N²/n and a far larger variance.
func TestScatterIsMultinomial(t *testing.T) {
	const draws, threshold = 3000, 60
	rng := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct{ periods, events int }{{2, 1}, {3, 7}, {20, 300}, {1_000_000, 20_000}} {
		s, n, total := newScatter(c.periods, c.events), float64(c.periods), float64(c.events)
		pairs, mean := make([]float64, draws), make([]float64, threshold+2)
		for i := range pairs {
			cells, err := s.draw(rng, threshold)
			var events float64
			for y, periods := range cells {
				events += float64(y) * periods
				pairs[i] += float64(y*(y-1)) * periods
				mean[y] += periods / draws
			}
			if err != nil || events != total {
				t.Fatalf("%+v: %g events, error %v", c, events, err)
			}
		}
		for y, got := range mean {
			if want := n * (distuv.Binomial{N: total, P: 1 / n}).Prob(float64(y)); math.Abs(got-want) > 4*math.Sqrt(want/draws)+2.0/draws {
				t.Errorf("%+v: %g periods have %d events, want %g", c, got, y, want)
			}
		}
		wantMean := total * (total - 1) / n
		wantVariance := 2 * wantMean * (1 - 1/n)
		if m, v := stat.MeanVariance(pairs, nil); math.Abs(m-wantMean) > 4*math.Sqrt(wantVariance/draws) || math.Abs(v-wantVariance) > 0.2*wantVariance {
			t.Errorf("%+v: pairs have mean %g and variance %g, want %g and %g", c, m, v, wantMean, wantVariance)
		}
	}
}
