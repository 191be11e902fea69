package compound

import (
	"context"
	"math"

	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/series"
)

// blockFrequencies is the piece of a spectrum that one core takes at a time.
const blockFrequencies = 1 << 12

// claimSource returns the discretized claims of a group.
type claimSource func(g *group) (cells, error)

// transformer computes the law of the total on a circle, tilted by exp(theta cell).
type transformer struct {
	*series.Circle
	theta float64
}

// theta is the tilt of a cell number.
func (w *window) theta() float64 { return -float64(w.side) * w.tilt }

// solve sets mass to the probabilities of the first cells of the window. It is written last, so
// it may be the memory of the claims. If calibrate is set, it replaces the planned cumulant and
// round-off by the true ones.
//
// The claims must lie on the multiples of stride, a power of two. So does the total, and a
// circle that is shorter by that factor holds it.
func (w *window) solve(ctx context.Context, mass []float64, t *total, source claimSource, stride int, calibrate bool) error {
	tr := transformer{series.BorrowCircle(w.size / stride), w.theta() * float64(stride)}
	defer tr.Release()
	compose := tr.composeParts
	if t.onePart {
		compose = tr.composeOne
	}
	cumulant, claims, err := compose(ctx, t, func(g *group) (cells, error) {
		c, err := source(g)
		return c.every(stride), err
	})
	if err != nil {
		return err
	}
	if cumulant == -inf { // No total is made of these claims alone.
		clear(mass)
		return nil
	}
	band := len(tr.Spectrum)
	for band > 1 && tr.Spectrum[band-1] == 0 {
		band--
	}
	if calibrate {
		w.cumulant, w.roundOff = cumulant, roundOffFor(claims, cumulant)
		w.flatness = flatnessOf(tr.Spectrum, band)
	}
	if stride == 1 {
		tr.InvertBand(mass, band, int(w.side)*w.edge, int(w.side), tr.theta, cumulant)
		return ctx.Err()
	}
	skipped := -w.edge & (stride - 1)
	multiples := make([]float64, (len(mass)-skipped+stride-1)/stride)
	tr.InvertBand(multiples, band, int(w.side)*(w.edge+skipped)/stride, int(w.side), tr.theta, cumulant)
	clear(mass)
	for i, p := range multiples {
		mass[skipped+i*stride] = p
	}
	return ctx.Err()
}

// flatnessOf returns how much wider than one cell a tilted law is, at least. Round-off
// is in proportion to each frequency's size, so one cell has about their mean of it.
// Those from band on are 0.
func flatnessOf(spectrum []complex128, band int) float64 {
	const safety = 4
	sum := 0.0
	for _, z := range spectrum[:band] {
		sum += math.Abs(real(z)) + math.Abs(imag(z))
	}
	return max(1, float64(len(spectrum))/(safety*sum))
}

// composeOne sets the spectrum to that of the tilted total, scaled to mass 1. It
// returns the logarithm of the scale, and the tilted mean number of claims.
func (tr transformer) composeOne(ctx context.Context, t *total, source claimSource) (cumulant, claims float64, err error) {
	c, err := source(&t.groups[0])
	if err != nil {
		return 0, 0, err
	}
	tr.Transform(c.mass, c.first, tr.theta)
	count, mgf := t.count, real(tr.Spectrum[0])
	if cumulant = logPGF(count, mgf); cumulant == -inf {
		return cumulant, 0, nil
	}
	radius := negligibleRadius(count, mgf, cumulant)
	isNegligible := func(z complex128) bool { return real(z)*real(z)+imag(z)*imag(z) < radius*radius }
	err = parallel.Blocks(ctx, len(tr.Spectrum), blockFrequencies, func(lo, hi int) {
		block, end := tr.Spectrum[lo:hi], hi-lo
		for end > 0 && isNegligible(block[end-1]) {
			end--
		}
		clear(block[end:])
		for i := 0; i < end && (i%64 != 0 || ctx.Err() == nil); i++ {
			if isNegligible(block[i]) {
				block[i] = complex(-inf, 0)
			} else {
				block[i] = count.LogPGF(block[i]) - complex(cumulant, 0)
			}
		}
		series.Exponentiate(block[:end], logNegligible)
	})
	return cumulant, tiltedCount(count, mgf), err
}

// tiltedCount returns z P'(z) / P(z), the mean of a count that is tilted by z.
func tiltedCount(count law.Frequency, z float64) float64 {
	const nudge = 1e-9
	if mean := math.Abs(logPGF(count, z)-logPGF(count, z*(1-nudge))) / nudge; !math.IsNaN(mean) {
		return mean
	}
	return 0
}

// logNegligible is the logarithm of a share of the spectrum that is lost in round-off.
const logNegligible = -48

// negligibleRadius returns an r such that P(z) / P(mgf) is negligible for |z| < r.
func negligibleRadius(count law.Frequency, mgf, cumulant float64) float64 {
	r := 0.0
	for step := mgf / 2; step > mgf/4096; step /= 2 {
		if logPGF(count, r+step)-cumulant < logNegligible {
			r += step
		}
	}
	return r
}
