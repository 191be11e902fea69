package parametric

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/sample"
)

// maximum is the likeliest law of one family.
type maximum struct {
	Severity law.Severity
	// Names are those of Severity.Params in the API.
	Names []string
	// Rate is that of Poisson counts, or 0 if it was not fitted.
	Rate float64
	// LogLikelihood is that of the totals, given the counts if they are recorded.
	LogLikelihood float64
	// Parameters is the number that were fitted.
	Parameters int
	Iterations int
	// Converged says that this is a maximum inside the family. Bounded says that the
	// likelihood still rises at the family's edge.
	Converged, Bounded bool

	surface    *surface
	x          []float64
	refined    bool          // The search's points were too coarse.
	covariance *mat.SymDense // Of x; nil unless Converged.
}

// AIC is Akaike's criterion, for LogLikelihood and Parameters.
func (f *maximum) AIC() float64 { return 2 * (float64(f.Parameters) - f.LogLikelihood) }

// maximizeAll returns the fits of the named families, in that order, less any under which
// the totals are impossible. frequency is the count law of one unit of exposure. If it
// is nil and no counts are recorded, a Poisson rate is fitted too.
func maximizeAll(ctx context.Context, s sample.Columns, frequency *law.Frequency, names []string, progress parallel.Progress) ([]*maximum, error) {
	p, err := newProblem(ctx, s, frequency)
	if err != nil {
		return nil, err
	}
	// Narrow claims give a likelihood many peaks. The gamma law is cheap enough to climb
	// several, and shows the other families which.
	guesses, gammaClimbs := p.guesses(), len(gamma.starts)/2
	if len(guesses) > 1 {
		gammaClimbs = len(gamma.starts)
	}
	scout := &surface{problem: p, family: gamma}
	scouted, err := scout.explore(ctx, guesses, gamma.starts, gammaClimbs)
	if err != nil {
		return nil, err
	}
	found := scout.parametersAt(scouted.x)
	lead := p.guessAt(found.logRate)
	lead.logMean = found.logScale
	guesses = append(guesses, lead)

	fits, finished := make([]*maximum, len(names)), progress.Counter(len(names))
	err = parallel.For(ctx, len(names), func(i int) (err error) {
		defer finished()
		f := familyNamed(names[i])
		s, top := &surface{p, f, guesses[0].typical}, scouted
		if p.zeros == 0 {
			s.typical = lead.typical
		}
		if f != gamma {
			shapes := append([]float64{f.likeGamma(math.Exp(found.logShape))}, f.starts...)
			if top, err = s.explore(ctx, guesses, shapes, 1); err != nil {
				return err
			}
		}
		fits[i], err = s.finish(ctx, top)
		return err
	})
	if fits = slices.DeleteFunc(fits, func(f *maximum) bool { return f == nil }); err == nil && len(fits) == 0 {
		err = errImpossible
	}
	return fits, err
}

var errImpossible = diag.Uncomputable("unstable", "/families",
	"no law of these families gives the totals a likelihood that can be computed; check the totals and frequency, or use method npmle")

// finish takes the likelihood on the finer points, and climbs on if that differs.
func (s *surface) finish(ctx context.Context, top summit) (*maximum, error) {
	const agreement = 0.05
	o := s.on(ctx, s.check)
	value := o.value(top.x)
	refined := math.Abs(value-top.value)*s.periods > agreement
	if top.value = value; refined {
		again, err := o.climb(ctx, top.x)
		if err != nil {
			return nil, err
		}
		again.iterations += top.iterations
		top = again
	}
	return s.maximumAt(top, refined), ctx.Err()
}

// maximumAt returns nil if the summit is no model.
func (s *surface) maximumAt(top summit, refined bool) *maximum {
	f := &maximum{
		Names: s.parameters, LogLikelihood: top.value*s.periods + s.constant, Parameters: len(top.x),
		Iterations: top.iterations, Bounded: top.bounded, surface: s, x: top.x, refined: refined,
	}
	var err error
	if f.Severity, f.Rate, err = s.model(top.x); err != nil || !(top.value > impossible/1e100) {
		return nil
	}
	var root mat.Cholesky
	if covariance := new(mat.SymDense); top.stationary && !top.bounded && root.Factorize(top.information) && root.InverseTo(covariance) == nil {
		covariance.ScaleSym(1/s.periods, covariance)
		f.Converged, f.covariance = true, covariance
	}
	return f
}

// Refit fits the same family to a resample, starting from f.
func (f *maximum) Refit(ctx context.Context, resample sample.Columns, frequency *law.Frequency) (*maximum, error) {
	p, err := newProblem(ctx, resample, frequency)
	if err != nil {
		return nil, err
	}
	old := f.surface
	s, points := &surface{p, old.family, old.typical}, p.search
	if f.refined {
		points = p.check
	}
	start := old.parametersAt(f.x)
	start.logScale += math.Log(old.unit / p.unit)
	start.logRate += math.Log(p.unitExposure / old.unitExposure)
	top, err := s.on(ctx, points).climb(ctx, s.coordinates(start))
	if err != nil {
		return nil, err
	}
	if again := s.maximumAt(top, f.refined); again != nil {
		return again, nil
	}
	return nil, errImpossible
}

// StandardErrors returns those of some figures of the model, by the delta method on the
// observed information. It returns nil unless the fit has converged.
func (f *maximum) StandardErrors(figures func(severity law.Severity, rate float64) []float64) []float64 {
	const nudge = 1e-5
	if !f.Converged {
		return nil
	}
	// Along the axes of the covariance, the errors add in squares.
	variances, axes := eigen(f.covariance)
	errs := make([]float64, len(figures(f.Severity, f.Rate)))
	for j, variance := range variances {
		var sides [2][]float64
		for side, sign := range []float64{-1, 1} {
			x := slices.Clone(f.x)
			for i := range x {
				x[i] += sign * nudge * axes.At(i, j)
			}
			severity, rate, err := f.surface.model(x)
			if err != nil {
				return nil
			}
			sides[side] = figures(severity, rate)
		}
		for k := range errs {
			errs[k] = math.Hypot(errs[k], (sides[1][k]-sides[0][k])/(2*nudge)*math.Sqrt(max(variance, 0)))
		}
	}
	return errs
}
