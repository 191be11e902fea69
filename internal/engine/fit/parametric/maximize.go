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

	likelihood *likelihood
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
	// Narrow claims give a likelihood many local maxima. The gamma law is cheap enough to search
	// several, and serves as a pilot fit that gives the other families their start.
	guesses, gammaRuns := p.guesses(), len(gamma.starts)/2
	if len(guesses) > 1 {
		gammaRuns = len(gamma.starts)
	}
	pilot := &likelihood{problem: p, family: gamma}
	pilotOptimum, err := pilot.multistart(ctx, guesses, gamma.starts, gammaRuns)
	if err != nil {
		return nil, err
	}
	found := pilot.parametersAt(pilotOptimum.x)
	pilotGuess := p.guessAt(found.logRate)
	pilotGuess.logMean = found.logScale
	guesses = append(guesses, pilotGuess)

	fits, finished := make([]*maximum, len(names)), progress.Counter(len(names))
	err = parallel.For(ctx, len(names), func(i int) (err error) {
		defer finished()
		f := familyNamed(names[i])
		s, optimum := &likelihood{p, f, guesses[0].typical}, pilotOptimum
		if p.zeros == 0 {
			s.typical = pilotGuess.typical
		}
		if f != gamma {
			shapes := append([]float64{f.likeGamma(math.Exp(found.logShape))}, f.starts...)
			if optimum, err = s.multistart(ctx, guesses, shapes, 1); err != nil {
				return err
			}
		}
		fits[i], err = s.refine(ctx, optimum)
		return err
	})
	if fits = slices.DeleteFunc(fits, func(f *maximum) bool { return f == nil }); err == nil && len(fits) == 0 {
		err = errImpossible
	}
	return fits, err
}

var errImpossible = diag.Uncomputable("unstable", "/families",
	"no law of these families gives the totals a likelihood that can be computed; check the totals and frequency, or use method npmle")

// refine takes the log-likelihood on the finer points, and maximizes it there if it differs by
// more than agreement, which is small beside the differences in AIC that rank the families.
func (s *likelihood) refine(ctx context.Context, optimum iterate) (*maximum, error) {
	const agreement = 0.05
	o := s.on(ctx, s.check)
	value := o.value(optimum.x)
	refined := math.Abs(value-optimum.value)*s.periods > agreement
	if optimum.value = value; refined {
		again, err := o.maximize(ctx, optimum.x)
		if err != nil {
			return nil, err
		}
		again.iterations += optimum.iterations
		optimum = again
	}
	return s.maximumAt(optimum, refined), ctx.Err()
}

// maximumAt returns nil if the optimum is no model. The covariance is the inverse of the
// observed information.
func (s *likelihood) maximumAt(optimum iterate, refined bool) *maximum {
	f := &maximum{
		Names: s.parameters, LogLikelihood: optimum.value*s.periods + s.constant, Parameters: len(optimum.x),
		Iterations: optimum.iterations, Bounded: optimum.bounded, likelihood: s, x: optimum.x, refined: refined,
	}
	var err error
	if f.Severity, f.Rate, err = s.model(optimum.x); err != nil || !(optimum.value > impossible/1e100) {
		return nil
	}
	var root mat.Cholesky
	if covariance := new(mat.SymDense); optimum.stationary && !optimum.bounded && root.Factorize(optimum.information) && root.InverseTo(covariance) == nil {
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
	old := f.likelihood
	s, points := &likelihood{p, old.family, old.typical}, p.search
	if f.refined {
		points = p.check
	}
	start := old.parametersAt(f.x)
	start.logScale += math.Log(old.unit / p.unit)
	start.logRate += math.Log(p.unitExposure / old.unitExposure)
	optimum, err := s.on(ctx, points).maximize(ctx, s.coordinates(start))
	if err != nil {
		return nil, err
	}
	if again := s.maximumAt(optimum, f.refined); again != nil {
		return again, nil
	}
	return nil, errImpossible
}

// StandardErrors returns those of some figures of the model, by the delta method on the
// observed information. It returns nil unless the fit has converged.
func (f *maximum) StandardErrors(figures func(severity law.Severity, rate float64) []float64) []float64 {
	const differenceStep = 1e-5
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
				x[i] += sign * differenceStep * axes.At(i, j)
			}
			severity, rate, err := f.likelihood.model(x)
			if err != nil {
				return nil
			}
			sides[side] = figures(severity, rate)
		}
		for k := range errs {
			errs[k] = math.Hypot(errs[k], (sides[1][k]-sides[0][k])/(2*differenceStep)*math.Sqrt(max(variance, 0)))
		}
	}
	return errs
}
