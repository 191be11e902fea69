package logspline

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// priorClaims is the weight, in claims, of the law from which a fit starts. It settles what
	// the totals leave open, such as the shape of a part that has no mass.
	priorClaims = 0.1
	// The logarithm of a free mean count has a normal prior about its guess, of the precision
	// vagueCount. Without zeros the likelihood can be flat over a factor of 100, and the prior
	// keeps the estimate within a few times the guess.
	vagueCount, unobservedCount, heldCount = 0.01, 2, 1e6
	maxSteps                               = 60
)

// objective is the penalized log-likelihood
//
//	ℓ(x) + Σ c log p(x) - λ/2 |roughness(x)|²,
//
// where c is a few claims from a given law. Without data it fits the family to that law.
type objective struct {
	*family
	data                      *likelihood // Or nil.
	prior                     *Histogram  // c, on the family's bins and atoms.
	countMean, countPrecision float64
	smoothing                 float64 // λ
}

// state is the objective at one point. The value and its derivatives leave out the roughness.
type state struct {
	*point
	evaluation *evaluation
	value      float64
	gradient   []float64
	// information is the negated Hessian, or nil.
	information *mat.SymDense
}

// whole returns the point's law with its background.
func (f *family) whole(p *point) *Histogram {
	h := p.Histogram
	h.Masses = floats.AddTo(make([]float64, len(h.Masses)), h.Masses, f.background)
	return &h
}

func (o *objective) at(ctx context.Context, x []float64, withInformation bool) (*state, error) {
	s := &state{point: o.family.at(x), gradient: make([]float64, len(x))}
	// claims is the derivative of the value in the logarithm of each mass.
	claims := Histogram{Masses: slices.Clone(o.prior.Masses), AtomMasses: slices.Clone(o.prior.AtomMasses)}
	distance := x[0] - o.countMean
	s.value = floats.Dot(claims.Masses, s.logMasses) + floats.Dot(claims.AtomMasses, x[firstAtom:o.firstSpline()]) - o.countPrecision*distance*distance/2
	s.gradient[0] = -o.countPrecision * distance
	var hessian *mat.SymDense
	if withInformation {
		hessian = mat.NewSymDense(len(x), nil)
	}
	if o.data == nil {
		o.addMoments(s.gradient, nil, &claims)
	} else {
		var f *family
		if withInformation {
			f = o.family
		}
		e, err := o.data.evaluate(ctx, o.whole(s.point), x[0], f, s.point)
		if err != nil {
			return nil, err
		}
		s.evaluation, s.value, s.gradient[0], hessian = e, s.value+e.value, s.gradient[0]+e.countScore, e.hessian
		o.addMoments(s.gradient, nil, &claims)
		floats.MulTo(claims.Masses, s.Masses, e.scores.Masses)
		floats.MulTo(claims.AtomMasses, s.AtomMasses, e.scores.AtomMasses)
		o.addMoments(s.gradient, hessian, &claims)
	}
	o.normalize(s, hessian)
	return s, nil
}

// normalize allows for the masses adding up to 1. With F the value as a function of free masses,
// S their sum and 1 the direction that scales them all, the value is F(x - log S(x) 1). So with
// m and M the gradient and the Hessian of log S, and A = I - 1 mᵀ, its gradient is Aᵀ∇F and its
// Hessian is Aᵀ∇²F A - (1ᵀ∇F) M. The direction 1 itself changes nothing, and gets the
// information of that many claims so that the matrix can be inverted.
func (o *objective) normalize(s *state, hessian *mat.SymDense) {
	n := len(s.x)
	m, claims := make([]float64, n), floats.Sum(s.gradient[firstAtom:])
	var second *mat.SymDense
	if hessian != nil {
		second = mat.NewSymDense(n, nil)
	}
	o.addMoments(m, second, &s.Histogram)
	total := s.total()
	floats.Scale(1/total, m)
	if floats.AddScaled(s.gradient, -claims, m); hessian == nil {
		return
	}
	along := make([]float64, n) // ∇²F 1
	for i := range n {
		for j := firstAtom; j < n; j++ {
			along[i] += hessian.At(i, j)
		}
	}
	both := floats.Sum(along[firstAtom:])
	for i := range n {
		row, moments := upperRow(hessian, i), upperRow(second, i)
		for k := range row {
			j := i + k
			row[k] = claims*moments[k]/total - row[k] + along[i]*m[j] + m[i]*along[j] - both*m[i]*m[j]
		}
	}
	upperRow(hessian, 0)[0] += o.countPrecision
	s.information = hessian
}

func (o *objective) penalized(s *state) float64 {
	return s.value - o.smoothing/2*o.penalty(s.x, 0, nil, nil)
}

// withPenalty returns the gradient and the information of the whole objective, for a smoothing λ.
func (o *objective) withPenalty(s *state, information *mat.SymDense, smoothing float64) (*mat.VecDense, *mat.SymDense) {
	gradient, sum := slices.Clone(s.gradient), mat.NewSymDense(len(s.x), nil)
	sum.CopySym(information)
	o.penalty(s.x, smoothing, gradient, nil)
	o.penalty(s.x, -smoothing, nil, sum)
	return mat.NewVecDense(len(gradient), gradient), sum
}

// search is the result of [objective.maximize].
type search struct {
	*state
	steps     int
	converged bool // The last step promised less than roughTolerance.
}

// maximize takes Newton steps from s until one promises less than tolerance. Where the objective
// is not concave, or a step fails, Levenberg and Marquardt's damping shortens it.
func (o *objective) maximize(ctx context.Context, s *state, tolerance float64) (search, error) {
	const leastDamping, mostDamping, ridge = 1e-4, 1e8, 1e-9
	r, damping := search{state: s}, 0.0
	var factor mat.Cholesky
	for ; r.steps < maxSteps && damping < mostDamping; r.steps++ {
		gradient, information := o.withPenalty(r.state, r.information, o.smoothing)
		scales := o.dampingScales(r.state)
		for added := 0.0; ; added, damping = damping, max(4*damping, leastDamping) {
			for i, scale := range scales {
				upperRow(information, i)[0] += (damping-added)*scale + ridge
			}
			if factor.Factorize(information) {
				break
			} else if damping > mostDamping {
				return r, nil
			}
		}
		step := solve(&factor, gradient)
		gain := floats.Dot(step, gradient.RawVector().Data) / 2
		if r.converged = gain < roughTolerance && damping <= 1; gain < tolerance && damping <= 100*leastDamping {
			break
		}
		next, share, err := o.lineSearch(ctx, r.state, step, gain)
		switch {
		case err != nil:
			return r, err
		case next == nil && gain < roundOff(r.state):
			return r, nil
		case next == nil:
			damping = max(30*damping, 100*leastDamping)
		case share < 1:
			r.state, damping = next, max(2*damping, leastDamping)
		default:
			if r.state, damping = next, damping/8; damping < leastDamping {
				damping = 0
			}
		}
	}
	return r, ctx.Err()
}

// roundOff is a gain that the noise of the value may hide.
func roundOff(s *state) float64 { return 1e-3 + 1e-10*math.Abs(s.value) }

// dampingScales are the information that each parameter would have if the claims were seen.
func (o *objective) dampingScales(s *state) []float64 {
	scales, claims := make([]float64, len(s.x)), o.prior.total()
	if s.evaluation != nil {
		claims += floats.Dot(s.Masses, s.evaluation.scores.Masses) + floats.Dot(s.AtomMasses, s.evaluation.scores.AtomMasses)
	}
	o.addMoments(scales, nil, &s.Histogram)
	scales[0] = 1
	floats.Scale(claims, scales)
	floats.AddConst(0.01, scales)
	return scales
}

func solve(factor *mat.Cholesky, b *mat.VecDense) []float64 {
	var x mat.VecDense
	_ = factor.SolveVecTo(&x, b) // The error only tells of a poor condition, and a poor step is rejected.
	return x.RawVector().Data
}

// lineSearch returns the state at a share of the step that pays, or nil if it finds none.
func (o *objective) lineSearch(ctx context.Context, from *state, step []float64, gain float64) (to *state, share float64, err error) {
	const trials, sufficient, largestCountStep = 3, 1e-3, 0.5
	before := o.penalized(from)
	share = min(1, largestCountStep/math.Abs(step[0]))
	for range trials {
		to, err = o.at(ctx, floats.AddScaledTo(make([]float64, len(step)), from.x, share, step), from.information != nil)
		if ctx.Err() != nil {
			return nil, 0, ctx.Err()
		}
		// Any other error says that the trial's count law is out of range.
		if err == nil && o.penalized(to) > before+sufficient*share*gain {
			return to, share, nil
		}
		share /= 3
	}
	return nil, 0, nil
}

// follow maximizes from x by the BFGS method, which needs no Hessian. It starts from the
// covariance of a fit to similar data.
func (o *objective) follow(ctx context.Context, x []float64, covariance *mat.SymDense, tolerance float64) (*state, error) {
	n := len(x)
	inverse := mat.NewSymDense(n, nil)
	inverse.CopySym(covariance)
	slope := func(s *state) *mat.VecDense {
		gradient := slices.Clone(s.gradient)
		o.penalty(s.x, o.smoothing, gradient, nil)
		return mat.NewVecDense(n, gradient)
	}
	s, err := o.at(ctx, x, false)
	for i := 0; i < maxSteps && err == nil; i++ {
		var step, change, image mat.VecDense
		gradient := slope(s)
		step.MulVec(inverse, gradient)
		gain := mat.Dot(&step, gradient) / 2
		if gain < tolerance {
			return s, nil
		}
		next, share, err := o.lineSearch(ctx, s, step.RawVector().Data, gain)
		if err != nil {
			return nil, err
		} else if next == nil {
			break
		}
		step.ScaleVec(share, &step)
		change.SubVec(gradient, slope(next))
		if curvature := mat.Dot(&step, &change); curvature > 0 {
			image.MulVec(inverse, &change)
			inverse.SymRankOne(inverse, (1+mat.Dot(&change, &image)/curvature)/curvature, &step)
			inverse.RankTwo(inverse, -1/curvature, &step, &image)
		}
		s = next
	}
	if err == nil { // The data are not similar enough.
		s, err = o.at(ctx, s.x, true)
	}
	if err != nil {
		return nil, err
	}
	r, err := o.maximize(ctx, s, tolerance)
	return r.state, err
}
