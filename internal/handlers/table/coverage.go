package table

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"decompound/internal/handlers/table/calendar"
)

// relativeError is about the standard error of the rate over the rate: 1/√N for N claims.
func (t *Table) relativeError() float64 {
	if t.ClaimCounts != nil {
		return 1 / math.Sqrt(floats.Sum(t.ClaimCounts))
	}
	return 1 / math.Sqrt(float64(floats.Count(func(x float64) bool { return x != 0 }, t.Totals)))
}

// doubtEnds warns where the first and last period were counted whole, and may be
// short by more than the rate's standard error. Dates within them show by how much.
// Dates that name only the period leave the numbers of claims to tell.
func (tl *timeline) doubtEnds(t *Table, s schedule, dates calendar.Dates) {
	if t.Columns.Exposures != "" {
		return
	}
	var missing float64 // In periods.
	if own := dates.Period(tl.precision); own < s.period {
		before := own.Start(own.Index(dates.First())) - s.from
		after := s.to - own.End(own.Index(dates.Last()))
		days := float64(s.to-s.from+1) / float64(s.count)
		// Before the first claim of a whole period, there is a gap like any other.
		usual := float64(dates.Last()-dates.First()) / float64(len(dates)) * float64(one(tl.listing))
		missing = (float64(one(s.openStart))*max(float64(before)-usual, 0) + float64(one(s.openEnd))*max(float64(after)-usual, 0)) / days
	} else if n := len(t.ClaimCounts); n >= 3 && tl.listing {
		mean := stat.Mean(t.ClaimCounts, nil)
		shortfall := func(end, next float64) float64 {
			if next-end < 3*math.Sqrt(next+end) || 2*end > next {
				return 0
			}
			return (next - end) / mean
		}
		missing = float64(one(s.openStart))*shortfall(t.ClaimCounts[0], t.ClaimCounts[1]) + float64(one(s.openEnd))*shortfall(t.ClaimCounts[n-1], t.ClaimCounts[n-2])
	}
	if share := missing / float64(s.count); share > t.relativeError() {
		tl.warnings.Doubt("span_assumed", "the file was taken to cover %s to %s, but its first or last %s seems to be incomplete, and the rate may be %.0f%% too low; give the dates that it covers as from and to",
			t.From, t.To, s.period, 100*min(share, 0.99))
	}
}

// doubtGap warns of a run of empty periods that the others do not explain, as a
// mistyped year or a missing part of the file leaves. If a share q of the others is
// empty, a run of n follows a given date with probability q^n.
func (tl *timeline) doubtGap(t *Table, s schedule, dates calendar.Dates) {
	const chance = 1e-4
	var periods, empties, run, longest, end int
	first, last := s.of(dates.First()), s.of(dates.Last())
	for k, isEmpty := range tl.empty(s, dates) {
		if k < first || k > last || !s.isPeriod(k) {
			continue
		}
		periods, empties, run = periods+1, empties+one(isEmpty), (run+1)*one(isEmpty)
		if run > longest {
			longest, end = run, k
		}
	}
	q := float64(empties-longest+1) / float64(periods-longest+1)
	if float64(periods-empties)*math.Pow(q, float64(longest)) < chance && float64(longest)/float64(periods) > t.relativeError() && periods-empties >= 2*fewestTerms {
		tl.warnings.Doubt("date_gap", "the %s before %s have no row, and were read as having no claims; if a date is mistyped or a part of the file is missing, correct it, or choose the span with from and to",
			plural(longest, s.period), s.period.Start(s.first+end+1))
	}
}

// doubtZeros warns where a few periods were filled with zeros, though the others are
// too steady for any to be empty: they are holidays. A share s of zeros gives the
// Poisson rate λ = -log s. The counts that are not zero then have the mean m = λ / (1 - s)
// and the squared coefficient of variation (1 + λ - m) / m, and their totals no smaller a one.
func (tl *timeline) doubtZeros(t *Table) {
	const fewest, few = 30, 0.15
	share := 1 - float64(floats.Count(func(x float64) bool { return x != 0 }, t.Totals))/float64(len(t.Totals))
	if len(t.Totals) < fewest || share > few {
		return
	}
	rate := -math.Log(share)
	count := rate / (1 - share)
	mean, variance := stat.MeanVariance(slices.DeleteFunc(slices.Clone(t.Totals), func(x float64) bool { return x == 0 }), nil)
	if variance/(mean*mean) < (1+rate-count)/count/2 {
		tl.warnings.Doubt("date_gap", "the skipped periods were read as having no claims, but the others vary too little for any to be empty; if they are holidays or unknown, set times_column=none")
	}
}
