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

// adaptive is rule (14): at each point, the lowest of the cutoffs h, 2h, ..., Kh that
// no higher one contradicts by more than its noise.
type adaptive struct {
	*path
	// penalty holds V(1), ..., V(K).
	penalty []float64
}

// chooseAdaptively measures amounts in the scale of a claim, where the paper has
// h = 1.
func (p *problem) chooseAdaptively(ctx context.Context, s *survey) (choice, error) {
	h, most := 1/s.scale(), candidates(p.claimed)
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
	t, err := p.trace(ctx, e, p.claimed/p.n)
	if err != nil {
		return choice{}, err
	}
	a := &adaptive{t, p.penalties(t, h, count)}
	severity, err := p.pilot(ctx, s.choice.cutoff)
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

// penalties returns V(k) = (ϰ/2π)² M E(N) k / n, all given N > 0, times h² for the
// caller's unit. The paper's bound on the variance drops the 1/2π of formula (5), as a
// constant; without it the rule blurs far too much.
func (p *problem) penalties(t *path, h float64, count int) []float64 {
	const smoothness, standardErrors = 2, 3
	// M is formula (16), with the noise taken off |ψ| lest it be all that is measured.
	m, noise := 1.0, standardErrors/math.Sqrt(p.claimed)
	for k, psi := range t.psi {
		m = max(m, math.Pow(1+float64(k)*t.du/h, 1+smoothness)*(cmplx.Abs(psi)-noise))
	}
	penalty, stride := make([]float64, count), (len(t.z)-1)/count
	kappa := 0.0
	for k := range penalty {
		kappa = max(kappa, p.anyClaim*slices.Max(t.gain[k*stride:(k+1)*stride+1]))
		penalty[k] = math.Pow(kappa*h/(2*math.Pi), 2) * m * p.claimsPerTotal * float64(k+1) / p.claimed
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

// estimates sets the density at x under each of the cutoffs.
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
