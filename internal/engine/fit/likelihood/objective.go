package likelihood

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
	"decompound/internal/engine/sample"
)

const (
	// A row less likely than tinyProbability keeps at most six digits in an FFT, whose
	// round-off is about 1e-16 of the largest probability.
	tinyProbability = 1e-10
	// A row less likely than impossible counts as such, so that 1/q² cannot overflow.
	impossible = 1e-140
)

// objective is the log-likelihood as a function of coordinates x ≥ 0. With a free
// rate they are intensities, whose sum is the rate; otherwise they add up to 1.
type objective struct {
	table
	// Coordinate i is the cell first + i, for i < size.
	first, size          int
	freeRate, zeroClaims bool

	periods  float64 // The weight of the table's rows.
	exposure float64 // Of all rows.
	// The rows with a total of 0 and no claims are not in the table. They add
	// constant - rate × zeroExposure to the log-likelihood.
	constant, zeroExposure, zeroPeriods float64

	// Set by evaluate.
	rate        float64
	pmf         *measure
	probability []float64

	// Set by differentiate.
	score      []float64 // The derivative with respect to each cell of pmf.
	normalizer float64   // The gradient is normalizer × (g - 1), with g the factor of EM.
	gradient   []float64

	// Set by prepareInformation and rescale.
	second      *measure  // The observed information has the part second[k + l],
	outerWeight []float64 // and the outer product of each row's derivatives times this.
	scaling     []float64 // Roughly its diagonal, and positive.

	direction *measure
	perRow    []float64
	perCell   []float64
}

func newObjective(p *Problem) (*objective, error) {
	s := &objective{freeRate: p.Frequency == nil && !p.Recorded}
	s.algebra, s.top = newAlgebra(p.Cells+1), p.Cells+1
	if s.zeroClaims, s.censored = s.scan(p); s.zeroClaims {
		s.top = math.MaxInt
	}
	s.first = 1 - indicator(s.zeroClaims)
	s.size = p.Cells + indicator(s.censored) - s.first + 1
	if err := s.classify(p); err != nil {
		return nil, err
	}
	s.pmf, s.second, s.direction, s.placed, s.squared = s.newMeasure(), s.newMeasure(), s.newMeasure(), s.newMeasure(), s.newMeasure()
	s.score, s.perCell, s.reversed = s.vector(s.tail+1), s.vector(s.tail+1), s.vector(s.tail+1)
	s.probability, s.perRow = s.vector(len(s.cell)), s.vector(len(s.cell))
	s.outerWeight = s.vector(len(s.cell))
	s.gradient, s.scaling = s.vector(s.size), s.vector(s.size)
	s.squares, s.lowest = make([]*measure, 1), s.newMeasure()
	s.sum = s.spectra.take(s.frequencies)
	return s, nil
}

// scan reports whether some total needs claims of size 0, and whether some is censored.
func (s *objective) scan(p *Problem) (zeroClaims, censored bool) {
	fewest := func(Row) int { return 0 }
	switch {
	case p.Recorded:
		fewest = func(r Row) int { return r.Count }
	case p.Frequency != nil:
		least, _ := p.Frequency.Support()
		leastPositive := max(least, 1)
		for p.Frequency.Family() == "table" && leastPositive < len(p.Frequency.Params()) && p.Frequency.PMF(leastPositive) == 0 {
			leastPositive++
		}
		fewest = func(r Row) int {
			if r.Cell == 0 {
				return least
			}
			return leastPositive
		}
	}
	zeroClaims = p.ZeroClaims
	for _, r := range p.Rows {
		censored = censored || r.Cell >= s.tail
		zeroClaims = zeroClaims || r.Cell < min(s.tail, fewest(r))
	}
	return zeroClaims, censored
}

// classify groups the rows by count law, and sets aside those that have no claims.
func (s *objective) classify(p *Problem) error {
	key := func(r Row) float64 {
		if p.Recorded {
			return float64(r.Count)
		}
		return cmp.Or(r.Exposure, 1)
	}
	byKey := func(a, b Row) int { return cmp.Compare(key(a), key(b)) }
	rows := p.Rows
	if !slices.IsSortedFunc(rows, byKey) {
		rows = slices.Clone(rows)
		slices.SortStableFunc(rows, byKey)
	}
	s.cell, s.weight = make([]int, 0, len(rows)), s.vector(len(rows))[:0]
	s.directWork = s.vector(len(rows) + 1)[:1]
	for len(rows) > 0 {
		c := class{exposure: cmp.Or(rows[0].Exposure, 1), from: len(s.cell)}
		var err error
		if c.count, err = p.countLaw(rows[0]); err != nil {
			return err
		}
		for first := key(rows[0]); len(rows) > 0 && key(rows[0]) == first; rows = rows[1:] {
			r := rows[0]
			s.exposure += r.Weight * c.exposure
			switch y := min(r.Cell, s.tail); {
			case y > 0 || s.zeroClaims && c.count.Mean() > 0:
				s.cell, s.weight = append(s.cell, y), append(s.weight, r.Weight)
				s.directWork = append(s.directWork, s.directWork[len(s.cell)-1]+float64(y%s.tail+4*rowWork))
				s.periods += r.Weight
			case s.freeRate:
				s.zeroExposure += r.Weight * c.exposure
				s.zeroPeriods += r.Weight
			default:
				s.constant += r.Weight * c.count.LogPMF(0)
			}
		}
		if c.to = len(s.cell); c.to > c.from {
			s.classes = append(s.classes, c)
		}
	}
	s.expansion.poisson = s.freeRate || !p.Recorded && p.Frequency.IsPoisson()
	return nil
}

// countLaw returns the law of a row's count. A free rate is taken as 1.
func (p *Problem) countLaw(r Row) (law.Frequency, error) {
	switch exposure := cmp.Or(r.Exposure, 1); {
	case p.Recorded:
		return law.NewFixed(r.Count)
	case p.Frequency == nil:
		return law.NewPoisson(1)
	case exposure == 1:
		return *p.Frequency, nil
	default:
		count, err := sample.CountOver(*p.Frequency, exposure)
		return count, diag.Under("/exposures", err)
	}
}

// evaluate returns the log-likelihood at x, or -Inf if some row is impossible. It
// normalizes x unless the rate is free.
func (s *objective) evaluate(ctx context.Context, x []float64) (float64, error) {
	s.rate = floats.Sum(x)
	if !(s.rate > 0 && s.rate < math.MaxFloat64) || s.freeRate && !s.setRate(s.rate) {
		return math.Inf(-1), nil
	}
	if !s.freeRate {
		floats.Scale(1/s.rate, x)
		s.rate = 1
	}
	s.spread(s.pmf.write(), x)
	floats.Scale(1/s.rate, s.pmf.mass)
	s.convolutions = 0
	if err := s.expand(ctx, s.pmf); err != nil {
		return math.Inf(-1), err
	}
	s.probabilities(s.probability)
	for i, q := range s.probability {
		if !(q > impossible) {
			return math.Inf(-1), nil
		}
		s.perRow[i] = s.weight[i] * math.Log(q)
	}
	s.work += float64(8 * rowWork * len(s.cell))
	return s.constant - s.rate*s.zeroExposure + floats.SumCompensated(s.perRow), nil
}

// needsExact reports whether the last evaluation had rows too improbable for the FFT.
// Far from a maximum, a few digits of them are enough.
func (s *objective) needsExact(gap float64) bool {
	least := tinyProbability * Tolerance / min(max(gap*gap, Tolerance), 1e-4)
	return s.affordsExact() && floats.Min(s.probability) < least
}

// differentiate finds the gradient at the point x of the last evaluation, and returns the KKT gap.
// With score_k = Σ_i w_i P_i'(p)(y_i - k)/q_i, the gradient is
//
//	score_k/rate - exposure        in the intensities, if the rate is free;
//	score_k - Σ_l p_l score_l      on the simplex, where the sum is the Lagrange multiplier.
func (s *objective) differentiate(x []float64) (gap float64) {
	floats.DivTo(s.perRow, s.weight, s.probability)
	s.correlate(s.score, s.perRow, 1, false)
	s.normalizer = s.exposure
	if !s.freeRate {
		s.normalizer = floats.Dot(s.pmf.mass, s.score)
	}
	copy(s.gradient, s.score[s.first:])
	floats.Scale(1/s.rate, s.gradient)
	floats.AddConst(-s.normalizer, s.gradient)
	for k, g := range s.gradient {
		// Only a positive coordinate can fall. A NaN is kept.
		if violation := math.Abs(g) * float64(indicator(x[k] > 0)|indicator(g > 0)); violation > gap || math.IsNaN(violation) {
			gap = violation
		}
	}
	return gap / s.normalizer
}

// prepareInformation sets the two parts of the observed information, after differentiate:
//
//	-∂²ℓ/∂x_k∂x_l = Σ_i w_i/rate² × (P_i'(y_i - k) P_i'(y_i - l)/q_i² - P_i''(y_i - k - l)/q_i).
//
// The second depends on k + l alone, so it is a Hankel matrix.
func (s *objective) prepareInformation() {
	floats.DivTo(s.perRow, s.weight, s.probability)
	floats.Scale(-1/(s.rate*s.rate), s.perRow)
	s.correlate(s.second.write(), s.perRow, 2, false)
	floats.DivTo(s.outerWeight, s.perRow, s.probability)
	floats.Scale(-1, s.outerWeight)
}

// rescale sets the scaling to the sum of squares of the rows' centred scores, after
// prepareInformation. That is the diagonal of the outer-product estimate of the information, which
// unlike the observed one cannot be negative.
func (s *objective) rescale() {
	s.correlate(s.perCell, s.outerWeight, 1, true)
	const leastShare = 1e-8
	centre := s.normalizer / s.periods
	if s.freeRate {
		centre *= 1 - s.zeroExposure/s.exposure
	}
	for k, squares := range s.perCell {
		centred := squares - 2*centre*s.score[k]/s.rate + centre*centre*s.periods
		if len(s.classes) > 1 { // The squares lack their cross terms.
			centred = max(centred, squares)
		}
		s.perCell[k] = max(centred, leastShare*centre*centre*s.periods)
	}
	copy(s.scaling, s.perCell[s.first:])
}

// informationTimes sets dst to the observed information times v, without forming the matrix. On
// the simplex, v is first projected along p to sum to 0. The likelihood is flat along p, so that
// direction is given the curvature normalizer, which keeps the matrix regular.
func (s *objective) informationTimes(dst, v []float64) {
	s.spread(s.direction.write(), v)
	leaving := 0.0
	if !s.freeRate {
		leaving = floats.Sum(v)
		floats.AddScaled(s.direction.mass, -leaving, s.pmf.mass)
	}
	s.derivatives(s.perRow, s.direction)
	floats.Mul(s.perRow, s.outerWeight)
	s.beginCorrelation(s.perCell, s.perRow, 1, false)
	s.addHankel(s.perCell, s.second, s.direction)
	s.endCorrelation(s.perCell)
	copy(dst, s.perCell[s.first:])
	if !s.freeRate {
		floats.AddConst(s.normalizer*leaving-floats.Dot(s.pmf.mass, s.perCell), dst)
	}
}

// spread sets cells to the coordinates x.
func (s *objective) spread(cells, x []float64) {
	clear(cells)
	copy(cells[s.first:], x)
}

// coordinates undoes spread.
func (s *objective) coordinates(cells []float64) []float64 {
	x := make([]float64, s.size)
	copy(x, cells[min(s.first, len(cells)):])
	return x
}
