package law

import (
	"cmp"
	"math"
	"math/rand/v2"
)

// NewMBBEFD returns the law of Bernegger (1997) on (0, scale], which has an atom 1/g
// at scale. Below it, with u = x/scale,
//
//	P(X > x) = 1 / (1 + (g - 1) r(u)),   r(u) = (b^-u - 1) / (b^-1 - 1).
//
// At b = 1, r(u) = u. This one formula holds the paper's four cases.
func NewMBBEFD(b, g, scale float64) (Severity, error) {
	if err := cmp.Or(checkPositive("b", b), checkRange("g", g, 1, maxMagnitude), checkPositive("scale", scale)); err != nil {
		return Severity{}, err
	}
	var partial []piece
	if g > 1 {
		t := -math.Log(b)
		partial = []piece{wholePiece(mbbefd{t, expm1Over(t, 1), g, scale})}
		partial[0].weight = (g - 1) / g
	}
	return newSeverity(description{name: "mbbefd", params: []float64{b, g, scale}}, newAtoms([]float64{scale}, []float64{1 / g}), partial), nil
}

// mbbefd is the law of a partial loss, which is one below scale. Its cdf is
// g r / (1 + (g - 1) r), with r = expm1(t u) / expm1(t).
type mbbefd struct {
	t, norm  float64 // -log b, and expm1(t) / t.
	g, scale float64
}

func (m mbbefd) support() (lo, hi float64) { return 0, m.scale }
func (m mbbefd) moments() Moments          { return momentsByQuadrature(m) }
func (m mbbefd) ratio(x float64) float64   { return expm1Over(m.t, x/m.scale) / m.norm }

func (m mbbefd) tails(x float64) (lower, upper float64) {
	r := m.ratio(x)
	rest := math.Exp(m.t*x/m.scale) * m.ratio(m.scale-x) // 1 - r.
	return m.g * r / (m.g*r + rest), rest / (m.g*r + rest)
}

func (m mbbefd) density(x float64) float64 {
	odds := 1 + (m.g-1)*m.ratio(x)
	return m.g / odds * (math.Exp(m.t*x/m.scale) / m.norm) / odds / m.scale
}

// rand inverts the cdf: exp(t u) = (1 - r) + r exp(t).
func (m mbbefd) rand(rng *rand.Rand) float64 {
	p := 1 - rng.Float64()
	r, rest := p/(p+m.g*(1-p)), m.g*(1-p)/(p+m.g*(1-p))
	u := r
	if step := r * math.Expm1(m.t); step < -0.5 {
		u = math.Log(rest+r*math.Exp(m.t)) / m.t
	} else if m.t != 0 {
		u = math.Log1p(step) / m.t
	}
	return m.scale * min(1, u)
}
