package decompound

import (
	"decompound/internal/engine/compound"
	"decompound/internal/engine/law"
)

const (
	// DefaultConfidence is the level of intervals and bands.
	DefaultConfidence = 0.95
	// DefaultReplicates leaves five replicates outside each end of such an interval.
	DefaultReplicates = 200
)

// Options are the caller's choices. A zero value means that none was made.
type Options struct {
	Method    string         // A name from the table of methods, or "auto".
	Frequency *law.Frequency // The law of the count in one unit of exposure, if known.
	Step      float64        // The width of a cell.
	Threshold float64        // The largest claim that is estimated.

	Smooth            *bool     // For npmle.
	Metric            string    // For cone: "fisher" or "identity".
	Monotone          string    // For plugin: "lower" or "upper".
	IncludeCovariance bool      // For plugin.
	Cutoff            float64   // For fourier.
	CutoffRule        string    // For fourier: "auto", "adaptive" or "simulation".
	Symmetric         bool      // For fourier.
	At                []float64 // For histogram and fourier: where to evaluate.
	Families          []string  // For parametric.

	Confidence float64
	Seed       uint64 // Of an estimator's own simulations.
	Bootstrap  *Bootstrap
	Risk       *compound.Query

	// MaxCells is the server's limit on a grid. It must be set.
	MaxCells int
}

// Bootstrap asks for intervals by resampling the periods.
type Bootstrap struct {
	Replicates int
	Seed       uint64
}
