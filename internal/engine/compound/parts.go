package compound

import (
	"context"
	"math"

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
	rest  []law.Frequency
}

// newLogSeries expands the counts for |z| <= radius. In Panjer's class,
// log P(z) = log P(0) + (a + b) Σ a^(k-1) z^k / k.
func newLogSeries(counts []law.Frequency, radius float64) logSeries {
	const slowest = 0.6
	s := logSeries{terms: []float64{0}}
	for _, f := range counts {
		a, b, ok := f.Panjer()
		ratio := math.Abs(a) * radius
		if !ok || ratio > slowest {
			s.rest = append(s.rest, f)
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
	return s
}

func (s logSeries) at(z complex128) complex128 {
	var sum complex128
	for k := len(s.terms) - 1; k >= 0; k-- {
		sum = sum*z + complex(s.terms[k], 0)
	}
	for _, f := range s.rest {
		sum += f.LogPGF(z)
	}
	return sum
}

// composeParts is composeOne for a sum of parts, whose log spectra add. Poisson
// parts, and parts with short claims, add theirs as series, before one transform
// for them all (De Pril 1989).
func (tr *transformer) composeParts(ctx context.Context, t *total, source claimSource) (cumulant, claims float64, err error) {
	intensity, logSpectrum := make([]float64, tr.size), make([]complex128, len(tr.spectrum))
	for i := range t.groups {
		g := &t.groups[i]
		c, err := source(g)
		if err != nil {
			return 0, 0, err
		}
		tilted, mgf := tiltedCopy(c, tr.theta())
		claims += g.expected * max(1, mgf)
		logs := newLogSeries(g.counts, mgf)
		if logs.rest == nil && (len(logs.terms) <= 2 || len(c.mass) <= shortClaims) {
			addPowers(intensity, tilted, logs.terms)
			continue
		}
		tr.transformClaims(c)
		err = parallel.Blocks(ctx, len(logSpectrum), max(1, blockFrequencies/(1+len(logs.rest))), func(lo, hi int) {
			for k := lo; k < hi; k++ {
				// No factor exceeds its value at frequency 0, so what is faint stays so.
				if k == 0 || real(logSpectrum[k]) > logFaint {
					logSpectrum[k] += logs.at(tr.spectrum[k])
				}
			}
		})
		if err != nil {
			return 0, 0, err
		}
		scale := real(logSpectrum[0])
		if cumulant += scale; cumulant == -inf {
			return cumulant, 0, nil
		}
		for k := range logSpectrum {
			logSpectrum[k] -= complex(scale, 0)
		}
	}
	series.Forward(tr.spectrum, intensity)
	scale := real(tr.spectrum[0])
	err = parallel.Blocks(ctx, len(logSpectrum), blockFrequencies, func(lo, hi int) {
		for k := lo; k < hi; k++ {
			tr.spectrum[k] = expOrZero(tr.spectrum[k] + logSpectrum[k] - complex(scale, 0))
		}
	})
	// Round-off also builds up over the parts, like a random walk.
	return cumulant + scale, claims * max(1, math.Sqrt(float64(len(t.groups)))/16), err
}

func tiltedCopy(c cells, theta float64) (tilted cells, sum float64) {
	tilted = cells{first: c.first, mass: make([]float64, len(c.mass))}
	forPowers(len(c.mass), theta*float64(c.first), theta, func(lo int, scale float64, powers []float64) {
		for j, power := range powers {
			tilted.mass[lo+j] = c.mass[lo+j] * scale * power
			sum += tilted.mass[lo+j]
		}
	})
	return tilted, sum
}

// addPowers adds Σ terms[k] c^{*k} to the circle of points.
func addPowers(points []float64, c cells, terms []float64) {
	points[0] += terms[0]
	mask, width := len(points)-1, len(c.mass)-1
	power := c.mass
	for k := 1; k < len(terms); k++ {
		if k > 1 {
			next := make([]float64, len(power)+width)
			series.Product(next, power, c.mass)
			power = next
		}
		for j, p := range power {
			points[(k*c.first+j)&mask] += terms[k] * p
		}
	}
}
