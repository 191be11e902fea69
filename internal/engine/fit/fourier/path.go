package fourier

import (
	"context"
	"math"

	"decompound/internal/engine/law"
)

// path is the estimate z of a claim's characteristic function, at the frequencies
// of ψ.
type path struct {
	*empirical
	z []complex128
	// variance is that of z by the delta method, Var φ / |P'(z)|².
	variance []float64
	// amplification is 1/|P'(z)|, by which an error in φ is multiplied.
	amplification []float64
	// trusted is the number of frequencies before the path first comes within the
	// noise of a singularity, or leaves the unit disc by more than the noise.
	trusted int
}

func (t *path) cutoff() float64 { return t.du * float64(len(t.z)-1) }

// trustedCutoff is the last trusted frequency.
func (t *path) trustedCutoff() float64 { return t.du * float64(max(t.trusted-1, 0)) }

// conditionalPath returns the estimate with the share of zero totals set to the count law's own,
// which takes the noise of that share away. The cutoff and the model rest on it.
func (p *problem) conditionalPath(ctx context.Context, cutoff float64) (*path, error) {
	e, err := p.transform(ctx, cutoff, 1)
	if err != nil {
		return nil, err
	}
	return p.trace(ctx, e, p.anyClaim)
}

// rawPath returns the paper's estimate, from all totals as they are.
func (p *problem) rawPath(ctx context.Context, conditional *path) (*path, error) {
	const roundOff = 1e-12
	share := p.withClaims / p.n
	if math.Abs(share-p.anyClaim) <= roundOff*share {
		return conditional, nil
	}
	return p.trace(ctx, conditional.empirical, share)
}

// maxSlopeChange is the most that one standard error of z may change P'(z), relatively. Past it,
// noise can carry the path round a branch point; a lower one stops the path sooner and smooths
// more. For Poisson counts it asks that |φ| be 1/maxSlopeChange standard errors from 0. It was
// chosen with the study.
const maxSlopeChange = 0.5

// trace solves P(z) = 1 - share + share ψ along the frequencies of e, where share is that of
// the periods with claims.
func (p *problem) trace(ctx context.Context, e *empirical, share float64) (*path, error) {
	size := len(e.psi)
	t := &path{empirical: e, z: make([]complex128, size), variance: make([]float64, size), amplification: make([]float64, size), trusted: size}
	c := newContinuation(p.Frequency, p.Symmetric)
	for k, psi := range e.psi {
		if k%16 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		reached := c.moveTo(complex(p.anyClaim-share, 0) + complex(share, 0)*psi)
		t.z[k], t.amplification[k] = c.z, 1/math.Sqrt(abs2(c.slope))
		t.variance[k] = p.noise(psi, share) / abs2(c.slope)
		if k < t.trusted && !(reached && c.isRegular(t.variance[k])) {
			t.trusted = k
		}
	}
	return t, nil
}

// noise returns the variance of 1 - share + share ψ for a fixed share. A mean of m values of
// exp(iuY) has the variance (1 - |ψ|²)/m, and its real part about half of that.
func (p *problem) noise(psi complex128, share float64) float64 {
	variance := share * share * max(1-abs2(psi), 0) / p.withClaims
	if p.Symmetric {
		variance /= 2
	}
	return variance
}

// continuation follows one branch of the inverse of P(z) - P(0).
type continuation struct {
	frequency law.Frequency
	// radius bounds |z|. Nothing outside the unit disc is a characteristic function,
	// but a cutoff that the caller gave is followed well past it.
	radius float64
	// differenceStep is a change in z over which P' is nearly linear.
	differenceStep float64

	z, value, slope complex128 // value is P(z) - P(0), and slope is P'(z).
}

func newContinuation(f law.Frequency, symmetric bool) *continuation {
	_, first, second := f.RealPGF(1)
	c := &continuation{frequency: f, radius: 16, differenceStep: 1e-5 / (1 + second/first), z: 1, value: f.PGFExcess(1), slope: complex(first, 0)}
	if symmetric {
		c.radius = 2
	}
	return c
}

// moveTo follows the straight line to a new value, in steps short enough to stay on
// the branch. If a singularity is in the way it stays as near as it came, and
// reports false.
func (c *continuation) moveTo(target complex128) bool {
	const maxAttempts = 24
	part := 1.0
	for range maxAttempts {
		switch ok := c.step(c.value + complex(part, 0)*(target-c.value)); {
		case ok && part == 1:
			return true
		case ok:
			part = min(1, 2*part)
		default:
			part /= 4
		}
	}
	return false
}

// step is Newton's method. It gives up if P' changes by half, since while it changes
// by less there is no second solution to be drawn to.
func (c *continuation) step(target complex128) bool {
	const maxIterations, tolerance = 8, 1e-6
	z, value, slope := c.z, c.value, c.slope
	for range maxIterations {
		z += (target - value) / slope
		previous := slope
		slope = c.frequency.PGFDerivative(z)
		if !(abs2(slope/c.slope-1) <= 0.25 && abs2(z) <= c.radius*c.radius) {
			return false
		}
		value = c.frequency.PGFExcess(z)
		// What is left to go is a small part of the whole step, or round-off.
		if left := abs2(target - value); left <= tolerance*tolerance*abs2(target-c.value) || slope == previous || left <= 1e-28*abs2(slope) {
			c.z, c.value, c.slope = z, value, slope
			return true
		}
	}
	return false
}

// isRegular reports whether z, with the given variance, is clear of the singularities of the
// inverse, sd(z) |P”/P'| <= maxSlopeChange, and within its noise of the unit disc.
func (c *continuation) isRegular(variance float64) bool {
	const standardErrors, slack = 4, 0.01
	logDerivative := (c.frequency.PGFDerivative(c.z+complex(c.differenceStep, 0))/c.slope - 1) / complex(c.differenceStep, 0)
	return variance*abs2(logDerivative) <= maxSlopeChange*maxSlopeChange && math.Sqrt(abs2(c.z)) <= 1+slack+standardErrors*math.Sqrt(variance)
}

func abs2(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }
