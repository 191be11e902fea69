package fourier

import (
	"cmp"
	"math"
	"slices"
)

// warn adds every reason to doubt e, which was read from path t.
func (p *problem) warn(c choice, t *path, e *estimate) {
	ws := &e.Warnings
	// A chosen cutoff lies at the edge of trust by design, so it is allowed some slack.
	const slack = 0.8
	switch trusted := t.trustedCutoff(); {
	case t.trusted < len(t.z) && (p.Cutoff > 0 || trusted < slack*c.cutoff):
		ws.Doubt("winding", "past the frequency %.4g the inversion is within the noise of a singularity of the count law, or is no characteristic function, "+
			"so the estimate up to the cutoff %.4g may be far off; lower the cutoff or leave it out, and check frequency", trusted, c.cutoff)
	case p.Cutoff > 0 && t.staysNearOne():
		ws.Doubt("oversmoothed", "the transform of a claim has hardly begun to fall at the cutoff %.4g, so the estimate is a blur about %.3g wide; "+
			"cutoff is in radians per unit of the totals, so raise it or leave it out", c.cutoff, math.Pi/c.cutoff)
	case c.limit == singularity:
		ws.Doubt("winding", "the inversion was stopped at the frequency %.4g, where it comes within the noise of a singularity of the count law; "+
			"detail narrower than about %.3g is blurred", c.cutoff, math.Pi/c.cutoff)
	case c.limit == resolution:
		ws.Doubt("not_smooth", "the transform of the totals has not died out at the cutoff %.4g: amounts repeat, or the density has a pole; "+
			"the density shows spikes there, but the cdf and the model can be used", c.cutoff)
	}
	e.unidentified = p.Frequency.PMF(1) == 0 || c.limit == singularity
	switch {
	case p.Frequency.PMF(1) == 0:
		ws.Doubt("weakly_identified", "no period has exactly one claim, so different laws of a claim can give nearly the same totals, "+
			"and the estimate converges slowly; ask for a bootstrap to see what is known")
	case c.limit == singularity:
		ws.Doubt("weakly_identified", "too few periods have a single claim for these totals to show the shape of its law; "+
			"send shorter periods, or use method parametric")
	}
	if p.zerosContradictCounts() {
		ws.Doubt("frequency_mismatch", "a share of %.3g of the totals is 0, but the count law gives no claim with probability %.3g; "+
			"check frequency, and if periods without claims were left out, set its zero_probability to 0", 1-p.withClaims/p.n, p.Frequency.PMF(0))
	}
	if p.Symmetric && p.signsAreUneven() {
		ws.Doubt("not_symmetric", "the totals are far more often of one sign than of the other, which symmetric claims cannot give; leave symmetric out")
	}
	if t.reach < p.largest {
		ws.Note("tail_assumed", "totals larger than %.6g are too far out for this cutoff, and are left out of the raw estimate; "+
			"the model takes each to hold one large claim, and prices of high layers rest on that", t.reach)
	}
	const visible = 0.05
	if len(e.Density) > 0 && slices.Min(e.Density) < -visible*math.Abs(slices.Max(e.Density)) {
		ws.Note("negative_mass", "the raw density is negative in places; the model is a proper law made from it")
	}
}

// staysNearOne reports whether |z| does so up to the cutoff, which means that the kernel is
// wider than the law that it smooths.
func (t *path) staysNearOne() bool {
	const high = 0.9
	return !slices.ContainsFunc(t.z, func(z complex128) bool { return abs2(z) < high*high })
}

// significant is the number of standard errors that chance does not explain.
const significant = 4

// zerosContradictCounts compares the number of zero totals with the count law.
func (p *problem) zerosContradictCounts() bool {
	excess, standardError := p.excessZeros()
	return math.Abs(excess) > significant*(standardError+0.5)
}

func (p *problem) signsAreUneven() bool {
	balance := 0.0
	for i, y := range p.totals {
		balance += p.weights[i] * float64(cmp.Compare(y, 0))
	}
	return math.Abs(balance) > significant*math.Sqrt(p.withClaims)
}
