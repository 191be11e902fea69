package decompound

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/law"
)

// smallMean is the mean up to which a binomial count is drawn by inversion.
const smallMean = 16

// resampler draws bootstrap samples into buffers of its own.
type resampler struct {
	from  *data
	drawn data
	// counts is the number of times that each row is drawn.
	counts []float64
}

// resampleCost prices one draw, and the memory of one resampler.
func resampleCost(m *summary) Cost {
	const nanosPerRow, nanosPerHeavyRow, bytesPerRow = 70, 2500, 40
	rows := float64(m.rows)
	heavy := min(rows, max(0, m.n-rows)/smallMean)
	return costOf(rows*nanosPerRow+heavy*nanosPerHeavyRow, rows*bytesPerRow)
}

// draw picks n periods with replacement. The result lasts until the next draw.
func (s *resampler) draw(rng *rand.Rand) (*data, error) {
	if s.counts == nil {
		s.counts = make([]float64, len(s.from.Weights))
	}
	multinomial(s.counts, s.from.Weights, max(1, math.Round(s.from.n)), rng)
	from, to := &s.from.Sample, &s.drawn.Sample
	to.Totals = s.drawnRows(to.Totals, from.Totals)
	to.Weights = s.drawnRows(to.Weights, s.counts)
	to.Exposures = s.drawnRows(to.Exposures, from.Exposures)
	to.Counts = s.drawnRows(to.Counts, from.Counts)
	s.drawn.summary = summarize(to)
	s.drawn.lattice = s.from.lattice
	return &s.drawn, s.drawn.check()
}

// drawnRows fills dst with the entries of a column, which may be nil, in the rows
// that were drawn.
func (s *resampler) drawnRows(dst, column []float64) []float64 {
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

// multinomial shares trials among the entries in proportion to their weights: each
// takes a binomial part of what the earlier ones left.
func multinomial(counts, weights []float64, trials float64, rng *rand.Rand) {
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
