package law

import "math"

// This file holds the special functions that gonum's mathext computes poorly for
// large arguments. Densities take the saddle-point form of Loader (2000), and
// tails the continued fraction of DiDonato and Morris (1992).

const (
	logSqrt2Pi = 0.918938533204672741780329736406
	eulerGamma = 0.577215664901532860606512090082
	zeta2      = math.Pi * math.Pi / 6
	zeta3      = 1.202056903159594285399738161511
	zeta4      = zeta2 * zeta2 * 2 / 5
	zeta5      = 1.036927755143369926331365486457
)

func logGamma(x float64) float64 {
	v, _ := math.Lgamma(x)
	return v
}

// logGamma1p is log Γ(1 + x), accurate near 0.
func logGamma1p(x float64) float64 {
	if math.Abs(x) > 2e-3 {
		return logGamma(1 + x)
	}
	return x * (-eulerGamma + x*(zeta2/2-x*(zeta3/3-x*(zeta4/4-x*zeta5/5))))
}

// stirlingError is log n! less the logarithm of Stirling's formula, for n > 0.
func stirlingError(n float64) float64 {
	if n < 15 {
		return logGamma(n+1) - (n+0.5)*math.Log(n) + n - logSqrt2Pi
	}
	r := 1 / (n * n)
	return (1.0/12 - r*(1.0/360-r*(1.0/1260-r*(1.0/1680-r/1188)))) / n
}

// deviance is k log(k/m) - d, where the caller gives d = k - m exactly.
func deviance(k, m, d float64) float64 {
	v := d / (k + m)
	if math.Abs(v) >= 0.1 {
		if ratio := k / m; ratio > 0 && ratio < inf {
			return k*math.Log(ratio) - d
		}
		return k*(math.Log(k)-math.Log(m)) - d
	}
	sum, term := d*v, 2*k*v
	for j := 3.0; j < 20; j += 2 {
		term *= v * v
		sum += term / j
	}
	return sum
}

// logPoissonTerm is log(m^k e^-m / Γ(k + 1)) for real k >= 0.
func logPoissonTerm(k, m float64) float64 {
	switch {
	case k == 0:
		return -m
	case m == 0 || m == inf:
		return -inf
	case k < 15:
		return k*math.Log(m) - m - logGamma1p(k)
	}
	return -stirlingError(k) - deviance(k, m, k-m) - logSqrt2Pi - math.Log(k)/2
}

// logOf is log p, given q = 1 - p as well.
func logOf(p, q float64) float64 {
	if q < 0.5 {
		return math.Log1p(-q)
	}
	return math.Log(p)
}

// imbalance is a q - b p, which is a - (a + b) p. It reads only the smaller of p
// and q = 1 - p, which is the exact one.
func imbalance(a, b, p, q float64) float64 {
	if p > q {
		return -imbalance(b, a, q, p)
	}
	return math.FMA(-a, p, math.FMA(-b, p, a))
}

// logBinomialTerm is log(C(a + b, a) p^a q^b) for real a, b >= 0 and q = 1 - p.
func logBinomialTerm(a, b, p, q float64) float64 {
	switch {
	case a == 0 && b == 0:
		return 0
	case a == 0:
		return b * logOf(q, p)
	case b == 0:
		return a * logOf(p, q)
	case p == 0 || q == 0:
		return -inf
	}
	n, d := a+b, imbalance(a, b, p, q)
	return stirlingError(n) - stirlingError(a) - stirlingError(b) -
		deviance(a, n*p, d) - deviance(b, n*q, -d) - logSqrt2Pi + math.Log(1/a+1/b)/2
}

// continuedFraction is b0 + a1/(b1 + a2/(b2 + ...)), by Lentz's method.
func continuedFraction(b0 float64, term func(m float64) (a, b float64)) float64 {
	// The slowest case, the centre of a law of size MaxCount, takes under a million terms.
	const maxTerms = 1 << 22
	f, c, d := b0, b0, 0.0
	for m := 1.0; m < maxTerms; m++ {
		a, b := term(m)
		d = 1 / (b + a*d)
		c = b + a/c
		f *= c * d
		if !(math.Abs(c*d-1) > epsilon) {
			break
		}
	}
	return f
}

// incompleteGamma returns the regularized P(a, x) and Q(a, x) = 1 - P(a, x).
func incompleteGamma(a, x float64) (lower, upper float64) {
	switch {
	case x <= 0:
		return 0, 1
	case a < 1 && x < 1.5:
		return incompleteGammaNearZero(a, x)
	case a > 1e5 && (x-a)*(x-a) < 36*a:
		return incompleteGammaNearMean(a, x)
	}
	front := a * math.Exp(logPoissonTerm(a, x))
	if x < a {
		if front > 0 {
			lower = front / continuedFraction(a*(a-x+1)/(a+1), func(m float64) (float64, float64) {
				r := x / (a + 2*m - 1)
				return (a + m - 1) * m * r * r, m + m*r + (a+m)*(a-x+1+2*m)/(a+2*m+1)
			})
		}
		return lower, 1 - lower
	}
	if front > 0 {
		upper = front / continuedFraction(x-a+1, func(m float64) (float64, float64) {
			return m * (a - m), x - a + 1 + 2*m
		})
	}
	return 1 - upper, upper
}

// incompleteGammaNearZero sums P = x^a / Γ(1 + a) (1 + a Σ (-x)^n / (n! (a + n))),
// which gives Q without cancellation however small a is.
func incompleteGammaNearZero(a, x float64) (lower, upper float64) {
	sum := 0.0
	for n, term := 1.0, -x; math.Abs(term) > epsilon*math.Abs(sum); n++ {
		sum += term / (a + n)
		term *= -x / (n + 1)
	}
	logFront := a*math.Log(x) - logGamma1p(a)
	front := math.Exp(logFront)
	return front * (1 + a*sum), -math.Expm1(logFront) - front*a*sum
}

// incompleteGammaNearMean is Temme's uniform expansion (DLMF 8.12), for a large a and
// x within six standard deviations, where the continued fraction takes some ∛a terms:
//
//	Q = Φ(-η√a) + φ(η√a) (c₀(η) + c₁(η)/a + c₂(η)/a²) / √a,   a η²/2 = a log(a/x) + x - a.
func incompleteGammaNearMean(a, x float64) (lower, upper float64) {
	z := math.Copysign(math.Sqrt(2*deviance(a, x, a-x)), x-a)
	eta := z / math.Sqrt(a)
	c0 := -1.0/3 + eta*(1.0/12+eta*(-2.0/135+eta*(1.0/864+eta*(1.0/2835+eta*(-139.0/777600+eta/25515)))))
	c1 := -1.0/540 + eta*(-1.0/288+eta*(1.0/378-eta*77/77760))
	c2 := 25.0/6048 - eta*139/51840
	correction := normalDensity(z) * (c0 + (c1+c2/a)/a) / math.Sqrt(a)
	lower, upper = normalTails(z)
	return lower - correction, upper + correction
}

// incompleteBeta returns the regularized I_x(a, b) and its complement, given y = 1 - x.
func incompleteBeta(a, b, x, y float64) (lower, upper float64) {
	if x*(b+1) > y*(a+1) {
		upper, lower = incompleteBeta(b, a, y, x)
		return lower, upper
	}
	if a < tinyShape {
		return incompleteBetaNearZero(a, b, x)
	}
	lower = betaTail(a, b, x, y)
	return lower, 1 - lower
}

// tinyShape is the a below which 1 - I_x(a, b) would lose three digits or more.
const tinyShape = 1e-3

// incompleteBetaNearZero sums I = x^a / (a B(a, b)) (1 + a Σ (1 - b)_n x^n / (n! (a + n))),
// for a tiny a and x up to about 1 / (b + 2).
func incompleteBetaNearZero(a, b, x float64) (lower, upper float64) {
	sum := 0.0
	for n, term := 1.0, (1-b)*x; math.Abs(term) > epsilon*math.Abs(sum); n++ {
		sum += term / (a + n)
		term *= (n + 1 - b) * x / (n + 1)
	}
	logFront := a*math.Log(x) + logGammaRise(b, a) - logGamma1p(a)
	front := math.Exp(logFront)
	return front * (1 + a*sum), -math.Expm1(logFront) - front*a*sum
}

// logGammaRise is log Γ(b + a) - log Γ(b) for a tiny a: a ψ at the midpoint, once b
// has been raised to where the digamma function ψ is nearly straight.
func logGammaRise(b, a float64) float64 {
	rise := 0.0
	for ; b < 40; b++ {
		rise -= math.Log1p(a / b)
	}
	m := b + a/2
	r := 1 / (m * m)
	return rise + a*(math.Log(m)-0.5/m-r*((2+a*a)/24-r*(1.0/120-r/252)))
}

// betaTail is I_x(a, b) for x up to about the mean.
func betaTail(a, b, x, y float64) float64 {
	front := a * b / (a + b) * math.Exp(logBinomialTerm(a, b, x, y))
	if front == 0 {
		return 0
	}
	d := imbalance(a, b, x, y) + 1
	return min(1, front/continuedFraction(a*d/(a+1), func(m float64) (float64, float64) {
		r := x / (a + (2*m - 1))
		return (a + (m - 1)) * r * (a + b + (m - 1)) * r * m * (b - m), m + m*(b-m)*r + (a+m)*(d+m*(1+y))/(a+2*m+1)
	}))
}

// normalTails returns Φ(z) and Φ(-z).
func normalTails(z float64) (lower, upper float64) {
	tail := math.Erfc(math.Abs(z)/math.Sqrt2) / 2
	if z < 0 {
		return tail, 1 - tail
	}
	return 1 - tail, tail
}

func normalDensity(z float64) float64 { return math.Exp(-z*z/2 - logSqrt2Pi) }

// millsRatio is Φ(-z) / φ(z) for z >= 0.
func millsRatio(z float64) float64 {
	if z < 5 {
		_, upper := normalTails(z)
		return upper / normalDensity(z)
	}
	if z == inf {
		return 0
	}
	return 1 / continuedFraction(z, func(m float64) (float64, float64) { return m, z })
}

// softplus is log(1 + e^t).
func softplus(t float64) float64 { return max(t, 0) + math.Log1p(math.Exp(-math.Abs(t))) }
