package fourier

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"decompound/internal/engine/parallel"
)

// maxCandidates bounds K, which reaches it at 17 million totals.
const maxCandidates = 128

// candidates returns the paper's K = 2⌊n^¼⌋, for n periods with claims.
func candidates(n float64) int { return min(2*int(max(math.Sqrt(math.Sqrt(n)), 1)), maxCandidates) }

// adaptive is rule (14), of Goldenshluger-Lepski type. With f_k the density under the cutoff kh,
// it takes at each x the k from 1 to K that minimizes A(k, x) + V(k). The penalty V(k) bounds the
// variance, and
//
//	A(k, x) = max over j > k of ((f_j(x) - f_k(x))² - V(j))+
//
// estimates the squared bias.
type adaptive struct {
	*path
	// penalty holds V(1), ..., V(K).
	penalty []float64
}

// chooseAdaptively measures amounts in the scale of a claim, where the paper has h = 1. The one
// cutoff that the cdf and the model need is the largest that the rule picks at the quantiles of a
// pilot model.
func (p *problem) chooseAdaptively(ctx context.Context, s *cutoffSearch) (choice, error) {
	h, most := 1/s.scale(), candidates(p.withClaims)
	count := min(most, int(max(s.ceiling/h, 1)))
	if count < most && float64(count)*h < s.choice.cutoff {
		// The next step would pass the ceiling, so shorter ones cover what is usable.
		count++
		h = s.choice.cutoff / float64(count)
	}
	e, err := p.transform(ctx, float64(count)*h, count)
	if err != nil {
		return choice{}, err
	}
	t, err := p.trace(ctx, e, p.withClaims/p.n)
	if err != nil {
		return choice{}, err
	}
	a := &adaptive{t, p.penalties(t, h, count)}
	severity, err := p.modelAt(ctx, s.choice.cutoff)
	if err != nil {
		return choice{}, err
	}
	const probes = 64
	x := make([]float64, probes)
	for i := range x {
		x[i] = severity.Quantile((float64(i) + 0.5) / probes)
	}
	_, picks, err := a.along(ctx, x)
	if err != nil {
		return choice{}, err
	}
	return choice{float64(slices.Max(picks)+1) * h, s.choice.limit, a}, nil
}

// penalties returns V(k) = (ϰ/2π)² M E(N) k / n, all given N > 0, times h² for the caller's unit.
// ϰ is the largest 1/|P'| on the path up to kh. The paper's bound on the variance drops the 1/2π
// of formula (5), as a constant; without it the rule smooths far too much.
func (p *problem) penalties(t *path, h float64, count int) []float64 {
	const smoothness, standardErrors = 2, 3
	// M is formula (16), sup (1 + u)^(1 + smoothness) |ψ(u)|, at the smoothness of the paper's
	// section 4. The noise is taken off |ψ|, or the supremum would measure only that. Taking off
	// more lowers the penalty and so smooths less; the amount was chosen with the study.
	m, noise := 1.0, standardErrors/math.Sqrt(p.withClaims)
	for k, psi := range t.psi {
		m = max(m, math.Pow(1+float64(k)*t.du/h, 1+smoothness)*(cmplx.Abs(psi)-noise))
	}
	penalty, stride := make([]float64, count), (len(t.z)-1)/count
	kappa := 0.0
	for k := range penalty {
		kappa = max(kappa, p.anyClaim*slices.Max(t.amplification[k*stride:(k+1)*stride+1]))
		penalty[k] = math.Pow(kappa*h/(2*math.Pi), 2) * m * p.claimsPerTotal * float64(k+1) / p.withClaims
	}
	return penalty
}

// along returns the density at each x, and the index of the cutoff chosen there.
func (a *adaptive) along(ctx context.Context, x []float64) (density []float64, picks []int, err error) {
	const block = 16
	density, picks = make([]float64, len(x)), make([]int, len(x))
	err = parallel.Blocks(ctx, len(x), block, func(lo, hi int) {
		estimates := make([]float64, len(a.penalty))
		for i := lo; i < hi; i++ {
			if math.Abs(x[i]) <= a.halfPeriod() {
				a.estimates(estimates, x[i])
				picks[i] = a.pick(estimates)
				density[i] = estimates[picks[i]]
			}
		}
	})
	return density, picks, err
}

// estimates sets the density at x under each of the cutoffs, from the partial sums of one
// trapezoid rule.
func (a *adaptive) estimates(dst []float64, x float64) {
	stride := (len(a.z) - 1) / len(dst)
	wave, turn := complex(1, 0), cmplx.Rect(1, -a.du*x)
	sum, term := real(a.z[0])/2, 0.0
	for k := range dst {
		for _, z := range a.z[k*stride+1 : (k+1)*stride+1] {
			wave *= turn
			term = real(z)*real(wave) - imag(z)*imag(wave)
			sum += term
		}
		dst[k] = (sum - term/2) * a.du / math.Pi
	}
}

// pick minimizes A(k, x) + V(k).
func (a *adaptive) pick(estimates []float64) int {
	best, least := 0, math.Inf(1)
	for k, f := range estimates {
		bias := 0.0
		for j := k + 1; j < len(estimates); j++ {
			bias = max(bias, (estimates[j]-f)*(estimates[j]-f)-a.penalty[j])
		}
		if risk := bias + a.penalty[k]; risk < least {
			best, least = k, risk
		}
	}
	return best
}
