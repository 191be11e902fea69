package law

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"decompound/internal/engine/diag"
)

// leastKept is the smallest probability that a truncation may keep. The tails of the
// truncated law are then known down to 1e-28.
const leastKept = 1e-280

// Adjustment turns X into Shift + (X given Lower < X <= Upper).
type Adjustment struct{ Lower, Upper, Shift float64 }

// NoAdjustment returns the adjustment that leaves a law as it is.
func NoAdjustment() Adjustment { return Adjustment{Lower: -inf, Upper: inf} }

// Adjustment returns how the law differs from that of its family and parameters. A
// discrete law has none, and neither has a mixture: its components are adjusted.
func (s Severity) Adjustment() Adjustment {
	if s.adjustment == nil {
		return NoAdjustment()
	}
	return *s.adjustment
}

// Adjusted truncates and then shifts the law. It refuses a range of probability 0.
func (s Severity) Adjusted(a Adjustment) (Severity, error) {
	if a == NoAdjustment() {
		return s, nil
	}
	bound := func(name string, v float64) error {
		if math.IsInf(v, 0) {
			return nil
		}
		return diag.Under("/truncate", checkAmount(name, v))
	}
	if err := cmp.Or(bound("lower", a.Lower), bound("upper", a.Upper), checkAmount("shift", a.Shift)); err != nil {
		return Severity{}, err
	}
	if a.Lower >= a.Upper {
		return Severity{}, diag.Invalid("/truncate/upper", "upper is %g; give a value above lower, which is %g", a.Upper, a.Lower)
	}
	adjusted, kept := s.adjusted(a)
	if kept < leastKept {
		return Severity{}, diag.Invalid("/truncate", "the law has no probability above %g and up to %g, or less than %g; give a range that holds claims, before any shift", a.Lower, a.Upper, leastKept)
	}
	return adjusted, nil
}

// adjusted also returns the probability of the range. If that is 0 there is no law.
func (s Severity) adjusted(a Adjustment) (adjusted Severity, kept float64) {
	if s.components != nil {
		return s.adjustedMixture(a)
	}
	var values, masses []float64
	var pieces []piece
	for i, v := range s.atoms().values {
		if v > a.Lower && v <= a.Upper {
			values, masses = append(values, difference(v, -a.Shift)), append(masses, s.atoms().masses[i])
			kept += s.atoms().masses[i]
		}
	}
	for _, p := range s.pieces {
		p, ok := p.between(a.Lower, a.Upper)
		if !ok {
			continue
		}
		p.shift, p.lo, p.hi = p.shift-a.Shift/p.share, difference(p.lo, -a.Shift), difference(p.hi, -a.Shift)
		if kept += p.weight; p.lo < p.hi {
			pieces = append(pieces, p)
		} else { // The shift is so large that a float cannot tell the claims apart.
			values, masses = append(values, p.lo), append(masses, p.weight)
		}
	}
	if kept == 0 {
		return Severity{}, 0
	}
	for i := range masses {
		masses[i] /= kept
	}
	for i := range pieces {
		pieces[i].weight /= kept
	}
	adjusted = derivedSeverity(newAtoms(values, masses), pieces)
	if before := s.Adjustment(); pieces != nil {
		adjusted.description = s.description
		adjusted.adjustment = &Adjustment{max(before.Lower, a.Lower-before.Shift), min(before.Upper, a.Upper-before.Shift), before.Shift + a.Shift}
	}
	return adjusted, kept
}

// adjustedMixture mixes the adjusted components, each by what the range keeps of it.
func (s Severity) adjustedMixture(a Adjustment) (adjusted Severity, kept float64) {
	d := description{name: s.name, depth: s.depth}
	for i, c := range s.components {
		if c, share := c.adjusted(a); share*s.params[i] > 0 {
			d.components, d.params, kept = append(d.components, c), append(d.params, share*s.params[i]), kept+share*s.params[i]
		}
	}
	if kept == 0 {
		return Severity{}, 0
	}
	for i := range d.params {
		d.params[i] /= kept
	}
	points, pieces := flatten(d.components, d.params)
	return newSeverity(d, points, pieces), kept
}

// between returns the part of the piece that pays more than a and at most b, without
// the atoms at its edges. It reports whether there is any.
func (p piece) between(a, b float64) (part piece, ok bool) {
	part = p
	if a > p.lo {
		part.from, part.lo = p.claim(a), a
	}
	if b < p.hi {
		part.to, part.hi = p.claim(b), b
	}
	if !(part.lo < part.hi && part.from < part.to) {
		return part, false
	}
	if part.uncut() {
		return part, true
	}
	base, given := p.continuousLaw, 1.0
	if t, ok := base.continuousFamily.(truncated); ok {
		base, given = t.base, t.mass
	}
	t := truncated{base: base, lo: part.from, hi: part.to, atLo: base.splitAt(part.from), atHi: base.splitAt(part.to)}
	t.mass = base.massBetween(t.lo, t.hi, t.atLo, t.atHi)
	part.continuousLaw, part.weight = &continuousLaw{continuousFamily: t}, p.weight*t.mass/given
	return part, t.mass > leastKept*epsilon && part.weight > 0
}

// truncated is a continuous law given lo < X < hi, which has probability mass.
type truncated struct {
	base       *continuousLaw
	lo, hi     float64
	atLo, atHi split
	mass       float64
}

func (t truncated) support() (lo, hi float64) { return t.lo, t.hi }
func (t truncated) density(x float64) float64 { return t.base.density(x) / t.mass }
func (t truncated) logMGF(float64) float64    { return math.NaN() }

func (t truncated) moments() Moments {
	m := momentsByQuadrature(t)
	if t.lo > -inf && t.hi == inf { // A formula reaches further into the tail than quadrature.
		m.Mean = t.lo + t.area(t.lo, inf)
	}
	return m
}

func (t truncated) tails(x float64) (lower, upper float64) {
	at := t.base.splitAt(x)
	if t.atLo.massTo(at) < at.massTo(t.atHi) {
		lower = min(1, t.base.massBetween(t.lo, x, t.atLo, at)/t.mass)
		return lower, 1 - lower
	}
	upper = min(1, t.base.massBetween(x, t.hi, at, t.atHi)/t.mass)
	return 1 - upper, upper
}

// area is ∫ (P(X > x) - P(X > hi)) dx / mass, unless that cancels.
func (t truncated) area(a, b float64) float64 {
	const maxCancellation = 16
	if a < t.lo || b > t.hi || t.atHi.upper > maxCancellation*t.mass {
		return math.NaN()
	}
	beyond := rise(t.atHi.upper, b-a)
	if area := t.base.area(a, b) - beyond; beyond <= maxCancellation*area {
		return area / t.mass
	}
	return math.NaN()
}

func (t truncated) abscissa() float64 {
	if light, ok := t.base.continuousFamily.(lightTailed); ok {
		return light.abscissa()
	}
	return 0 // A bounded support is not asked.
}

func (t truncated) tailIndex() float64 {
	if p, ok := t.base.continuousFamily.(powerTailed); ok && t.hi == inf {
		return p.tailIndex()
	}
	return inf
}

func (t truncated) innerKinks() []float64 { return t.base.kinksWithin(t.lo, t.hi) }

// leastAccepted is the probability of a range below which 64 steps of bisection are
// quicker than drawing until a claim falls in it.
const leastAccepted = 1.0 / 64

func (t truncated) rand(rng *rand.Rand) float64 {
	for t.mass >= leastAccepted {
		if x := t.base.rand(rng); x >= t.lo && x <= t.hi {
			return x
		}
	}
	u := 1 - rng.Float64()
	return firstFloat(t.lo, t.hi, func(x float64) bool {
		_, upper := t.tails(x)
		return x > t.lo && upper <= u
	})
}

// negated is the law of -X, for a bounded X.
type negated struct{ base *continuousLaw }

func (n negated) density(x float64) float64   { return n.base.density(-x) }
func (n negated) rand(rng *rand.Rand) float64 { return -n.base.rand(rng) }

func (n negated) support() (lo, hi float64) {
	lo, hi = n.base.support()
	return -hi, -lo
}

func (n negated) tails(x float64) (lower, upper float64) {
	upper, lower = n.base.tails(-x)
	return lower, upper
}

func (n negated) moments() Moments {
	m := n.base.moments()
	return Moments{-m.Mean, m.Variance, -m.Third}
}

func (n negated) innerKinks() []float64 {
	kinks := slices.Clone(n.base.kinksWithin(-inf, inf))
	for i := range kinks {
		kinks[i] = -kinks[i]
	}
	return kinks
}
