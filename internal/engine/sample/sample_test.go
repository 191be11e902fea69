package sample

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"decompound/internal/engine/parallel"
)

func TestLatticeIsFoundWhereItIsCoarse(t *testing.T) {
	for _, c := range []struct {
		totals []float64
		weight float64
		want   float64
	}{
		{[]float64{0, 1000, 1500, 2500}, 1, 500},
		{[]float64{0, 0.2, 0.1 + 0.2, 0.7}, 1, 0.1},
		{[]float64{0, 1234.56, 987.01, 15.2}, 1, 0}, // Cents.
		{[]float64{0, 1, math.Pi}, 1, 0},
		{[]float64{0, 1000, 1001, 1003}, 1, 0},
		{[]float64{0, 1000, 1001, 1003}, 1e4, 1},
		{[]float64{0, 701, 1000, 2500}, 5, 1}, // Clustered.
		{[]float64{0, 1234.56, 987.01, 15.2}, 5, 0},
	} {
		s := Columns{Totals: c.totals, Weights: slices.Repeat([]float64{c.weight}, len(c.totals))}
		m := summarize(&s)
		if got := findLattice(&s, &m).Step; got != c.want {
			t.Errorf("%v with weight %g: step %g, want %g", c.totals, c.weight, got, c.want)
		}
	}
}

func TestRowsAreSortedMergedAndDropped(t *testing.T) {
	type row struct{ total, count, exposure float64 }
	for _, rows := range []int{50, 5000} {
		rng, s, want := parallel.Rand(10, rows), Columns{}, map[row]float64{}
		for range rows {
			r := row{float64(rng.IntN(40)-10) / 7, float64(1 + rng.IntN(3)), float64(rng.IntN(4)) / 3}
			s.Totals, s.Counts, s.Exposures = append(s.Totals, r.total), append(s.Counts, r.count), append(s.Exposures, r.exposure)
			if r.exposure > 0 {
				want[r]++
			}
		}
		d, err := (&Rows{Columns: s, Summary: summarize(&s)}).Merge(t.Context())
		if err != nil || len(d.Totals) != len(want) || !slices.IsSorted(d.Totals) {
			t.Fatalf("%d rows became %d, want %d in order; %v", rows, len(d.Totals), len(want), err)
		}
		for i, w := range d.Weights {
			if r := (row{d.Totals[i], d.Counts[i], d.Exposures[i]}); w != want[r] {
				t.Fatalf("%v has weight %g, want %g", r, w, want[r])
			}
		}
	}
	ws := (&Rows{Columns: Columns{Totals: []float64{0, 5, 0, 7}, Exposures: []float64{0, 0, 0, 1}}}).Dropped()
	if !ws.Has("rows_dropped") || !strings.Contains(ws[0].Message, "3 in all, of which 1 had") {
		t.Errorf("warnings %v", ws)
	}
}

func TestTotalsAloneAreSortedAndMerged(t *testing.T) {
	rng, totals, want := parallel.Rand(11, 0), []float64{math.Copysign(0, -1), 0}, map[float64]float64{0: 2}
	for range 5000 {
		y := math.Round(rng.NormFloat64()*math.Exp(3*rng.NormFloat64())) / 7
		totals = append(totals, y)
		want[y]++
	}
	given := slices.Clone(totals)
	s, err := sortAndMerge(t.Context(), &Columns{Totals: totals}, len(totals))
	if err != nil || !slices.Equal(s.Totals, slices.Sorted(maps.Keys(want))) || !slices.Equal(totals, given) {
		t.Fatalf("%d totals, want %d in order, and the input as it was; %v", len(s.Totals), len(want), err)
	}
	for i, y := range s.Totals {
		if s.Weights[i] != want[y] {
			t.Errorf("%g has weight %g, want %g", y, s.Weights[i], want[y])
		}
	}
}

// What a late block holds must count as much as what the first one does.
func TestScanSeesEveryBlock(t *testing.T) {
	const n, late = 3 * scanRows, 2*scanRows + 5
	s := Columns{Totals: slices.Repeat([]float64{0, 6, 12}, scanRows)}
	s.Totals[scanRows+2], s.Totals[late] = 9, -20 // In place of 0 and 6.
	m := summarize(&s)
	want := Summary{
		Rows: n, NonzeroRows: 2*scanRows + 1, N: n, Zeros: scanRows - 1, Nonzeros: 2*scanRows + 1, Exposed: n,
		Amount: 18*scanRows + 9 - 26, Smallest: 6, Largest: 20, LargestRow: late, NegativeRow: late,
	}
	if m != want {
		t.Errorf("summary = %+v, want %+v", m, want)
	}
	if unit := findLattice(&s, &m).Unit; unit != 1 {
		t.Errorf("unit = %g, want 1", unit)
	}
	s.Totals[late] = 1e100
	if err := s.Check(); err == nil || !strings.Contains(err.Error(), "1e+100") {
		t.Errorf("Check = %v, want a refusal of 1e+100", err)
	}
}

func TestMultinomialMoments(t *testing.T) {
	const draws = 4000
	shares := []float64{0.001, 0.6, 0.009, 0.3, 0.09}
	for _, trials := range []float64{7, 1000, 4e15} {
		rng, counts, scores := parallel.Rand(11, 0), make([]float64, len(shares)), make([][]float64, len(shares))
		for range draws {
			Multinomial(counts, shares, trials, rng)
			if floats.Sum(counts) != trials {
				t.Fatalf("%v do not add up to %g", counts, trials)
			}
			for i, p := range shares {
				scores[i] = append(scores[i], (counts[i]-trials*p)/math.Sqrt(trials*p*(1-p)))
			}
		}
		for i, p := range shares {
			mean, variance := stat.MeanVariance(scores[i], nil)
			if math.Abs(mean) > 4/math.Sqrt(draws) || math.Abs(variance-1) > 4*math.Sqrt((2+1/(trials*p))/draws) {
				t.Errorf("%g trials at %g: the standard scores have mean %g and variance %g", trials, p, mean, variance)
			}
		}
	}
}

// Periods of lengths 1 and 2 have claims with probabilities 1 - u and 1 - u², for u = exp(-λ).
// With the expected numbers of each, the estimate is the rate itself.
func TestRateFromZeros(t *testing.T) {
	for _, rate := range []float64{1e-9, 0.3, 12} {
		u := math.Exp(-rate)
		withClaims := maps.All(map[float64]float64{1: -math.Expm1(-rate), 2: -math.Expm1(-2 * rate)})
		if got := RateFromZeros(u+2*u*u, withClaims); math.Abs(got/rate-1) > 1e-10 {
			t.Errorf("got %g, want %g", got, rate)
		}
	}
}
