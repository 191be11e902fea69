package law

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"sort"

	"decompound/internal/engine/diag"
)

// countFamily is a law on 0, 1, 2, ... before zero modification.
type countFamily interface {
	// support returns the least and greatest count; hi may be math.MaxInt.
	support() (lo, hi int)
	// logPMF takes k in the support.
	logPMF(k int) float64
	// tails returns P(N <= k) and P(N > k), for lo <= k < hi.
	tails(k int) (lower, upper float64)
	moments() Moments
	// pgf returns the derivative of the generating function of the given order, 0 to 2.
	pgf(order int, z complex128) complex128
	logPGF(z complex128) complex128
	// pgfExcess is P(z) - P(0).
	pgfExcess(z complex128) complex128
	rand(rng *rand.Rand) int
}

// Frequency is the law of the number of claims. Make one with a constructor.
type Frequency struct {
	name   string
	params []float64
	base   countFamily

	modified bool
	zero     float64 // P(N = 0), if modified.
	factor   float64 // What modification multiplies the other probabilities by.
}

func newFrequency(name string, base countFamily, params ...float64) Frequency {
	return Frequency{name: name, params: params, base: base, factor: 1}
}

// Family returns the name of the family, such as "negative_binomial".
func (f Frequency) Family() string { return f.name }

// IsPoisson reports whether the law is Poisson, with its own probability of 0.
func (f Frequency) IsPoisson() bool { return f.name == "poisson" && !f.modified }

// Params returns the arguments of the family's constructor: (size, mean) for a
// negative binomial law, and the pmf for a table. Do not change them.
func (f Frequency) Params() []float64 { return f.params }

// WithZeroProbability resets P(N = 0) and rescales the rest.
func (f Frequency) WithZeroProbability(zero float64) (Frequency, error) {
	if err := checkRange("zero_probability", zero, 0, 1); err != nil {
		return Frequency{}, err
	}
	f = f.Unmodified()
	positive := f.Survival(0)
	f.modified, f.zero, f.factor = true, zero, 0
	if zero < 1 {
		f.factor = (1 - zero) / positive
	}
	if f.factor > maxMagnitude {
		return Frequency{}, diag.Invalid("/zero_probability", "this %s law has no claims to rescale; change its parameters or leave zero_probability out", f.name)
	}
	return f, nil
}

// ZeroProbability returns what P(N = 0) was reset to, if it was.
func (f Frequency) ZeroProbability() (zero float64, modified bool) { return f.zero, f.modified }

// Unmodified returns the law without its zero modification.
func (f Frequency) Unmodified() Frequency { return newFrequency(f.name, f.base, f.params...) }

// Scaled returns the law with its mean multiplied by exposure. Only a Poisson law, or
// a mixed one, without zero modification has one, even at exposure 1: the mixing law
// keeps its coefficient of variation. The error has no pointer.
func (f Frequency) Scaled(exposure float64) (scaled Frequency, err error) {
	base, ok := f.base.(interface {
		scaled(exposure float64) (Frequency, error)
	})
	if !ok || f.modified || f.name == "binomial" || f.name == "fixed" { // Those can be Poisson(0) inside.
		return Frequency{}, diag.Invalid("", "exposures scale only a poisson, negative_binomial, geometric or poisson_inverse_gaussian frequency without zero_probability; change the frequency or leave exposures out")
	}
	if scaled, err = base.scaled(exposure); err != nil {
		return Frequency{}, diag.Invalid("", "an exposure of %g takes the mean count outside 0 to %g; change its unit", exposure, MaxCount)
	}
	return scaled, nil
}

// Thinned returns the law of the number of claims that are kept, each with the given
// probability: P(1 - keep + keep z). It reports whether that is in a family without
// zero modification, and else returns f.
func (f Frequency) Thinned(keep float64) (Frequency, bool) {
	thinned, err := f.Scaled(keep) // Thinning a mixed Poisson law scales its rate.
	switch base := f.base.(type) {
	case binomial:
		thinned, err = NewBinomial(int(base.n), base.p*keep)
	case fixed:
		thinned, err = NewBinomial(base.count, keep)
	}
	if err != nil || f.modified {
		return f, false
	}
	return thinned, true
}

// Support returns the least and the greatest possible count. If there is no
// greatest, hi is math.MaxInt.
func (f Frequency) Support() (lo, hi int) {
	lo, hi = f.base.support()
	switch {
	case f.factor == 0:
		return 0, 0
	case f.zero > 0:
		return 0, hi
	case f.modified && lo == 0:
		lo = 1
		for lo < hi && f.base.logPMF(lo) == -inf {
			lo++
		}
	}
	return lo, hi
}

// LogPMF returns log P(N = k).
func (f Frequency) LogPMF(k int) float64 {
	if f.modified && k == 0 {
		return math.Log(f.zero)
	}
	if lo, hi := f.base.support(); k < lo || k > hi {
		return -inf
	}
	return math.Log(f.factor) + f.base.logPMF(k)
}

// PMF returns P(N = k).
func (f Frequency) PMF(k int) float64 {
	if f.modified && k == 0 {
		return f.zero
	}
	return math.Exp(f.LogPMF(k))
}

// Tails returns P(N <= k) and P(N > k).
func (f Frequency) Tails(k int) (cdf, survival float64) {
	switch lo, hi := f.base.support(); {
	case f.modified && k == 0:
		return f.zero, 1 - f.zero
	case k < 0:
		return 0, 1
	case k >= hi:
		return 1, 0
	case k < lo:
		cdf, survival = 0, 1
	default:
		cdf, survival = f.base.tails(k)
	}
	if !f.modified {
		return cdf, survival
	}
	survival = min(1, f.factor*survival)
	if cdf > 0.5 {
		return 1 - survival, survival
	}
	return f.zero + f.factor*max(0, cdf-f.Unmodified().PMF(0)), survival
}

// CDF returns P(N <= k).
func (f Frequency) CDF(k int) float64 {
	cdf, _ := f.Tails(k)
	return cdf
}

// Survival returns P(N > k).
func (f Frequency) Survival(k int) float64 {
	_, survival := f.Tails(k)
	return survival
}

// Window returns the narrowest lo and hi with P(N < lo) <= eps and P(N > hi) <= eps.
func (f Frequency) Window(eps float64) (lo, hi int) {
	return FirstCount(func(k int) bool { return f.CDF(k) > eps }),
		FirstCount(func(k int) bool { return f.Survival(k) <= eps })
}

// FirstCount returns the smallest count at which the monotone condition holds.
func FirstCount(holds func(k int) bool) int {
	lo, hi := 0, 1
	for hi < math.MaxInt/2 && !holds(hi) {
		lo, hi = hi+1, 2*hi
	}
	return lo + sort.Search(hi-lo, func(i int) bool { return holds(lo + i) })
}

// Moments returns the mean and the central moments.
func (f Frequency) Moments() Moments {
	m := f.base.moments()
	if !f.modified {
		return m
	}
	// Truncation can leave little but N = 1, and then the formulas below cancel.
	const fewCounts = 16
	if f.Survival(fewCounts-1) <= epsilon*epsilon*f.Survival(1) {
		counts, masses := make([]float64, fewCounts), make([]float64, fewCounts)
		for k := range counts {
			counts[k], masses[k] = float64(k), f.PMF(k)
		}
		return newAtoms(counts, masses).moments()
	}
	// The law is c base + (1 - c) δ₀, where c may exceed 1.
	c, rest := f.factor, 1-f.factor
	if p0 := f.Unmodified().PMF(0); p0 < 0.5 {
		rest = (f.zero - p0) / (1 - p0)
	}
	return Moments{
		Mean:     c * m.Mean,
		Variance: max(0, c*(m.Variance+rest*m.Mean*m.Mean)),
		Third:    c * (m.Third + rest*m.Mean*(3*m.Variance+(rest-c)*m.Mean*m.Mean)),
	}
}

// Mean returns E N.
func (f Frequency) Mean() float64 { return f.factor * f.base.moments().Mean }

// PGF returns P(z) = E z^N, for z within the radius of convergence.
func (f Frequency) PGF(z complex128) complex128 {
	if !f.modified {
		return f.base.pgf(0, z)
	}
	return complex(f.zero, 0) + f.PGFExcess(z)
}

// PGFExcess returns P(z) - P(0), without cancellation.
func (f Frequency) PGFExcess(z complex128) complex128 { return times(f.factor, f.base.pgfExcess(z)) }

// LogPGF returns a logarithm of P(z), on any branch, even where P(z) is outside
// the range of a float.
func (f Frequency) LogPGF(z complex128) complex128 {
	logBase := f.base.logPGF(z)
	if !f.modified {
		return logBase
	}
	const safe = 400 // Within exp(±safe), the factor cannot take P(z) out of range.
	if math.Abs(real(logBase)) < safe || f.factor == 0 || f.zero > 0 && real(logBase) < 0 {
		return cmplx.Log(f.PGF(z))
	}
	// P = c (B(z) - B(0)), since zero is 0 or negligible.
	logZero := complex(f.Unmodified().LogPMF(0), 0)
	if real(logZero) > real(logBase) {
		return complex(math.Log(f.factor), 0) + logZero + cmplx.Log(expComplex(logBase-logZero)-1)
	}
	if real(logBase) == -inf {
		return logBase
	}
	return complex(math.Log(f.factor), 0) + logBase + cmplx.Log(1-expComplex(logZero-logBase))
}

// PGFDerivative returns P'(z).
func (f Frequency) PGFDerivative(z complex128) complex128 { return times(f.factor, f.base.pgf(1, z)) }

// RealPGF returns P and its first two derivatives at z.
func (f Frequency) RealPGF(z float64) (p, first, second float64) {
	w := complex(z, 0)
	return real(f.PGF(w)), real(f.PGFDerivative(w)), f.factor * real(f.base.pgf(2, w))
}

// Radius returns the radius of convergence of P.
func (f Frequency) Radius() float64 {
	if base, ok := f.base.(interface{ radius() float64 }); ok {
		return base.radius()
	}
	if a, _, ok := f.Panjer(); ok && a > 0 {
		return 1 / a
	}
	return inf
}

// Panjer returns a and b with P(N = k) = (a + b/k) P(N = k-1) for k >= 2, and for
// k = 1 too unless the law is logarithmic or zero-modified. There are none for a
// table, a Poisson-inverse Gaussian law or a count that is certain.
func (f Frequency) Panjer() (a, b float64, ok bool) {
	base, ok := f.base.(interface{ panjer() (a, b float64) })
	if !ok {
		return 0, 0, false
	}
	a, b = base.panjer()
	return a, b, true
}

// Rand draws a count.
func (f Frequency) Rand(rng *rand.Rand) int {
	if !f.modified {
		return f.base.rand(rng)
	}
	if rng.Float64() < f.zero {
		return 0
	}
	// Rejection is quicker than inversion unless nearly every draw is 0.
	const maxExpectedDraws = 8
	if f.factor > maxExpectedDraws*(1-f.zero) {
		u := (1 - f.zero) * (1 - rng.Float64())
		return FirstCount(func(k int) bool { return f.Survival(k) < u })
	}
	for {
		if k := f.base.rand(rng); k > 0 {
			return k
		}
	}
}

// excessOverZero is P(z) - P(0), given log P(0) and log(P(z) / P(0)).
func excessOverZero(f countFamily, z complex128, logZero float64, logRatio complex128) complex128 {
	if real(logRatio) < 1 {
		return times(math.Exp(logZero), expm1Complex(logRatio))
	}
	return f.pgf(0, z) - complex(math.Exp(logZero), 0)
}

// fallingPower is x (x - 1) ... with order factors.
func fallingPower(x float64, order int) float64 {
	product := 1.0
	for i := range order {
		product *= x - float64(i)
	}
	return product
}
