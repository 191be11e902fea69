// Package fit says what every estimator takes and returns. An [Estimator] takes a
// [sample.Sample] and the common [Options], and returns a [Fit]: the rate, the law of one
// claim, their errors, and the [Facts] that later stages need.
//
// The estimators are in the packages npmle, inversion, fourier and parametric below this one.
// Each is a struct of its own options. The other packages there are parts that they share.
package fit

import (
	"context"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/sample"
)

// Estimator is a way to recover the claim law from totals, with its own options set. Its
// comment says which columns and count laws it takes, and it must be given no others.
type Estimator interface {
	// Plan applies the estimator's limits, and estimates the cost of the first fit and of one
	// refit on a resample. It does no work to speak of.
	Plan(m *sample.Summary, o Options) (first, refit Cost, err error)
	// Fit needs a sample that Plan has accepted.
	Fit(ctx context.Context, s *sample.Sample, o Options, progress parallel.Progress) (*Fit, error)
}

// Options are the choices that all estimators share.
type Options struct {
	Frequency *law.Frequency // The law of the count in one unit of exposure, if known.
	// Family, unless it is nil, is that law but for its mean, which is to be estimated.
	Family     Family
	Confidence float64 // The level of intervals.
	Seed       uint64  // Of an estimator's own simulations.
	MaxCells   int     // The server's limit on a grid.
}

// Family gives a count law for each mean. Where it resets the probability of 0, the mean is that
// before it does.
type Family func(mean float64) (law.Frequency, error)

// CheckFrequency refuses a known count law that cannot explain a sample with claims.
func (o Options) CheckFrequency() error {
	if o.Frequency != nil && o.Frequency.Mean() == 0 {
		return diag.Invalid("/frequency", "this frequency never gives a claim, yet some totals are not 0; correct it, or leave it out")
	}
	return nil
}

// KnownRate returns the rate of a known count law that is plain Poisson.
func (o Options) KnownRate() (rate float64, ok bool) {
	if o.Frequency == nil || !o.Frequency.IsPoisson() {
		return 0, false
	}
	return o.Frequency.Mean(), true
}

// ErrUnstable refuses totals that leave no proper model.
var ErrUnstable = diag.Uncomputable("unstable", "/method",
	"inverting the law of these totals leaves no usable estimate, because too few of them are 0; use method npmle")

// ErrNoZeros refuses a sample for a method that reads the rate from its zeros.
var ErrNoZeros = diag.Uncomputable("no_zeros", "/totals",
	"no total is 0, and this method reads the rate from the share of zeros; use method npmle, or add the periods without claims if they were left out")
