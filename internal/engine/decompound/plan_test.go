package decompound

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
)

func TestRefusals(t *testing.T) {
	type list = []float64
	small := list{0, 1, 2}
	geometric, _ := law.NewGeometric(0.5)
	for name, c := range map[string]struct {
		s             Sample
		o             Options
		code, pointer string
	}{
		"empty":             {Sample{}, Options{}, "invalid", "/totals"},
		"all zero":          {Sample{Totals: list{0, 0}}, Options{}, "all_zero", "/totals"},
		"no zeros":          {Sample{Totals: list{1, 2}}, Options{}, "no_zeros", "/totals"},
		"negative":          {Sample{Totals: list{0, 1, -1}}, Options{}, "invalid", "/totals/2"},
		"not a number":      {Sample{Totals: list{0, math.NaN()}}, Options{}, "invalid", "/totals/1"},
		"huge total":        {Sample{Totals: list{0, 1, 1e15, 2}}, Options{}, "too_large", "/totals/2"},
		"short weights":     {Sample{Totals: small, Weights: list{1}}, Options{}, "invalid", "/weights"},
		"no weight":         {Sample{Totals: small, Weights: list{0, 0, 0}}, Options{}, "invalid", "/weights"},
		"total of no claim": {Sample{Totals: small, Counts: list{0, 0, 1}}, Options{}, "invalid", "/claim_counts/1"},
		"unused exposures":  {Sample{Totals: small, Exposures: list{1, 1, 1}}, Options{}, "invalid", "/exposures"},
		"unused counts":     {Sample{Totals: small, Counts: small}, Options{}, "invalid", "/claim_counts"},
		"unused frequency":  {horseKicks, Options{Frequency: &geometric}, "invalid", "/frequency"},
		"no claims":         {horseKicks, Options{Frequency: knownPoisson(0)}, "invalid", "/frequency"},
		"unused metric":     {horseKicks, Options{Metric: "fisher"}, "invalid", "/metric"},
		"low threshold":     {horseKicks, Options{Threshold: 0.5}, "invalid", "/threshold"},
		"high threshold":    {horseKicks, Options{Method: "cone", Threshold: 1e4}, "too_large", "/threshold"},
	} {
		c.o.Method = cmp.Or(c.o.Method, "plugin")
		_, err := tryFit(t, c.s, c.o)
		if e, ok := errors.AsType[*diag.Error](err); !ok || e.Code != c.code || e.Pointer != c.pointer {
			t.Errorf("%s: got %#v, want %s at %s", name, err, c.code, c.pointer)
		}
	}
}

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
		s := Sample{Totals: c.totals, Weights: slices.Repeat([]float64{c.weight}, len(c.totals))}
		m := summarize(&s)
		if got := findLattice(&s, &m).step; got != c.want {
			t.Errorf("%v with weight %g: step %g, want %g", c.totals, c.weight, got, c.want)
		}
	}
}

func TestRowsAreSortedMergedAndDropped(t *testing.T) {
	type row struct{ total, count, exposure float64 }
	for _, rows := range []int{50, 5000} {
		rng, s, want := parallel.Rand(10, rows), Sample{}, map[row]float64{}
		for range rows {
			r := row{float64(rng.IntN(40)-10) / 7, float64(1 + rng.IntN(3)), float64(rng.IntN(4)) / 3}
			s.Totals, s.Counts, s.Exposures = append(s.Totals, r.total), append(s.Counts, r.count), append(s.Exposures, r.exposure)
			if r.exposure > 0 {
				want[r]++
			}
		}
		m := summarize(&s)
		d, err := prepare(t.Context(), &s, &m)
		if err != nil || len(d.Totals) != len(want) || !slices.IsSorted(d.Totals) {
			t.Fatalf("%d rows became %d, want %d in order; %v", rows, len(d.Totals), len(want), err)
		}
		for i, w := range d.Weights {
			if r := (row{d.Totals[i], d.Counts[i], d.Exposures[i]}); w != want[r] {
				t.Fatalf("%v has weight %g, want %g", r, w, want[r])
			}
		}
	}
	var ws diag.Warnings
	warnDropped(&Sample{Totals: []float64{0, 5, 0, 7}, Exposures: []float64{0, 0, 0, 1}}, &ws)
	if !ws.Has("rows_dropped") || !strings.Contains(ws[0].Message, "3 in all, of which 1 had") {
		t.Errorf("warnings %v", ws)
	}
}

// Claims of mean 1 cannot show on cells of 3, nor on the few that reach for an outlier.
func TestCoarseCellsAreReported(t *testing.T) {
	rng := parallel.Rand(11, 0)
	s := poissonTotals(rng, 300, 0.5, rng.ExpFloat64)
	s.Totals = append(s.Totals, 2e4)
	for _, o := range []Options{{Step: 3}, {Method: "plugin", Step: 3}, {Method: "plugin", Threshold: 1e4}, {Method: "histogram", Threshold: 1e3}} {
		if r := mustFit(t, s, o); !r.Warnings.Has("coarse_step") {
			t.Errorf("%s with step %g: warnings %v", r.Method, r.Estimate.Step, r.Warnings)
		}
		if r := mustFit(t, s, Options{Method: o.Method}); r.Warnings.Has("coarse_step") {
			t.Errorf("%s chose the step %g", r.Method, r.Estimate.Step)
		}
	}
}

// What a late block holds must count as much as what the first one does.
func TestScanSeesEveryBlock(t *testing.T) {
	const n, late = 3 * scanRows, 2*scanRows + 5
	s := Sample{Totals: slices.Repeat([]float64{0, 6, 12}, scanRows)}
	s.Totals[scanRows+2], s.Totals[late] = 9, -20 // In place of 0 and 6.
	m := summarize(&s)
	want := summary{
		rows: n, nonzeroRows: 2*scanRows + 1, n: n, zeros: scanRows - 1, nonzeros: 2*scanRows + 1, exposed: n,
		amount: 18*scanRows + 9 - 26, smallest: 6, largest: 20, largestRow: late, negativeRow: late,
	}
	if m != want {
		t.Errorf("summary = %+v, want %+v", m, want)
	}
	if unit := findLattice(&s, &m).unit; unit != 1 {
		t.Errorf("unit = %g, want 1", unit)
	}
	s.Totals[late] = 1e100
	if err := s.Check(); err == nil || !strings.Contains(err.Error(), "1e+100") {
		t.Errorf("Check = %v, want a refusal of 1e+100", err)
	}
}

// A policy limit far above every total is a natural threshold.
func TestThresholdPastTheTotalsLeavesTheCellsFine(t *testing.T) {
	rng := parallel.Rand(40, 0)
	s := poissonTotals(rng, 4000, 0.5, rng.ExpFloat64)
	for _, method := range []string{"npmle", "truncated_mle", "plugin", "histogram"} {
		r := mustFit(t, s, Options{Method: method, Threshold: 1e6})
		exponential := func(x float64) float64 { return -math.Expm1(-x) }
		assertWithin(t, method+" cdf error", []float64{largestCDFError(r, exponential, 5)}, []float64{0}, 0.06)
		if r.Threshold < slices.Max(s.Totals) || r.Warnings.Has("coarse_step") {
			t.Errorf("%s: threshold %g, warnings %v", method, r.Threshold, r.Warnings)
		}
	}
}
