package quote

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/sample"
)

// threshold is the amount under which claims were not recorded. The zero value is none.
type threshold struct {
	amount float64   // That of the year of cover.
	floors []float64 // That of each year, in its own money.
}

func (t threshold) floor(year int) float64 {
	if t.floors == nil {
		return 0
	}
	return t.floors[year]
}

func (t threshold) highest() float64 {
	if t.floors == nil {
		return 0
	}
	return slices.Max(t.floors)
}

// dropBelow leaves out the single claims under a stated threshold.
func dropBelow(rows *sample.Rows, stated *float64) (_ *sample.Rows, ws diag.Warnings, err error) {
	if stated == nil {
		return rows, nil, nil
	}
	below := func(x float64) bool { return x < *stated }
	switch least := leastClaim(rows); {
	case rows.Singles == nil && below(least*(1+sample.Tolerance)):
		return nil, nil, diag.Invalid("/reporting_threshold", "reporting_threshold is %.12g, but one total has a claim of at most %.12g; lower it, or send the single claims", *stated, least)
	case !slices.ContainsFunc(rows.SingleClaims, below):
		return rows, nil, nil
	case below(rows.Singles.Largest):
		return nil, nil, diag.Invalid("/reporting_threshold", "reporting_threshold is %.12g, and the largest claim is only %.12g; lower it", *stated, rows.Singles.Largest)
	}
	c := sample.Columns{Exposures: rows.Exposures, Times: rows.Times, Counts: slices.Clone(rows.Counts)}
	rest := rows.SingleClaims
	for i, k := range rows.Counts {
		for _, x := range rest[:int(k)] {
			if below(x) {
				c.Counts[i]--
			} else {
				c.SingleClaims = append(c.SingleClaims, x)
			}
		}
		rest = rest[int(k):]
	}
	ws.Note("reporting_threshold", "%d claims under reporting_threshold were left out, and the book is the claims above it", len(rows.SingleClaims)-len(c.SingleClaims))
	rows, err = sample.Read(c)
	return rows, ws, err
}

// leastClaim returns an amount that some claim does not exceed.
func leastClaim(rows *sample.Rows) float64 {
	if rows.Singles != nil {
		return slices.Min(rows.SingleClaims)
	}
	least := rows.Smallest
	for i, k := range rows.Counts {
		if k > 0 && rows.Weight(i) > 0 && rows.Exposure(i) > 0 {
			least = min(least, rows.Totals[i]/k)
		}
	}
	return least
}

// findThreshold returns the stated threshold, or else one that the amounts show.
func findThreshold(h *history, stated *float64) (t threshold, ws diag.Warnings) {
	if stated != nil {
		if *stated > 0 {
			t = threshold{*stated, slices.Repeat([]float64{*stated}, len(h.years))}
		}
		return t, nil
	}
	years := h.smallAmounts()
	all := slices.Concat(years...)
	slices.Sort(all)
	spacing, ok := edgeSpacing(years)
	if pooled, pooledOK := edgeSpacing([][]float64{all}); pooledOK && !ok {
		spacing, ok = pooled, true
	}
	// Claims well under the edge, such as those closed without payment, show that such claims are recorded.
	if !ok || leastClaim(h.Rows) < all[0]/2 {
		return t, nil
	}
	t.floors = yearlyFloors(years, spacing)
	t.amount = t.floors[len(t.floors)-1]
	const code = "reporting_threshold"
	switch lowest := slices.Min(t.floors); {
	case lowest == t.highest():
		ws.Note(code, "the amounts start abruptly at %s, so that is taken for a reporting threshold, and the book is the claims above it; "+
			"give reporting_threshold 0 if no claims are missing", spell(t.amount))
	case h.Singles == nil || risesWithClaims(h, years, spacing, t.highest()):
		ws.Note(code, "the amounts start abruptly, at %s to %s by the year, and that floor is taken to move with the claims, so it counts as inflation; "+
			"give reporting_threshold if smaller claims were not recorded", spell(lowest), spell(t.highest()))
		return threshold{}, ws
	default:
		ws.Note(code, "the amounts start abruptly, at %s to %s by the year, so that is taken for a reporting threshold that has moved, "+
			"and the book is the claims above the last one, %s; give reporting_threshold for another", spell(lowest), spell(t.highest()), spell(t.amount))
	}
	return t, ws
}

// smallAmounts returns each year's sorted amounts, of which the smallest are single claims.
func (h *history) smallAmounts() [][]float64 {
	years := make([][]float64, len(h.years))
	for r := range h.rows() {
		for _, x := range r.claims {
			if x > 0 {
				years[r.year] = append(years[r.year], x)
			}
		}
		if h.Singles == nil && r.total > 0 && r.count <= 1 {
			years[r.year] = append(years[r.year], r.total)
		}
	}
	for _, amounts := range years {
		slices.Sort(amounts)
	}
	return years
}

// edgeSpacing reports whether groups of sorted amounts start at an edge, and returns the inverse
// density of their logarithms there. At an edge the smallest √n of n lie about as densely as the
// middle half: 0.45 times as far apart for a Pareto law, 0.75 for half a lognormal. A lognormal law
// that fades out has 2.2 at n = 25, and 23 at n = 2,000.
func edgeSpacing(groups [][]float64) (spacing float64, ok bool) {
	const leastAmounts, leastGaps, leastBound, heaped = 20, 7, 1.25, 0.3
	var gaps, bottom, middle, bound float64
	for _, g := range groups {
		if n := float64(len(g)); n >= leastAmounts {
			k := math.Floor(math.Sqrt(n))
			usual := 2 * k * math.Log(g[3*len(g)/4]/g[len(g)/4])
			gaps, bottom = gaps+k, bottom+n*math.Log(g[int(k)]/g[0])
			middle, bound = middle+usual, bound+usual*max(leastBound, k/12)
		}
	}
	// Rounding may heap the smallest amounts on one value.
	return max(bottom, heaped*middle) / gaps, gaps >= leastGaps && bottom < bound
}

// aboveFloor bounds the log distance of the least of n amounts from their floor. That is
// exponential with the mean spacing/n, and passes this once in 1,000 times. 1% is for rounding.
func aboveFloor(spacing float64, n int) float64 { return 0.01 + 7*spacing/float64(n) }

// yearlyFloors gives each run of years the least of its amounts. Going back in time, a run lasts
// while all its years may share that floor.
func yearlyFloors(years [][]float64, spacing float64) []float64 {
	floors := make([]float64, len(years))
	floor, reach, end := math.Inf(1), math.Inf(-1), len(years) // No year of the run allows a floor under reach.
	for y, amounts := range slices.Backward(years) {
		if len(amounts) > 0 {
			least, own := amounts[0], amounts[0]*math.Exp(-aboveFloor(spacing, len(amounts)))
			if min(floor, least) < max(reach, own) {
				floor, reach, end = least, own, y+1
			}
			floor, reach = min(floor, least), max(reach, own)
		}
		for i := y; i < end; i++ {
			floors[i] = floor
		}
	}
	return floors
}

// risesWithClaims reports whether a floor is the claims' own, or is indexed, so that it hides no
// inflation. It then rises along a line, and the rate of all claims is about as steady as that of those
// above the highest floor, or steadier: they differ by less than a usual trend.
func risesWithClaims(h *history, years [][]float64, spacing, highest float64) bool {
	const unevenness = 0.05 // Of a price index about its line.
	var times, weights, least, all, large []float64
	for y, amounts := range years {
		if n := len(amounts); n > 0 {
			below, _ := slices.BinarySearch(amounts, highest)
			logRate := func(claims int) float64 { return math.Log((float64(claims) + 0.5) / h.years[y].exposure) }
			times, weights, least = append(times, h.years[y].time), append(weights, float64(n)), append(least, math.Log(amounts[0]))
			all, large = append(all, logRate(n)), append(large, logRate(n-below))
		}
	}
	level, slope := stat.LinearRegression(times, least, weights, false)
	for i, t := range times {
		if math.Abs(least[i]-level-slope*t) > unevenness+aboveFloor(spacing, int(weights[i])) {
			return false
		}
	}
	_, ofAll := stat.LinearRegression(times, all, weights, false)
	_, ofLarge := stat.LinearRegression(times, large, weights, false)
	return slope > 0 && math.Abs(ofAll) < math.Abs(ofLarge)+ratePrior.Drift
}

// responseAbove returns how much the mean log claim above a fixed threshold moves when all claims
// move by one in the logarithm. It takes the squared coefficient of variation of log(claim/threshold),
// and a lognormal law cut a standard deviations above its median. With λ the normal hazard at a,
// that logarithm has the mean λ - a, and both its variance and the response are 1 - λ(λ - a).
// The response falls to 0 for a Pareto law, which inflation leaves as it is.
func responseAbove(variation float64) (response float64) {
	const halvings = 30
	lo, hi := -6.0, 5.0
	for range halvings {
		a := (lo + hi) / 2
		hazard := distuv.UnitNormal.Prob(a) / distuv.UnitNormal.CDF(-a)
		if response = 1 - hazard*(hazard-a); response < variation*(hazard-a)*(hazard-a) {
			lo = a
		} else {
			hi = a
		}
	}
	return response
}
