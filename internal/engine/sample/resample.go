package sample

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/law"
)

// smallMean is the mean up to which a binomial count is drawn by inversion.
const smallMean = 16

// Resampler draws bootstrap samples into buffers of its own. It serves one goroutine.
type Resampler struct {
	from  *Sample
	drawn Sample
	// counts is the number of times that each row is drawn.
	counts []float64
}

// Resampler returns a source of resamples of s.
func (s *Sample) Resampler() *Resampler { return &Resampler{from: s} }

// ResampleCost is the time of one draw, and the memory of one [Resampler].
func (m *Summary) ResampleCost() (nanoseconds, bytes float64) {
	const nanosPerRow, nanosPerHeavyRow, bytesPerRow = 70, 2500, 40
	rows := float64(m.Rows)
	heavy := min(rows, max(0, m.N-rows)/smallMean)
	return rows*nanosPerRow + heavy*nanosPerHeavyRow, rows * bytesPerRow
}

// Draw picks n periods with replacement. The result lasts until the next draw.
func (s *Resampler) Draw(ctx context.Context, rng *rand.Rand) (*Sample, error) {
	if s.from.Singles != nil {
		return s.drawWithClaims(ctx, rng)
	}
	if s.counts == nil {
		s.counts = make([]float64, len(s.from.Weights))
	}
	Multinomial(s.counts, s.from.Weights, max(1, math.Round(s.from.N)), rng)
	from, to := &s.from.Columns, &s.drawn.Columns
	to.Totals = s.drawnRows(to.Totals, from.Totals)
	to.Weights = s.drawnRows(to.Weights, s.counts)
	to.Exposures = s.drawnRows(to.Exposures, from.Exposures)
	to.Counts = s.drawnRows(to.Counts, from.Counts)
	s.drawn.Summary = summarize(to)
	s.drawn.Lattice = s.from.Lattice
	if !s.from.HasCounts { // The number of all claims cannot be resampled.
		s.drawn.Claims = s.from.Claims * s.drawn.Exposed / s.from.Exposed
	}
	return &s.drawn, s.drawn.check()
}

// drawWithClaims draws from the rows as they came, so that each keeps its own claims.
func (s *Resampler) drawWithClaims(ctx context.Context, rng *rand.Rand) (*Sample, error) {
	c := s.from.rows.Columns
	used := make([]float64, len(c.Totals))
	for i := range used {
		used[i] = float64(indicator(c.used(i)))
	}
	c.Weights, c.TotalClaims = make([]float64, len(used)), 0
	Multinomial(c.Weights, used, s.from.N, rng)
	rows, err := newRows(c)
	if err != nil {
		return nil, err
	}
	rows.Lattice, rows.Singles.Lattice = s.from.Lattice, s.from.Singles.Lattice
	return rows.Merge(ctx)
}

// drawnRows fills dst with the entries of a column, which may be nil, in the rows
// that were drawn.
func (s *Resampler) drawnRows(dst, column []float64) []float64 {
	if dst == nil && column != nil {
		dst = make([]float64, 0, len(column))
	}
	dst = dst[:0]
	for i, v := range column {
		if s.counts[i] > 0 {
			dst = append(dst, v)
		}
	}
	return dst
}

// Multinomial shares trials among the entries in proportion to their weights: each
// takes a binomial part of what the earlier ones left.
func Multinomial(counts, weights []float64, trials float64, rng *rand.Rand) {
	floats.CumSum(counts, weights)
	for i := len(weights) - 1; i >= 0; i-- {
		counts[i] = binomial(trials, weights[i]/counts[i], rng)
		trials -= counts[i]
	}
}

// binomial draws by inversion where the mean is small, as it is for most rows, and
// so spares them the making of a law.
func binomial(trials, prob float64, rng *rand.Rand) float64 {
	switch {
	case !(prob > 0):
		return 0
	case prob >= 1:
		return trials
	case trials*prob > smallMean || prob > 0.5:
		half := math.Floor(trials / 2)
		f, err := law.NewBinomial(int(trials), prob)
		if err != nil { // Too many trials for one law.
			return binomial(half, prob, rng) + binomial(trials-half, prob, rng)
		}
		return float64(f.Rand(rng))
	}
	k, odds, mass := 0.0, prob/(1-prob), math.Exp(trials*math.Log1p(-prob))
	for u := rng.Float64(); u > mass && mass > 0 && k < trials; k++ {
		u -= mass
		mass *= odds * (trials - k) / (k + 1)
	}
	return k
}
