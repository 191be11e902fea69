package compound

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/series"
)

// shortClaims is the number of cells up to which powers of a claim's law are taken
// term by term.
const shortClaims = 32

// logSeries is the sum of the logarithms of some generating functions, as a power
// series, and the counts whose series would converge too slowly.
type logSeries struct {
	terms []float64
	rest  []factor
}

// factor is a count, with the logarithm of its generating function at frequency 0.
type factor struct {
	count law.Frequency
	scale float64
}

// expand sets s to the series of the counts for |z| <= radius. In Panjer's (a, b, 0) class,
// log P(z) = log P(0) + (a + b) Σ a^(k-1) z^k / k.
func (s *logSeries) expand(counts []law.Frequency, radius float64) {
	const slowest = 0.6
	s.terms, s.rest = append(s.terms[:0], 0), nil
	for _, f := range counts {
		a, b, ok := f.Panjer()
		ratio := math.Abs(a) * radius
		if _, modified := f.ZeroProbability(); !ok || modified || f.LogPMF(0) == -inf || ratio > slowest {
			s.rest = append(s.rest, factor{f, logPGF(f, radius)})
			continue
		}
		s.terms[0] += f.LogPMF(0)
		for k, term, size := 1, a+b, 1.0; size > epsilon/16; k, term, size = k+1, term*a, size*ratio {
			if k == len(s.terms) {
				s.terms = append(s.terms, 0)
			}
			s.terms[k] += term / float64(k)
		}
	}
}

func horner(terms []float64, z complex128) (sum complex128) {
	for k := len(terms) - 1; k >= 0; k-- {
		sum = sum*z + complex(terms[k], 0)
	}
	return sum
}

// addFactors adds their logarithms at z to sum. No factor exceeds its value at
// frequency 0, so a sum that is negligible stays so, and is left.
func addFactors(sum complex128, factors []factor, z complex128) complex128 {
	for i := 0; i < len(factors) && real(sum) > logNegligible; i++ {
		sum += factors[i].count.LogPGF(z) - complex(factors[i].scale, 0)
	}
	return sum
}

// shortGroup is tilted short claims, with the counts that have no series.
type shortGroup struct {
	claims cells
	rest   []factor
}

// composeParts is composeOne for a sum of parts, whose log spectra add. Poisson
// parts, and parts with short claims, add theirs as series, before one transform
// for them all (De Pril 1989). Short claims whose counts have no series come last,
// when few frequencies are left.
func (tr transformer) composeParts(ctx context.Context, t *total, source claimSource) (cumulant, claims float64, err error) {
	sums, logSpectrum := seriesCircle{points: make([]float64, len(tr.Points))}, make([]complex128, len(tr.Spectrum))
	var (
		tilted  cells
		logs    logSeries
		last    []shortGroup
		factors int
	)
	for i := range t.groups {
		g := &t.groups[i]
		c, err := source(g)
		if err != nil {
			return 0, 0, err
		}
		mgf := tilted.setTilted(c, tr.theta)
		if subPoisson(g.counts[0]) {
			claims += g.expected * max(1, mgf)
		} else {
			claims += max(g.expected, tiltedCount(g.counts[0], mgf))
		}
		logs.expand(g.counts, mgf)
		for _, f := range logs.rest {
			cumulant += f.scale
		}
		switch {
		case cumulant == -inf:
			return cumulant, 0, nil
		case logs.rest == nil && len(logs.terms) <= 2 || len(c.mass) <= shortClaims:
			if sums.add(tilted, logs.terms); logs.rest != nil {
				last, factors = append(last, shortGroup{cells{first: c.first, mass: slices.Clone(tilted.mass)}, logs.rest}), factors+len(logs.rest)
			}
		default:
			scale, err := tr.addLongGroup(ctx, logSpectrum, c, logs)
			if err != nil {
				return 0, 0, err
			}
			cumulant += scale
		}
	}
	series.Forward(tr.Spectrum, sums.points)
	scale := real(tr.Spectrum[0])
	err = parallel.Blocks(ctx, len(logSpectrum), blockFor(factors), func(lo, hi int) {
		for k := lo; k < hi; k++ {
			sum := tr.Spectrum[k] + logSpectrum[k] - complex(scale, 0)
			for i := 0; i < len(last) && real(sum) > logNegligible; i++ {
				sum = addFactors(sum, last[i].rest, last[i].claims.transformAt(k, len(tr.Points)))
			}
			tr.Spectrum[k] = sum
		}
		series.Exponentiate(tr.Spectrum[lo:hi], logNegligible)
	})
	// Round-off also builds up over the parts, like a random walk.
	return cumulant + scale, claims * max(1, math.Sqrt(float64(len(t.groups)))/16), err
}

// blockFor is the number of frequencies in a piece of work with so many factors.
func blockFor(factors int) int { return max(8, blockFrequencies/(1+factors)) }

// addLongGroup adds a group's log spectrum, less its value at frequency 0. It returns
// the share of the series in that value.
func (tr transformer) addLongGroup(ctx context.Context, logSpectrum []complex128, c cells, logs logSeries) (scale float64, err error) {
	tr.Transform(c.mass, c.first, tr.theta)
	scale = real(horner(logs.terms, tr.Spectrum[0]))
	return scale, parallel.Blocks(ctx, len(logSpectrum), blockFor(len(logs.rest)), func(lo, hi int) {
		for k := lo; k < hi; k++ {
			if z := tr.Spectrum[k]; real(logSpectrum[k]) > logNegligible {
				logSpectrum[k] = addFactors(logSpectrum[k]+horner(logs.terms, z)-complex(scale, 0), logs.rest, z)
			}
		}
	})
}

// transformAt returns the transform of short claims at frequency k of size.
func (c cells) transformAt(k, size int) complex128 {
	turn := func(cell int) complex128 {
		j := (cell*k+size/2)&(size-1) - size/2 // Small angles keep their digits on both sides of 0.
		return cmplx.Rect(1, -2*math.Pi*float64(j)/float64(size))
	}
	if len(c.mass) == 1 {
		return complex(c.mass[0], 0) * turn(c.first)
	}
	return horner(c.mass, turn(1)) * turn(c.first)
}

// setTilted sets dst to c tilted by exp(theta cell), and returns its sum.
func (dst *cells) setTilted(c cells, theta float64) (sum float64) {
	dst.first, dst.mass = c.first, append(dst.mass[:0], c.mass...)
	if len(c.mass) <= 2 { // A fixed amount is not worth a table of powers.
		for j := range dst.mass {
			dst.mass[j] *= math.Exp(min(2*maxExponent, theta*float64(c.first+j)))
			sum += dst.mass[j]
		}
		return sum
	}
	series.ForPowers(len(c.mass), theta*float64(c.first), theta, func(lo int, scale float64, powers []float64) {
		for j, power := range powers {
			dst.mass[lo+j] = c.mass[lo+j] * scale * power
			sum += dst.mass[lo+j]
		}
	})
	return sum
}

// seriesCircle is a circle of points to which series in the claims are added.
type seriesCircle struct{ points, power []float64 }

// add adds Σ terms[k] c^{*k}.
func (s *seriesCircle) add(c cells, terms []float64) {
	s.points[0] += terms[0]
	mask, power := len(s.points)-1, append(s.power[:0], c.mass...)
	for k := 1; k < len(terms); k++ {
		if k > 1 { // The product is made in place, from its end.
			known := len(power)
			power = append(power, c.mass[1:]...)
			for i := len(power) - 1; i >= 0; i-- {
				sum := 0.0
				for j := max(0, i-known+1); j <= min(i, len(c.mass)-1); j++ {
					sum += c.mass[j] * power[i-j]
				}
				power[i] = sum
			}
		}
		for j, p := range power {
			s.points[(k*c.first+j)&mask] += terms[k] * p
		}
	}
	s.power = power
}
