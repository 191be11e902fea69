package likelihood

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func tableOf(cells int, periods ...float64) *Problem {
	p := &Problem{Cells: cells}
	for y, w := range periods {
		if w > 0 {
			p.Rows = append(p.Rows, Row{Cell: y, Weight: w})
		}
	}
	return p
}

// scenario describes simulated totals.
type scenario struct {
	periods, cells  int // No cells: up to the largest total.
	count           law.Frequency
	claims          []int // Equally likely.
	exposures       int   // Distinct ones.
	known, recorded bool
}

func (s scenario) draw(rng *rand.Rand) *Problem {
	p, index := &Problem{Cells: s.cells, Recorded: s.recorded}, map[Row]int{}
	if s.known {
		p.Frequency = &s.count
	}
	for range s.periods {
		row, count := Row{}, s.count
		if s.exposures > 0 {
			row.Exposure = float64(1+rng.IntN(s.exposures)) / float64(s.exposures)
			count = must(count.Scaled(row.Exposure))
		}
		row.Count = count.Rand(rng)
		for range row.Count {
			row.Cell += s.claims[rng.IntN(len(s.claims))]
		}
		if !s.recorded {
			row.Count = 0
		}
		if s.cells == 0 {
			p.Cells = max(p.Cells, row.Cell)
		}
		if _, seen := index[row]; !seen {
			index[row], p.Rows = len(p.Rows), append(p.Rows, row)
		}
		p.Rows[index[row]].Weight++
	}
	return p
}

// truth is the intensity behind a scenario's problem.
func (s scenario) truth(p *Problem) (rate float64, pmf []float64) {
	pmf = make([]float64, p.Cells+2)
	for _, k := range s.claims {
		pmf[min(k, p.Cells+1)] += 1 / float64(len(s.claims))
	}
	return s.count.Mean(), pmf
}

// byDefinition returns the log-likelihood and the factors of EM from plain sums over
// counts and cells. It shares no code with the solver.
func byDefinition(p *Problem, rate float64, pmf []float64) (logLikelihood float64, factors []float64) {
	const counts = 160
	tail := p.Cells + 1
	powers := [][]float64{make([]float64, tail+1)}
	powers[0][0] = 1
	for j := range counts {
		next := make([]float64, tail+1)
		for k, b := range pmf {
			for y := 0; y <= tail && b > 0; y++ {
				next[min(y+k, tail)] += powers[j][y] * b
			}
		}
		powers = append(powers, next)
	}
	factors, exposure := make([]float64, tail+1), 0.0
	for _, r := range p.Rows {
		t, y := r.Exposure, min(r.Cell, tail)
		if t == 0 {
			t = 1
		}
		exposure += r.Weight * t
		count := must(law.NewPoisson(rate * t))
		switch {
		case p.Recorded:
			count = must(law.NewFixed(r.Count))
		case p.Frequency != nil && t == 1:
			count = *p.Frequency
		case p.Frequency != nil:
			count = must(p.Frequency.Scaled(t))
		}
		probability, others := 0.0, make([]float64, tail+1)
		for j, power := range powers {
			probability += count.PMF(j) * power[y]
			floats.AddScaled(others, float64(j+1)*count.PMF(j+1), power)
		}
		logLikelihood += r.Weight * math.Log(probability)
		for k := range y + 1 {
			reaching := others[y-k]
			if y == tail {
				reaching = floats.Sum(others[y-k:])
			}
			factors[k] += r.Weight * reaching / probability
		}
	}
	if p.Recorded || p.Frequency != nil {
		floats.Scale(1/floats.Dot(factors, pmf), factors)
	} else {
		floats.Scale(1/(rate*exposure), factors)
	}
	return logLikelihood, factors
}

var (
	small = []int{1, 1, 1, 2, 2, 3, 5}
	wide  = []int{1, 3, 4, 7, 7, 11, 18, 25}

	scenarios = map[string]scenario{
		"low rate":              {periods: 500, count: must(law.NewPoisson(0.5)), claims: small},
		"transforms":            {periods: 3000, count: must(law.NewPoisson(2)), claims: wide},
		"no zeros":              {periods: 200, count: must(law.NewPoisson(15)), claims: small},
		"censored":              {periods: 500, cells: 4, count: must(law.NewPoisson(2)), claims: small},
		"censored transforms":   {periods: 500, cells: 60, count: must(law.NewPoisson(2)), claims: append(wide, 90)},
		"known Poisson":         {periods: 300, count: must(law.NewPoisson(3)), claims: small, known: true},
		"negative binomial":     {periods: 500, cells: 70, count: must(law.NewNegativeBinomial(2, 2)), claims: wide, known: true},
		"binomial":              {periods: 300, count: must(law.NewBinomial(6, 0.6)), claims: small, known: true},
		"zero-truncated":        {periods: 300, count: must(must(law.NewPoisson(1)).WithZeroProbability(0)), claims: wide, known: true},
		"table with a gap":      {periods: 300, count: must(law.NewTable([]float64{0.3, 0, 0.5, 0.2})), claims: small, known: true},
		"claims of 0":           {periods: 300, count: must(law.NewFixed(2)), claims: []int{0, 1, 3}, known: true},
		"exposures":             {periods: 500, cells: 55, count: must(law.NewPoisson(2)), claims: wide, exposures: 20},
		"few long exposures":    {periods: 60, count: must(law.NewPoisson(20)), claims: []int{1, 2}, exposures: 2},
		"known with exposures":  {periods: 400, count: must(law.NewNegativeBinomial(3, 2)), claims: small, exposures: 5, known: true},
		"recorded":              {periods: 300, cells: 80, count: must(law.NewPoisson(3)), claims: wide, recorded: true},
		"recorded, far apart":   {periods: 6, count: must(law.NewNegativeBinomial(2, 40)), claims: []int{1, 2}, recorded: true},
		"recorded, claims of 0": {periods: 300, count: must(law.NewPoisson(2)), claims: []int{0, 1, 4}, recorded: true},
	}
)

func TestMaximaMeetTheirConditions(t *testing.T) {
	for name, s := range scenarios {
		t.Run(name, func(t *testing.T) {
			p := s.draw(parallel.Rand(1, 0))
			fit := must(Maximize(t.Context(), p, Options{}))
			value, factors := byDefinition(p, fit.Rate, fit.PMF)
			if !fit.Converged || math.Abs(value-fit.LogLikelihood) > 1e-8 || math.Abs(floats.Sum(fit.PMF)-1) > 1e-12 {
				t.Fatalf("gap %g; log-likelihood %.12g, by definition %.12g", fit.Gap, fit.LogLikelihood, value)
			}
			rate, pmf := s.truth(p)
			if atTruth, _ := byDefinition(p, rate, pmf); atTruth > value {
				t.Errorf("the true law has log-likelihood %g, above the maximum %g", atTruth, value)
			}
			for k := min(slices.Min(s.claims), 1); k < len(fit.PMF); k++ {
				if g := factors[k]; g > 1+2*Tolerance || fit.PMF[k] > 0 && g < 1-2*Tolerance {
					t.Errorf("cell %d has mass %g and EM factor 1%+g", k, fit.PMF[k], g-1)
				}
			}
		})
	}
}

func TestHessianIsTheSlopeOfTheGradient(t *testing.T) {
	for name, sc := range scenarios {
		rng := parallel.Rand(2, 0)
		s := must(newObjective(sc.draw(rng)))
		fit := must(Maximize(t.Context(), sc.draw(parallel.Rand(2, 0)), Options{Tolerance: 0.1}))
		x, v, product := s.coordinates(fit.Intensity()), make([]float64, s.size), make([]float64, s.size)
		for k := range v {
			v[k] = x[k] * rng.NormFloat64()
		}
		floats.AddScaled(v, -floats.Sum(v)/floats.Sum(x), x)
		slopeAt := func(h float64) float64 {
			moved := floats.AddScaledTo(make([]float64, s.size), x, h, v)
			s.exact = true
			must(s.evaluate(t.Context(), moved))
			s.differentiate(moved)
			return floats.Dot(s.gradient, v)
		}
		const h = 1e-5
		want := (slopeAt(-h) - slopeAt(h)) / (2 * h)
		slopeAt(0)
		for _, s.exact = range []bool{true, false} {
			s.prepareInformation()
			s.informationTimes(product, v)
			if got := floats.Dot(product, v); !(math.Abs(got-want) <= 1e-5*(1+math.Abs(want))) {
				t.Errorf("%s, exact %t: curvature %.9g, by differences %.9g", name, s.exact, got, want)
			}
		}
	}
}

// The first two maxima were found by SciPy. The others are Poisson laws, in closed form.
func TestPublishedTables(t *testing.T) {
	kicks, swiss := []float64{109, 65, 22, 3, 1}, []float64{103704, 14075, 1766, 255, 45, 6, 2}
	for _, c := range []struct {
		p                   *Problem
		rate, logLikelihood float64
	}{
		{tableOf(3, kicks...), 0.60675964, -205.9241835575},
		{tableOf(6, swiss...), 0.14472373, -54609.12188101},
		{tableOf(4, kicks...), 0.61, -206.1067214718},
		{tableOf(12, 0, 20, 43, 53, 86, 70, 54, 37, 18, 10, 5, 2, 2), 4.68, -856.2643406564},
	} {
		fit := must(Maximize(t.Context(), c.p, Options{}))
		if math.Abs(fit.Rate-c.rate) > 1e-6 || math.Abs(fit.LogLikelihood-c.logLikelihood) > 1e-7 {
			t.Errorf("rate %.10g and log-likelihood %.12g, want %.10g and %.12g", fit.Rate, fit.LogLikelihood, c.rate, c.logLikelihood)
		}
	}
}

// Claims of 11 or 14 at rate 20 leave only a ripple in the totals, which no smooth
// start leads to.
func TestPeriodicMaximumIsFound(t *testing.T) {
	s := scenario{periods: 1000, count: must(law.NewPoisson(20)), claims: []int{11, 14}}
	p := s.draw(parallel.Rand(3, 0))
	rate, pmf := s.truth(p)
	atTruth, _ := byDefinition(p, rate, pmf)
	if fit := must(Maximize(t.Context(), p, Options{})); fit.LogLikelihood < atTruth {
		t.Errorf("log-likelihood %g, below the true law's %g", fit.LogLikelihood, atTruth)
	}
}

func TestTotalsInTheThousandsKeepTheirMean(t *testing.T) {
	s := scenario{periods: 100, count: must(law.NewPoisson(1000)), claims: small}
	p, amount := s.draw(parallel.Rand(4, 0)), 0.0
	for _, r := range p.Rows {
		amount += r.Weight * float64(r.Cell)
	}
	fit := must(Maximize(t.Context(), p, Options{}))
	if got := 100 * mean(fit.Intensity()); !fit.Converged || math.Abs(got/amount-1) > 1e-7 {
		t.Errorf("gap %g; the model's amount is %g and the sample's %g", fit.Gap, got, amount)
	}
}

// One small total among large ones has a probability far below a transform's round-off.
func TestImprobableRowKeepsItsDigits(t *testing.T) {
	s := scenario{periods: 3000, count: must(law.NewPoisson(40)), claims: []int{1, 2}, known: true}
	p := s.draw(parallel.Rand(5, 0))
	p.Rows = append(p.Rows, Row{Cell: 1, Weight: 1})
	s.count = must(law.NewNegativeBinomial(1e4, 40))
	p.Frequency = &s.count
	fit := must(Maximize(t.Context(), p, Options{}))
	if want, _ := byDefinition(p, 1, fit.PMF); !fit.Converged || math.Abs(fit.LogLikelihood-want) > 1e-8 {
		t.Errorf("gap %g; log-likelihood %.12g, by definition %.12g", fit.Gap, fit.LogLikelihood, want)
	}
}

func TestStartIsUsedUnlessImpossible(t *testing.T) {
	p := scenarios["transforms"].draw(parallel.Rand(6, 0))
	first := must(Maximize(t.Context(), p, Options{}))
	if again := must(Maximize(t.Context(), p, Options{Start: first.Intensity()})); again.Iterations != 0 {
		t.Errorf("%d steps from the maximum itself", again.Iterations)
	}
	even := must(Maximize(t.Context(), p, Options{Start: []float64{0, 0, 1}}))
	if math.Abs(even.LogLikelihood-first.LogLikelihood) > 1e-8 {
		t.Errorf("from an impossible start: %g, want %g", even.LogLikelihood, first.LogLikelihood)
	}
}

func TestFailuresAreReported(t *testing.T) {
	p := scenarios["no zeros"].draw(parallel.Rand(7, 0))
	if fit := must(Maximize(t.Context(), tableOf(3, 109, 65, 22, 3, 1), Options{Tolerance: 1e-30})); fit.Converged != (fit.Gap <= 1e-30) {
		t.Errorf("converged is %t at a gap of %g", fit.Converged, fit.Gap)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Maximize(ctx, p, Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
	p.Frequency = new(must(law.NewPoisson(5000)))
	if _, err := Maximize(t.Context(), p, Options{}); diag.Code(err) != "impossible" {
		t.Errorf("5,000 claims in totals of 30: %v", err)
	}
	p.Frequency = new(must(law.NewNegativeBinomial(1, 1e9)))
	if _, err := Maximize(t.Context(), p, Options{}); diag.Code(err) != "too_large" {
		t.Errorf("a billion claims: %v", err)
	}
}

// At so low a rate every total is one claim, so the maximum is the law of the totals.
func TestRareClaimsWithUnevenWeightsConvergeQuickly(t *testing.T) {
	p := &Problem{Cells: 3000, Frequency: new(must(law.NewPoisson(1e-9))), Rows: []Row{
		{Cell: 0, Weight: 4e9}, {Cell: 5, Weight: 6e-5}, {Cell: 11, Weight: 5.7}, {Cell: 163, Weight: 5e-7},
		{Cell: 1201, Weight: 1e-10}, {Cell: 1774, Weight: 0.22}, {Cell: 3000, Weight: 9e-6},
	}}
	fit, claims := must(Maximize(t.Context(), p, Options{})), 0.0
	for _, r := range p.Rows[1:] {
		claims += r.Weight
	}
	for _, r := range p.Rows[1:] {
		if want := r.Weight / claims; math.Abs(fit.PMF[r.Cell]/want-1) > 1e-6 {
			t.Errorf("cell %d has %g, want %g", r.Cell, fit.PMF[r.Cell], want)
		}
	}
	if !fit.Converged || fit.Iterations > 8 {
		t.Errorf("gap %g after %d steps", fit.Gap, fit.Iterations)
	}
}
