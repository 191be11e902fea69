// Package counts fits the law of the number of claims. It takes a sample's recorded counts k and
// exposures t, and gives a law for one unit of exposure, its log-likelihood and warnings.
//
// The mean is Σk / Σt. That is the maximum-likelihood estimate for Poisson counts, and for
// negative binomial ones if the exposures are equal. The negative binomial size, which exposure
// leaves as it is, maximizes the likelihood at that mean. A likelihood-ratio test chooses between
// the two laws, and another checks a law that the caller gave against them.
//
// The levels of the tests are conventions that trade false alarms against missed departures. No
// study chose them.
package counts

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
	"decompound/internal/engine/sample"
)

// overdispersionBound is the gain in log-likelihood at which Poisson counts are
// rejected, at the 1% level of the equal mixture of χ²₀ and χ²₁. That is the limit law of twice
// the gain, since the Poisson law lies on the boundary of the negative binomial family.
const overdispersionBound = 5.412 / 2

// mismatchBound is the gain at which the caller's count law is rejected, at the 0.1% level of χ²₂,
// for a fitted mean and size. The level is only nominal if that law is outside the negative
// binomial family.
const mismatchBound = 13.816 / 2

// Fit is the law of the count in one unit of exposure, as far as it is known
// without the totals.
type Fit struct {
	Law           *law.Frequency // Nil for Poisson of unknown rate.
	LogLikelihood float64        // Of the recorded counts.
	Warnings      diag.Warnings
}

// countRow is the periods that share an exposure and a recorded count.
type countRow struct{ exposure, count, periods float64 }

// Choose returns the caller's count law, or else the one that the recorded counts
// follow: Poisson, or negative binomial if they reject that. Either has their mean.
func Choose(s *sample.Sample, known *law.Frequency) (Fit, error) {
	if !s.HasCounts {
		return Fit{Law: known}, nil
	}
	rows, rate := countRows(s), s.Claims/s.Exposed
	poisson, err := law.NewPoisson(rate)
	if err != nil {
		return Fit{}, diag.Invalid("/exposures", "there are %g claims in one unit of exposure; change its unit", rate)
	}
	ofPoisson := countLikelihood(rows, poisson)
	f := Fit{Law: &poisson, LogLikelihood: ofPoisson}
	mixed, ofMixed := fitNegativeBinomial(rows, rate, s.Claims/s.N)
	overdispersed := ofMixed-ofPoisson > overdispersionBound
	const finding = "the claim counts vary more than Poisson counts do, and a negative binomial law of size %.3g fits them better; "
	switch {
	case known != nil:
		f = Fit{Law: known, LogLikelihood: countLikelihood(rows, *known)}
		if math.IsInf(f.LogLikelihood, -1) {
			return f, diag.Invalid("/claim_counts", "some claim count is impossible under frequency; correct it, or leave frequency out")
		}
		if overdispersed && known.IsPoisson() {
			f.Warnings.Doubt("overdispersed", finding+"leave frequency out, since the model keeps it and so understates the risk", mixed.Params()[0])
		}
		if max(ofPoisson, ofMixed)-f.LogLikelihood > mismatchBound && len(f.Warnings) == 0 {
			f.Warnings.Doubt("frequency_mismatch", "the claim counts, with %.4g claims in one unit of exposure, contradict frequency, whose mean is %.4g; "+
				"the model keeps frequency, so correct its mean or its spread, or leave it out", rate, known.Mean())
		}
	case overdispersed:
		f = Fit{Law: &mixed, LogLikelihood: ofMixed}
		f.Warnings.Doubt("overdispersed", finding+"the model uses that law", mixed.Params()[0])
	default:
		if ratio, underdispersed := dispersion(rows, rate); underdispersed {
			f.Warnings.Doubt("underdispersed", "the claim counts have %.2g times the variance of Poisson counts, so the model, which is Poisson, overstates the risk; "+
				"add the periods without claims if they were left out, or send a frequency such as binomial", ratio)
		}
	}
	return f, nil
}

// dispersion returns the variance of the counts k over that of Poisson counts of means μ,
// 1 + Σ((k - μ)² - k) / Σμ, whose own variance is 2 Σμ² / (Σμ)². The counts are underdispersed if it
// is below 1 by three standard errors, and by the 5% that begins to matter in a price.
func dispersion(rows []countRow, rate float64) (ratio float64, underdispersed bool) {
	const standardErrors, allowance = 3, 0.05
	var excess, claims, squares float64
	for _, r := range rows {
		mean := rate * r.exposure
		excess += r.periods * ((r.count-mean)*(r.count-mean) - r.count)
		claims += r.periods * mean
		squares += r.periods * mean * mean
	}
	return 1 + excess/claims, -excess > max(standardErrors*math.Sqrt(2*squares), allowance*claims)
}

// countRows merges the rows by exposure and count. Past 1,024 distinct exposures, close ones
// share their mean, which bounds the time of the search at a second-order error.
func countRows(s *sample.Sample) []countRow {
	const buckets = 1024
	exposure, periods := s.BucketExposures(buckets, buckets), map[countRow]float64{}
	for i, w := range s.Weights {
		periods[countRow{exposure: exposure(i), count: s.Counts[i]}] += w
	}
	rows := slices.SortedFunc(maps.Keys(periods), func(a, b countRow) int {
		return cmp.Or(cmp.Compare(a.exposure, b.exposure), cmp.Compare(a.count, b.count))
	})
	for i, r := range rows {
		rows[i].periods = periods[r]
	}
	return rows
}

func countLikelihood(rows []countRow, unit law.Frequency) (sum float64) {
	count, exposure := unit, 1.0
	for _, r := range rows {
		if r.exposure != exposure {
			var err error
			if count, err = unit.Scaled(r.exposure); err != nil {
				return math.Inf(-1)
			}
			exposure = r.exposure
		}
		sum += r.periods * count.LogPMF(int(r.count))
	}
	return sum
}

// fitNegativeBinomial maximizes over the logarithm of the size by golden-section search, within
// logRange of that of the mean count of a period. The sections leave a bracket of 1e-6.
func fitNegativeBinomial(rows []countRow, rate, perPeriod float64) (best law.Frequency, logLikelihood float64) {
	const logRange, sections, golden = 16, 36, 0.6180339887498949
	logLikelihood = math.Inf(-1)
	at := func(logSize float64) float64 {
		f, err := law.NewNegativeBinomial(perPeriod*math.Exp(logSize), rate)
		if err != nil {
			return math.Inf(-1)
		}
		value := countLikelihood(rows, f)
		if value > logLikelihood {
			best, logLikelihood = f, value
		}
		return value
	}
	// The bracket runs from one end to the other, either way, with inner nearer the other.
	one, other := float64(-logRange), float64(logRange)
	inner := one + golden*(other-one)
	value := at(inner)
	for range sections {
		probe := other - golden*(other-one)
		if probed := at(probe); probed > value {
			other, inner, value = inner, probe, probed
		} else {
			one, other = other, probe
		}
	}
	return best, logLikelihood
}

// RateError returns the standard error of the rate Σk / Σt, for mixed Poisson counts. A period of
// length t has the variance t μ + t² (σ² - μ), where μ and σ² are those of the count law f.
func RateError(s *sample.Sample, f law.Frequency) float64 {
	count, variance := f.Moments(), 0.0
	for i, w := range s.Weights {
		variance += w * s.Exposure(i) * (count.Mean + s.Exposure(i)*(count.Variance-count.Mean))
	}
	return math.Sqrt(variance) / s.Exposed
}
