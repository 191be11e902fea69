package decompound

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
)

// overdispersionBound is the gain in log-likelihood at which Poisson counts are
// rejected, at the 1% level of the equal mixture of χ²₀ and χ²₁.
const overdispersionBound = 5.412 / 2

// mismatchBound is the gain at which the caller's count law is rejected, at the 0.1% level of χ²₂.
const mismatchBound = 13.816 / 2

// countFit is the law of the count in one unit of exposure, as far as it is known
// without the totals.
type countFit struct {
	law           *law.Frequency // Nil for Poisson of unknown rate.
	logLikelihood float64        // Of the recorded counts.
	warnings      diag.Warnings
}

// countRow is the periods that share an exposure and a recorded count.
type countRow struct{ exposure, count, periods float64 }

// fitCounts returns the caller's count law, or else the one that the recorded counts
// follow: Poisson, or negative binomial if they reject that. Either has their mean.
func fitCounts(d *data, o *Options) (countFit, error) {
	if !d.hasCounts {
		return countFit{law: o.Frequency}, nil
	}
	rows, rate := d.countRows(), d.claims/d.exposed
	poisson, err := law.NewPoisson(rate)
	if err != nil {
		return countFit{}, diag.Invalid("/exposures", "there are %g claims in one unit of exposure; change its unit", rate)
	}
	ofPoisson := countLikelihood(rows, poisson)
	fit := countFit{law: &poisson, logLikelihood: ofPoisson}
	mixed, likelier := likeliestNegativeBinomial(rows, rate, d.claims/d.n)
	overdispersed := likelier-ofPoisson > overdispersionBound
	const finding = "the claim counts vary more than Poisson counts do, and a negative binomial law of size %.3g fits them better; "
	switch {
	case o.Frequency != nil:
		fit = countFit{law: o.Frequency, logLikelihood: countLikelihood(rows, *o.Frequency)}
		if math.IsInf(fit.logLikelihood, -1) {
			return fit, diag.Invalid("/claim_counts", "some claim count is impossible under frequency; correct it, or leave frequency out")
		}
		if overdispersed && o.Frequency.IsPoisson() {
			fit.warnings.Doubt("overdispersed", finding+"leave frequency out, since the model keeps it and so understates the risk", mixed.Params()[0])
		}
		if max(ofPoisson, likelier)-fit.logLikelihood > mismatchBound && len(fit.warnings) == 0 {
			fit.warnings.Doubt("frequency_mismatch", "the claim counts, with %.4g claims in one unit of exposure, contradict frequency, whose mean is %.4g; "+
				"the model keeps frequency, so correct its mean or its spread, or leave it out", rate, o.Frequency.Mean())
		}
	case overdispersed:
		fit = countFit{law: &mixed, logLikelihood: likelier}
		fit.warnings.Doubt("overdispersed", finding+"the model uses that law", mixed.Params()[0])
	default:
		if ratio, regular := dispersion(rows, rate); regular {
			fit.warnings.Doubt("underdispersed", "the claim counts have %.2g times the variance of Poisson counts, so the model, which is Poisson, overstates the risk; "+
				"add the periods without claims if they were left out, or send a frequency such as binomial", ratio)
		}
	}
	return fit, nil
}

// dispersion returns the variance of the counts over that of Poisson counts, and whether
// it is so far below 1 as to matter and not be chance. Its own variance is 2 Σ mean² / (Σ mean)².
func dispersion(rows []countRow, rate float64) (ratio float64, regular bool) {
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

// countRows merges the rows by exposure and count.
func (d *data) countRows() []countRow {
	const buckets = 1024
	exposure, periods := d.bucketExposures(buckets, buckets), map[countRow]float64{}
	for i, w := range d.Weights {
		periods[countRow{exposure: exposure(i), count: d.Counts[i]}] += w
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

// likeliestNegativeBinomial searches the logarithm of the size by golden sections,
// about the mean count of a period.
func likeliestNegativeBinomial(rows []countRow, rate, perPeriod float64) (best law.Frequency, logLikelihood float64) {
	const reach, sections, golden = 16, 36, 0.6180339887498949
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
	one, other := float64(-reach), float64(reach)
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
