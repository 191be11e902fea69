package quote

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
	"decompound/internal/engine/quote/rough"
	"decompound/internal/engine/sample"
)

// dispersion is the variance of the rows' counts over their mean, within a year. A book of
// independent rows like the sample's has the same.
type dispersion struct {
	estimate float64
	// freedom is that of the χ² law which estimate × freedom follows for Poisson counts. It is +Inf
	// for a dispersion that is not estimated.
	freedom float64
}

// estimateDispersion returns Σ(k - μ)² / Σμ(1 - h) for a figure k of the rows, where h is the
// leverage. Unlike Pearson's statistic it is not ruled by the shortest exposures. The mean μ has a
// rate for each year, and, given enough years, a factor for each month: seasons leave a year's count as it is.
func estimateDispersion(h *history, figure func(*row) float64) (d dispersion, ofYear []float64) {
	const months = 12
	month := func(r *row) int {
		if len(h.years) < leastYears {
			return 0
		}
		_, part := math.Modf(h.end - h.Times[r.index])
		return int(part * months)
	}
	ofYear = make([]float64, len(h.years))
	var inMonth, expected [months]float64
	for r := range h.rows() {
		ofYear[r.year] += r.weight * figure(r)
		inMonth[month(r)] += r.weight * figure(r)
	}
	plain := func(r *row) float64 { return ofYear[r.year] * r.exposure / h.years[r.year].exposure }
	for r := range h.rows() {
		expected[month(r)] += r.weight * plain(r)
	}
	all := floats.Sum(ofYear)
	var squares, means, meanSquares float64
	for r := range h.rows() {
		if m := month(r); plain(r) > 0 && inMonth[m] > 0 {
			mean := plain(r) * inMonth[m] / expected[m]
			free := max(0, 1-mean*(1/ofYear[r.year]+1/inMonth[m]-1/all))
			residual := figure(r) - mean
			squares, means, meanSquares = squares+r.weight*residual*residual, means+r.weight*mean*free, meanSquares+r.weight*mean*mean*free
		}
	}
	if d.freedom = means * means / meanSquares; !(d.freedom >= 0.5) {
		return dispersion{1, 0}, ofYear
	}
	d.estimate = squares / means
	return d, ofYear
}

// dispersionOf returns that of rows whose count in one unit of exposure has the given law, and
// their expected claims per unit of exposure.
func dispersionOf(s *sample.Sample, unit law.Frequency) (d dispersion, rate float64, err error) {
	groups, err := s.Groups(unit)
	if err != nil {
		return d, 0, diag.Under("/exposures", err)
	}
	var mean, variance float64
	for _, g := range groups {
		mean, variance = mean+g.Share*g.Count.Mean(), variance+g.Share*g.Count.Moments().Variance
	}
	if unit.IsPoisson() {
		variance = mean
	}
	return dispersion{variance / mean, math.Inf(1)}, mean * s.N / s.Exposed, nil
}

// chosen is the estimate if it rejects Poisson counts at the 1% level, and else 1.
func (d dispersion) chosen() float64 {
	if math.IsInf(d.freedom, 1) || d.freedom > 0 && d.estimate > chiSquaredOverMean(d.freedom, 0.99) {
		return d.estimate
	}
	return 1
}

// draw turns a uniform number into a draw of the posterior, which is at least 1. The prior is as
// much as a few rows that show Poisson counts.
func (d dispersion) draw(u float64) float64 {
	const prior = 4
	if math.IsInf(d.freedom, 1) {
		return d.estimate
	}
	return max(1, (d.freedom*d.estimate+prior)/(d.freedom+prior)/chiSquaredOverMean(d.freedom+prior, u))
}

// chiSquaredOverMean is a quantile of a χ² law over its mean.
func chiSquaredOverMean(freedom, level float64) float64 {
	const many = 100
	if v := 2 / (9 * freedom); freedom > many { // Wilson and Hilferty 1931.
		return math.Pow(1-v+math.Sqrt(v)*distuv.UnitNormal.Quantile(level), 3)
	}
	return distuv.ChiSquared{K: freedom}.Quantile(level) / freedom
}

// leastClaims is the least that a book may expect.
const leastClaims = 1e-12

// bookCount returns the law of Panjer's class with the mean μ and the variance
// dispersion × μ + (exp(noise²) - 1) μ². The second term is from the factor that the rows of a year share.
func bookCount(mean, dispersion, noise float64) (law.Frequency, error) {
	const negligible = 1e-9
	if !(mean >= leastClaims && mean <= rough.MaxClaims) {
		return law.Frequency{}, diag.Uncomputable("unstable", "/book_exposure",
			"the book would have %.3g claims, and a quote takes from %g to %g; check book_exposure, as_of and frequency_trend", mean, leastClaims, float64(rough.MaxClaims))
	}
	switch excess := dispersion - 1 + math.Expm1(noise*noise)*mean; {
	case excess > negligible:
		return law.NewNegativeBinomial(mean/excess, mean)
	case excess < -negligible && mean/-excess < law.MaxCount:
		size := max(math.Round(mean/-excess), math.Ceil(mean*(1-negligible)))
		return law.NewBinomial(int(size), min(1, mean/size))
	}
	return law.NewPoisson(mean)
}
