package fourier

import (
	"context"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/series"
)

const (
	// maxPhaseStep bounds du × |total|, the radians by which exp(iu × total) turns between two
	// frequencies. A smaller one eases the continuation and puts aliases further out, but
	// takes more frequencies.
	maxPhaseStep = 0.5
	// minIntervals keeps the trapezoid rule's error at the cutoff below 1e-4 of the
	// integrand there.
	minIntervals = 1 << 10
	// maxIntervals bounds the frequencies of one transform, and so time and memory.
	maxIntervals = 1 << 16
	// minCutoff, over the largest total, is a cutoff that blurs everything.
	minCutoff = 1e-6
)

// empirical is the characteristic function ψ of the totals of the periods with claims, at the
// frequencies 0, du, ..., cutoff.
//
// Totals beyond reach are left out, but not renormalized away. For positive claims
// that is censoring: their law up to reach depends only on the totals up to reach.
type empirical struct {
	du, reach float64
	psi       []complex128
	// farLeft is the share of the totals beyond reach that are negative.
	farLeft float64
}

// finestCutoff is the highest cutoff whose grid holds totals of the given size.
func finestCutoff(size float64) float64 { return maxIntervals * maxPhaseStep / size }

// intervalsFor returns the intervals for the given cutoff × |total|.
func intervalsFor(radians float64) int {
	return int(min(max(math.Round(radians/maxPhaseStep), minIntervals), maxIntervals))
}

// transform returns ψ up to the cutoff, on a multiple of parts intervals. The totals are
// spread on a periodic grid, whose FFT gives Σ weight × exp(iu × total) at all frequencies.
func (p *problem) transform(ctx context.Context, cutoff float64, parts int) (*empirical, error) {
	intervals := intervalsFor(cutoff * p.largest)
	e := &empirical{reach: p.largest}
	if intervals == maxIntervals {
		const roundOff = 1e-9 // The total that set the cutoff stays within reach.
		e.reach = min(maxIntervals*maxPhaseStep/cutoff*(1+roundOff), p.largest)
	}
	intervals -= intervals % parts
	e.du = cutoff / float64(intervals)

	grid := make(periodic, series.Size(oversampling*intervals))
	perUnit := e.du * float64(len(grid)) / (2 * math.Pi)
	from, to := p.within(e.reach)
	for i := from; i < to; i++ {
		if i%(1<<20) == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		grid.add(p.totals[i]*perUnit, p.weights[i]/p.withClaims)
	}
	if left, right := floats.Sum(p.weights[:from]), floats.Sum(p.weights[to:]); p.Symmetric {
		e.farLeft = 0.5
	} else if left > 0 {
		e.farLeft = left / (left + right)
	}
	spectrum := make([]complex128, len(grid)/2+1)
	series.Forward(spectrum, grid)
	e.psi = make([]complex128, intervals+1)
	for k := range e.psi {
		if e.psi[k] = cmplx.Conj(spectrum[k]); p.Symmetric {
			e.psi[k] = complex(real(spectrum[k]), 0)
		}
	}
	return e, nil
}
