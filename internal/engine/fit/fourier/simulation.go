package fourier

import (
	"context"
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/series"
)

// The sizes of search (18). All but the number of cutoffs are the paper's.
const (
	simulatedCutoffs = 13
	simulatedSamples = 25
	simulatedTotals  = 1000
	comparedPoints   = 1000
)

// chooseBySimulation keeps the cutoff whose model gives totals most like the real
// ones, by the squared distance (18) between their kernel density estimates. The paper's
// grid suits only its own data; this one runs from half to twice Auto's choice. The
// cutoffs are compared on common random numbers.
func (p *problem) chooseBySimulation(ctx context.Context, s *cutoffSearch) (choice, error) {
	cutoffs := floats.LogSpan(make([]float64, simulatedCutoffs), s.choice.cutoff/2, min(2*s.choice.cutoff, s.ceiling))
	counts, err := p.Frequency.WithZeroProbability(0)
	if err != nil {
		return choice{}, err
	}
	k := p.newKernelEstimator()
	observed := k.density(p.totals, p.weights)
	errs := make([]float64, len(cutoffs))
	err = parallel.For(ctx, len(cutoffs), func(i int) error {
		severity, err := p.modelAt(ctx, cutoffs[i])
		if err != nil {
			return err
		}
		totals := make([]float64, simulatedTotals)
		for sample := range simulatedSamples {
			if err := ctx.Err(); err != nil {
				return err
			}
			drawTotals(totals, counts, severity, p.Seed, sample)
			errs[i] += math.Pow(floats.Distance(observed, k.density(totals, nil), 2), 2)
		}
		return nil
	})
	return choice{cutoff: cutoffs[floats.MinIdx(errs)], limit: s.choice.limit}, err
}

// drawTotals draws claims by inversion, so that like laws give like totals.
func drawTotals(dst []float64, counts law.Frequency, severity law.Severity, seed uint64, sample int) {
	values, masses := severity.Atoms()
	cdf := floats.CumSum(make([]float64, len(masses)), masses)
	rng := parallel.Rand(seed, sample)
	for i := range dst {
		dst[i] = 0
		for range counts.Rand(rng) {
			dst[i] += values[sort.SearchFloat64s(cdf[:len(cdf)-1], rng.Float64())]
		}
	}
}

// kernelEstimator is a Gaussian kernel estimate on an even grid over the totals.
type kernelEstimator struct {
	start, step float64
	kernel      []float64 // Centred on its middle entry.
}

// newKernelEstimator has Silverman's bandwidth for the size n of a simulated sample,
// 0.9 × IQR/1.349 × n^(-1/5).
func (p *problem) newKernelEstimator() kernelEstimator {
	const normalIQR, kernelReach, maxBandwidths = 1.349, 4, comparedPoints / 2
	quantile := func(level float64) float64 { return stat.Quantile(level, stat.Empirical, p.totals, p.weights) }
	spread := max((quantile(0.75)-quantile(0.25))/normalIQR, p.step, 1e-3*p.median)
	bandwidth := 0.9 * spread * math.Pow(min(p.withClaims, simulatedTotals), -0.2)
	middle, half := quantile(0.5), maxBandwidths/2*bandwidth
	lo, hi := max(p.totals[0], middle-half)-kernelReach*bandwidth, min(p.totals[len(p.totals)-1], middle+half)+kernelReach*bandwidth

	k := kernelEstimator{start: lo, step: (hi - lo) / (comparedPoints - 1)}
	side := int(kernelReach * bandwidth / k.step)
	for j := -side; j <= side; j++ {
		k.kernel = append(k.kernel, math.Exp(-math.Pow(float64(j)*k.step/bandwidth, 2)/2))
	}
	return k
}

// density returns the estimate, times a constant, by linear binning and a convolution.
// Weights may be nil.
func (k kernelEstimator) density(totals, weights []float64) []float64 {
	bins, sum := make([]float64, comparedPoints), 0.0
	for i, y := range totals {
		w := 1.0
		if weights != nil {
			w = weights[i]
		}
		sum += w
		if t := (y - k.start) / k.step; t >= 0 && t < comparedPoints-1 {
			j, share := math.Modf(t)
			bins[int(j)] += w * (1 - share)
			bins[int(j)+1] += w * share
		}
	}
	floats.Scale(1/sum, bins)
	side := len(k.kernel) / 2
	smooth := make([]float64, side+comparedPoints)
	series.Product(smooth, bins, k.kernel)
	return smooth[side:]
}
