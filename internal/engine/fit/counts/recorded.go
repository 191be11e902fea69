package counts

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/fit"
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

// countRow is the periods that share an exposure and a recorded count.
type countRow struct{ exposure, count, periods float64 }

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
			if count, err = sample.CountOver(unit, r.exposure); err != nil {
				return math.Inf(-1)
			}
			exposure = r.exposure
		}
		sum += r.periods * count.LogPMF(int(r.count))
	}
	return sum
}

// fitNegativeBinomial maximizes over the size, within a factor exp(16) of the mean count of a period.
func fitNegativeBinomial(rate, perPeriod float64, logLikelihood func(law.Frequency) float64) maximum {
	const logRange = 16
	return maximize(func(logSize float64) (law.Frequency, error) { return law.NewNegativeBinomial(math.Exp(logSize), rate) },
		math.Log(perPeriod)-logRange, math.Log(perPeriod)+logRange, logLikelihood)
}

const overdispersedCounts = "the claim counts vary more than Poisson counts do, and a negative binomial law of size %.3g fits them better; "

// fromRecorded is [Choose] for a sample with recorded counts.
func fromRecorded(s *sample.Sample, o fit.Options) (Fit, error) {
	rows, rate := countRows(s), s.Claims/s.Exposed
	poisson, err := law.NewPoisson(rate)
	if err != nil {
		return Fit{}, errUnit(rate)
	}
	likelihood := func(f law.Frequency) float64 { return countLikelihood(rows, f) }
	ofPoisson, mixed := likelihood(poisson), fitNegativeBinomial(rate, s.Claims/s.N, likelihood)
	overdispersed := mixed.value-ofPoisson > overdispersionBound

	var f Fit
	switch {
	case o.Family != nil:
		m := maximizeMean(o.Family, rate, likelihood)
		f = Fit{Law: &m.law, Rate: math.Exp(m.parameter), RateSE: math.Exp(m.parameter) * m.se, LogLikelihood: m.value}
	case o.Frequency != nil:
		f = Fit{Law: o.Frequency, Rate: o.Frequency.Mean(), LogLikelihood: likelihood(*o.Frequency)}
	case overdispersed:
		f = counted(s, mixed.law, mixed.value)
		f.Warnings.Note("overdispersed", overdispersedCounts+"the model uses that law", mixed.law.Params()[0])
		return f, nil
	default:
		f = counted(s, poisson, ofPoisson)
		if ratio, regular := dispersion(rows, rate); regular {
			f.Warnings.Doubt("underdispersed", "the claim counts have %.2g times the variance of Poisson counts, so the model, which is Poisson, overstates the risk; "+
				"add the periods without claims if they were left out, or send a frequency such as binomial", ratio)
		}
		return f, nil
	}

	if math.IsInf(f.LogLikelihood, -1) {
		return f, diag.Invalid("/claim_counts", "some claim count is impossible under frequency; correct it, or leave frequency out")
	}
	best := max(ofPoisson, mixed.value)
	if zero, modified := f.Law.ZeroProbability(); modified && zero == 0 {
		best = truncatedNegativeBinomial(rate, s.Claims/s.N, likelihood)
	}
	switch {
	case overdispersed && f.Law.IsPoisson():
		f.Warnings.Doubt("overdispersed", overdispersedCounts+"leave frequency out, since the model keeps it and so understates the risk", mixed.law.Params()[0])
	case best-f.LogLikelihood > mismatchBound:
		f.Warnings.Doubt("frequency_mismatch", "the claim counts, with %.4g claims in one unit of exposure, contradict frequency, whose mean is %.4g; "+
			"the model keeps frequency, so correct its mean or its spread, or leave it out", rate, f.Law.Mean())
	}
	return f, nil
}

// truncatedNegativeBinomial returns about the highest log-likelihood of that law without its
// zeros, from sizes a factor of 4 apart.
func truncatedNegativeBinomial(rate, perPeriod float64, logLikelihood func(law.Frequency) float64) float64 {
	best := math.Inf(-1)
	for size := 1.0 / 16; size < 256*perPeriod; size *= 4 {
		best = max(best, maximizeMean(func(mean float64) (law.Frequency, error) {
			f, err := law.NewNegativeBinomial(size, mean)
			if err != nil {
				return f, err
			}
			return f.WithZeroProbability(0)
		}, rate, logLikelihood).value)
	}
	return best
}
