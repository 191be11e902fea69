package logspline

import (
	"context"
	"maps"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/fit/counts"
	"decompound/internal/engine/sample"
)

// Fit is a maximum of the penalized likelihood.
type Fit struct {
	// Claims is the expected law of the sample's own claims, given their totals.
	Claims *Histogram
	// Expected is the expected number of those claims.
	Expected float64
	// Rate is the mean of a count law that is free, and RateSE its standard error.
	Rate, RateSE float64
	// Unit is that in which the totals are written, or 0. The claims are multiples of it too.
	Unit float64
	// Floor and Cap bound the claims. Each is 0 if the data show none.
	Floor, Cap float64
	// Heaps reach half a unit of rounding to each side of each rounded total, in increasing order.
	Heaps []fit.Interval
	// Alone is the expected number of periods with one claim.
	Alone float64
	// Coarse says that some totals hold so many claims that their cells are wider than one.
	Coarse bool

	// LogLikelihood is that of the totals' density, given the counts if they are recorded.
	LogLikelihood float64
	Freedom       float64 // The effective number of parameters.
	// Gap is the largest derivative of the penalized likelihood, over the number of claims.
	Gap        float64
	Converged  bool
	Iterations int

	fitter *fitter
	best   *candidate
	// refitCovariance is that at the smoothing of refits.
	refitCovariance func() (*mat.SymDense, bool)
}

func (f *fitter) result(c *candidate) (*Fit, error) {
	p, ok := c.weighSmoothing(c.state)
	if !ok {
		return nil, errImpossible
	}
	r, err := newFit(c.family, c.state, f.unit)
	if err != nil {
		return nil, err
	}
	c.posterior = p
	r.fitter, r.best, r.Floor, r.Cap, r.Converged, r.Iterations, r.Freedom = f, c, c.floor, c.limit, c.converged, f.steps, p.freedom
	r.refitCovariance = sync.OnceValues(func() (*mat.SymDense, bool) { return c.rough().covariance(c.state, positivePart(c.information)) })
	r.RateSE = r.Rate * math.Sqrt(p.covariance.At(0, 0))
	r.Coarse = slices.ContainsFunc(c.data.octaves, func(o octave) bool { return o.coarse })
	for _, y := range slices.Sorted(maps.Keys(c.layout.heaps)) {
		top := c.layout.heaps[y][1]
		r.Heaps = append(r.Heaps, fit.Interval{2*y - top, top})
	}
	expected, _ := f.expected(c.x[0]) // The parameter has been evaluated.
	r.Alone = expected.alone
	gradient, _ := c.withPenalty(c.state, c.information, c.smoothing)
	r.Gap = mat.Norm(gradient, math.Inf(1)) / r.Expected
	return r, nil
}

var errImpossible = diag.Uncomputable("impossible", "/totals",
	"the totals are all but impossible with so many claims, whatever their size; check frequency, exposures and claim_counts against the totals")

func newFit(f *family, s *state, unit float64) (*Fit, error) {
	r := &Fit{Claims: s.evaluation.claims(f.whole(s.point)), Rate: math.Exp(s.x[0]), Unit: unit, LogLikelihood: s.evaluation.value}
	if r.Expected = r.Claims.total(); !(r.Expected > 0) {
		return nil, errImpossible
	}
	r.Claims.scale(1 / r.Expected)
	return r, nil
}

// LogLikelihoodOn returns the log-likelihood of the totals as points of a lattice, which can be
// compared with that of a law on it.
func (r *Fit) LogLikelihoodOn(step float64) float64 {
	return r.LogLikelihood + r.fitter.Nonzeros*math.Log(step) + max(0, r.fitter.ofRounding(r.best.layout.heaps, step))
}

// Refit fits a resample with the same knots, atoms and cap, and the floor that it shows itself.
// It smooths as little as the sample allows, so that refits differ from the fit by the bias of
// smoothing as well as by noise. It fills the fields up to Unit, and is safe for concurrent use.
func (r *Fit) Refit(ctx context.Context, resample *sample.Sample, count counts.Fit) (*Fit, error) {
	const tolerance = 0.02
	f, c := r.fitter, r.best
	o := c.rough()
	if floor := f.floor(resample); c.floor > 0 && floor != c.floor && floor > 0 && floor < math.Exp(c.knots[len(c.knots)/2]) {
		o.family = newFamily(c.spline, c.atoms, floor, c.edges[len(c.bins)]-f.unit/4, f.unit, floats.Sum(c.background))
		o.prior = o.rebinned(c.prior)
		o.prior.scale(priorClaims)
	}
	classes := newClasses(resample, count)
	classes.zeroClaims = classes.zeroClaims && f.zeroClaims
	o.data = newLikelihood(resample, classes, c.layout, o.edges, o.atoms, f.unit)
	covariance, ok := r.refitCovariance()
	if !ok {
		return nil, errImpossible
	}
	s, err := o.follow(ctx, slices.Clone(c.x), covariance, tolerance)
	if err != nil {
		return nil, err
	}
	return newFit(o.family, s, f.unit)
}

// rough returns a copy of the objective with the smoothing of refits.
func (c *candidate) rough() *objective {
	o := *c.objective
	o.smoothing = min(c.smoothing, c.posterior.rough)
	return &o
}

// CDFErrors returns the standard error of the cdf at each of the increasing x, by the delta method
// on the posterior covariance. That allows for the bias of smoothing, on average over x.
func (r *Fit) CDFErrors(x []float64) []float64 {
	c := r.best
	n, all := len(c.x), make([]float64, len(c.x))
	c.addMoments(all, nil, &c.Histogram)
	// below is the derivative of the mass so far, and cdf that mass.
	below, slope, cdf := make([]float64, n), mat.NewVecDense(n, nil), 0.0
	errorAfter := func(b *bin, part float64) float64 {
		floats.AddScaledTo(slope.RawVector().Data, below, -(cdf + part), all)
		floats.AddScaled(slope.RawVector().Data[b.first:][:order], part, b.basis[:])
		se := math.Sqrt(max(0, mat.Inner(slope, c.posterior.covariance, slope)))
		if c.floor > 0 { // The floor is off by about the share of one period with one claim.
			se = math.Hypot(se, min((1-cdf-part)/max(r.Alone, 1), 0.5))
		}
		return se
	}
	errors, bin, atom := make([]float64, len(x)), 0, 0
	var from, to float64 // The errors at the ends of the bin.
	for i, at := range x {
		moved := i == 0
		for ; bin < len(c.bins)-1 && c.edges[bin+1] <= at; bin, moved = bin+1, true {
			floats.AddScaled(below[c.bins[bin].first:][:order], c.Masses[bin], c.bins[bin].basis[:])
			cdf += c.Masses[bin]
		}
		for ; atom < len(c.atoms) && c.atoms[atom] <= at*(1+sample.Tolerance); atom, moved = atom+1, true {
			below[firstAtom+atom], cdf = c.AtomMasses[atom], cdf+c.AtomMasses[atom]
		}
		if moved {
			from, to = errorAfter(&c.bins[bin], 0), errorAfter(&c.bins[bin], c.Masses[bin])
		}
		errors[i] = from + (to-from)*min(max((at-c.edges[bin])/(c.edges[bin+1]-c.edges[bin]), 0), 1)
	}
	return errors
}
