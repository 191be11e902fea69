package compound

import (
	"context"
	"math"
	"math/bits"
	"math/cmplx"
	"sync"

	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/series"
)

// blockFrequencies is the piece of a spectrum that one core takes at a time.
const blockFrequencies = 1 << 12

// claimSource returns the discretized claims of a group.
type claimSource func(g *group) (cells, error)

// transformer computes the law of the total on a window.
type transformer struct {
	*window
	points   []float64
	spectrum []complex128
}

// idle holds transformers by the logarithm of their size, since fresh memory costs a
// third of a transform.
var idle [bits.UintSize]sync.Pool

func newTransformer(w *window) *transformer {
	if tr, ok := idle[bits.Len(uint(w.size))].Get().(*transformer); ok {
		tr.window = w
		return tr
	}
	return &transformer{w, make([]float64, w.size), make([]complex128, w.size/2+1)}
}

func (tr *transformer) release() {
	tr.window = nil
	idle[bits.Len(uint(len(tr.points)))].Put(tr)
}

// theta is the tilt of a cell number.
func (w *window) theta() float64 { return -float64(w.side) * w.tilt }

// solve returns the probabilities of the first count cells of the window. If
// calibrate is set, it replaces the planned cumulant and round-off by the true ones.
func (tr *transformer) solve(ctx context.Context, t *total, source claimSource, count int, calibrate bool) ([]float64, error) {
	compose := tr.composeParts
	if t.onePart {
		compose = tr.composeOne
	}
	cumulant, claims, err := compose(ctx, t, source)
	if err != nil {
		return nil, err
	}
	mass := make([]float64, count)
	if cumulant == -inf { // No total is made of these claims alone.
		return mass, nil
	}
	if calibrate {
		tr.cumulant, tr.roundOff = cumulant, roundOffFor(claims, cumulant)
		tr.flatness = flatnessOf(tr.spectrum)
	}
	series.Inverse(tr.points, tr.spectrum)
	mask, s := tr.size-1, int(tr.side)
	forPowers(count, cumulant+tr.tilt*float64(tr.edge), tr.tilt, func(lo int, scale float64, powers []float64) {
		for j, power := range powers {
			mass[lo+j] = tr.points[s*(tr.edge+lo+j)&mask] * scale * power
		}
	})
	return mass, ctx.Err()
}

// flatnessOf returns how much wider than one cell a tilted law is, at least. Round-off
// is in proportion to each frequency's size, so one cell has about their mean of it.
func flatnessOf(spectrum []complex128) float64 {
	const safety = 4
	sum := 0.0
	for _, z := range spectrum {
		sum += math.Abs(real(z)) + math.Abs(imag(z))
	}
	return max(1, float64(len(spectrum))/(safety*sum))
}

// forPowers gives exp(start + rate i) for i < n in blocks, as scale × powers[i - lo].
func forPowers(n int, start, rate float64, block func(lo int, scale float64, powers []float64)) {
	var table [256]float64
	powers := table[:min(len(table), 1+int(math.Sqrt(float64(n))), 1+int(min(32/math.Abs(rate), 256)))]
	for j := range powers {
		powers[j] = math.Exp(rate * float64(j))
	}
	for lo := 0; lo < n; lo += len(powers) {
		block(lo, math.Exp(min(2*maxExponent, start+rate*float64(lo))), powers[:min(len(powers), n-lo)])
	}
}

// fold adds the tilted claims, times weight, to the circle of points.
func fold(points []float64, c cells, theta, weight float64) {
	mask := len(points) - 1
	forPowers(len(c.mass), theta*float64(c.first), theta, func(lo int, scale float64, powers []float64) {
		scale *= weight
		for j, power := range powers {
			points[(c.first+lo+j)&mask] += c.mass[lo+j] * scale * power
		}
	})
}

// transformClaims sets the spectrum to that of the tilted claims.
func (tr *transformer) transformClaims(c cells) {
	clear(tr.points)
	fold(tr.points, c, tr.theta(), 1)
	series.Forward(tr.spectrum, tr.points)
}

// composeOne sets the spectrum to that of the tilted total, scaled to mass 1. It
// returns the logarithm of the scale, and the tilted mean number of claims.
func (tr *transformer) composeOne(ctx context.Context, t *total, source claimSource) (cumulant, claims float64, err error) {
	c, err := source(&t.groups[0])
	if err != nil {
		return 0, 0, err
	}
	tr.transformClaims(c)
	count, mgf := t.count, real(tr.spectrum[0])
	if cumulant = logPGF(count, mgf); cumulant == -inf {
		return cumulant, 0, nil
	}
	negligible := negligibleRadius(count, mgf, cumulant)
	err = parallel.Blocks(ctx, len(tr.spectrum), blockFrequencies, func(lo, hi int) {
		for i := lo; i < hi && (i%64 != 0 || ctx.Err() == nil); i++ {
			if z := tr.spectrum[i]; real(z)*real(z)+imag(z)*imag(z) < negligible*negligible {
				tr.spectrum[i] = 0
			} else {
				tr.spectrum[i] = expOrZero(count.LogPGF(z) - complex(cumulant, 0))
			}
		}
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

func expOrZero(z complex128) complex128 {
	if real(z) < logNegligible {
		return 0
	}
	return cmplx.Rect(math.Exp(real(z)), imag(z))
}
