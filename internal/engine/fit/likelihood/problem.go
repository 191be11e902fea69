package likelihood

import (
	"time"

	"decompound/internal/engine/law"
)

// Row is the periods that share a total, an exposure and a recorded count.
type Row struct {
	Cell     int     // The total in steps. Any cell past Problem.Cells is censored.
	Weight   float64 // The number of periods, above 0.
	Exposure float64 // The length of a period; 0 stands for 1.
	Count    int     // The number of claims, if Problem.Recorded.
}

// Problem is a sample, and what is known of the law behind it.
type Problem struct {
	Cells int   // The threshold in steps, at least 1.
	Rows  []Row // In any order. At least one has a positive Cell.

	// Frequency is the law of the count in one unit of exposure. If it is nil the
	// count is Poisson, and its rate is estimated.
	Frequency *law.Frequency
	// Recorded makes the likelihood conditional on each row's Count. Frequency and
	// the exposures then play no part.
	Recorded bool
	// ZeroClaims lets a claim fall in cell 0, which is otherwise so only if some
	// total is too small for its count. It needs Frequency or Recorded.
	ZeroClaims bool
}

// Options tune the search. The zero value suits a first fit.
type Options struct {
	// Start, such as the Intensity of a fit to similar data, replaces the usual
	// starting points, unless the sample is impossible under it.
	Start []float64
	// Tolerance is the KKT gap at which to stop; the default is [Tolerance].
	Tolerance float64
}

// Tolerance is the KKT gap of a converged fit.
const Tolerance = 1e-8

// MaxTime is roughly how long a search may take. It is counted in operations, so
// that the result does not depend on the machine or its load.
const MaxTime = 10 * time.Second

// Fit is a maximum of the likelihood. Its laws run over the cells 0, ..., Cells
// and one more for all claims past them.
type Fit struct {
	// Rate is the estimated Poisson rate, and 1 if there is none to estimate.
	Rate float64
	PMF  []float64
	// Alone is the expected number of periods with one claim, given the totals.
	Alone float64

	LogLikelihood float64 // Without the multinomial constant.
	// Gap is the largest violation of the conditions for a maximum: with g the
	// factor by which EM would multiply a coordinate, g ≤ 1, and g = 1 where the
	// coordinate is positive.
	Gap        float64
	Converged  bool
	Iterations int // Newton steps from the start that won.
}

// Intensity returns Rate times PMF.
func (f *Fit) Intensity() []float64 {
	intensity := make([]float64, len(f.PMF))
	for k, p := range f.PMF {
		intensity[k] = f.Rate * p
	}
	return intensity
}
