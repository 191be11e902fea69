package tail

import (
	"context"
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Generalized is the generalized Pareto law of an excess y over a threshold, with the survival
// function (1 + Shape y/Scale)^(-1/Shape). High thresholds of nearly any law lead to it (Pickands 1975).
type Generalized struct{ Shape, Scale float64 }

// Hazard is -log P(excess > y).
func (g Generalized) Hazard(y float64) float64 {
	if g.Shape == 0 {
		return y / g.Scale
	}
	return math.Log1p(max(-1, g.Shape*y/g.Scale)) / g.Shape
}

// Excess is the inverse of [Generalized.Hazard].
func (g Generalized) Excess(hazard float64) float64 { return g.Scale * expm1Over(g.Shape, hazard) }

// MeanBetween returns the mean of the excesses whose hazard is from lo to hi. That is +Inf for
// hi = +Inf and a shape of 1 or more.
func (g Generalized) MeanBetween(lo, hi float64) float64 {
	start := g.Excess(lo)
	rest := Generalized{g.Shape, g.Scale * math.Exp(g.Shape*lo)} // The law of the excess over start.
	if math.IsInf(hi, 1) {
		return start + rest.Scale/max(0, 1-g.Shape)
	}
	// Of E min(Y, y) = Scale (1 - exp(-(1 - Shape) h)) / (1 - Shape), the part y exp(-h) is from larger ones.
	h := hi - lo
	return start + (rest.Scale*expm1Over(g.Shape-1, h)-rest.Excess(h)*math.Exp(-h))/-math.Expm1(-h)
}

// expm1Over is (exp(c x) - 1) / c, or its limit x.
func expm1Over(c, x float64) float64 {
	if c == 0 {
		return x
	}
	return math.Expm1(c*x) / c
}

const (
	// The shape has a normal prior, which spans the tails of insurance claims from the exponential
	// to those without a mean. A few dozen claims leave the likelihood about as wide.
	priorShape, priorDeviation = 0.35, 0.3
	leastShape, mostShape      = -0.95, 3
	shapes, scales             = 48, 32
)

// Posterior is the law of a tail's shape and scale, on a grid. The prior is flat in log Scale.
type Posterior struct {
	rows       [shapes]posteriorRow
	cumulative [shapes]float64
}

// posteriorRow holds the scales of one shape.
type posteriorRow struct {
	shape                 float64
	logScales, cumulative [scales]float64
	logWeight             float64
}

// FitGeneralized takes increasing positive excesses, and the number of claims that each stands for.
func FitGeneralized(ctx context.Context, excesses, claims []float64) (*Posterior, error) {
	const negligible = 12 // In the log of a weight.
	p := new(Posterior)
	lo, hi := leastShape, float64(mostShape)
	for range 2 { // The second grid spans what the first found likely.
		step := (hi - lo) / shapes
		for i := range p.rows {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			p.rows[i] = newPosteriorRow(lo+(float64(i)+0.5)*step, excesses, claims)
			p.cumulative[i] = p.rows[i].logWeight
		}
		likely := func(i int) bool { return p.cumulative[i] > floats.Max(p.cumulative[:])-negligible }
		first, last := 0, shapes-1
		for ; first < last && !likely(first); first++ {
		}
		for ; last > first && !likely(last); last-- {
		}
		lo, hi = max(lo, p.rows[first].shape-step), min(hi, p.rows[last].shape+step)
	}
	accumulate(p.cumulative[:])
	return p, nil
}

// newPosteriorRow spans six standard errors, √((1 + 2 shape)/claims), each side of the likeliest log scale.
func newPosteriorRow(shape float64, excesses, claims []float64) posteriorRow {
	const reach = 6
	half := reach * math.Sqrt((1+2*max(shape, 0))/floats.Sum(claims))
	centre := math.Log(likeliestScale(shape, excesses, claims))
	lo, hi := centre-half, centre+half
	if shape < 0 { // The law must reach the largest excess.
		lo = max(lo, math.Log(-shape*excesses[len(excesses)-1]))
	}
	row, step := posteriorRow{shape: shape}, (hi-lo)/scales
	for j := range row.logScales {
		row.logScales[j] = lo + (float64(j)+0.5)*step
		g := Generalized{shape, math.Exp(row.logScales[j])}
		for i, y := range excesses {
			row.cumulative[j] -= claims[i] * (row.logScales[j] + (1+shape)*g.Hazard(y))
		}
	}
	z := (shape - priorShape) / priorDeviation
	row.logWeight = accumulate(row.cumulative[:]) + math.Log(step) - z*z/2
	return row
}

// likeliestScale solves the score equation, mean of (1 + shape) y/(scale + shape y) = 1, whose
// left side falls as the scale rises.
func likeliestScale(shape float64, excesses, claims []float64) float64 {
	const halvings = 24
	largest := excesses[len(excesses)-1]
	lo, hi := max(excesses[0], -shape*largest), largest
	terms := make([]float64, len(excesses))
	for range halvings {
		scale := math.Sqrt(lo) * math.Sqrt(hi)
		for i, y := range excesses {
			terms[i] = (1 + shape) * y / (scale + shape*y)
		}
		if stat.Mean(terms, claims) > 1 {
			lo = scale
		} else {
			hi = scale
		}
	}
	return hi
}

// accumulate turns log weights into cumulative probabilities, and returns the log of their sum.
func accumulate(weights []float64) (logSum float64) {
	logSum = floats.LogSumExp(weights)
	for i, w := range weights {
		weights[i] = math.Exp(w - logSum)
	}
	floats.CumSum(weights, weights)
	return logSum
}

// invert returns the cell in which the cumulative probability reaches u, and where, from -1/2 to 1/2.
func invert(cumulative []float64, u float64) (cell int, offset float64) {
	u *= cumulative[len(cumulative)-1]
	cell, below := sort.SearchFloat64s(cumulative, u), 0.0
	if cell > 0 {
		below = cumulative[cell-1]
	}
	return cell, (u-below)/(cumulative[cell]-below) - 0.5
}

// Quantile returns the shape at the level u, and the scale at the level v given that shape.
// Uniform levels give a draw, and 1/2 the centre.
func (p *Posterior) Quantile(u, v float64) Generalized {
	i, offset := invert(p.cumulative[:], u)
	row, neighbour := &p.rows[i], &p.rows[min(max(i+int(math.Copysign(1, offset)), 0), shapes-1)]
	between := func(own, other float64) float64 { return own + math.Abs(offset)*(other-own) }
	return Generalized{between(row.shape, neighbour.shape), math.Exp(between(row.logScale(v), neighbour.logScale(v)))}
}

func (r *posteriorRow) logScale(level float64) float64 {
	j, offset := invert(r.cumulative[:], level)
	return r.logScales[j] + offset*(r.logScales[1]-r.logScales[0])
}
