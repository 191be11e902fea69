package law

import (
	"math"
	"math/rand/v2"
	"sync"
	"sync/atomic"
)

// continuousFamily is a law with a density. A family may also have the methods of
// closedMeans, closedAreas, lightTailed, powerTailed and kinked.
type continuousFamily interface {
	support() (lo, hi float64)
	// tails returns P(X <= x) and P(X > x), for lo < x < hi.
	tails(x float64) (lower, upper float64)
	// density takes lo <= x < hi.
	density(x float64) float64
	moments() Moments
	rand(rng *rand.Rand) float64
}

// closedMeans is a family with formulas for what is otherwise found by quadrature.
type closedMeans interface {
	// splitMean returns E min(X, d) and E(X - d)+, for lo < d < hi. The first is
	// NaN where there is no formula.
	splitMean(d float64) (limited, excess float64)
}

// closedAreas is a family with a formula for [continuousLaw.area], which is NaN where
// it would cancel.
type closedAreas interface{ area(a, b float64) float64 }

// lightTailed is a family whose right tail may fall exponentially, or faster.
type lightTailed interface {
	// abscissa is the supremum of the r with E exp(r X) finite.
	abscissa() float64
	// logMGF is log E exp(r X) up to the abscissa, or NaN where there is no formula.
	logMGF(r float64) float64
}

// powerTailed is a family whose survival function may fall like x^-tailIndex.
type powerTailed interface{ tailIndex() float64 }

// kinked is a family whose density is not smooth at some inner points.
type kinked interface{ innerKinks() []float64 }

// continuousLaw extends a family to the whole line, and integrates its tails.
type continuousLaw struct {
	continuousFamily
	once   sync.Once
	middle float64

	momentsOnce sync.Once
	whole       Moments

	// lastClamped spares the quadrature when the law stands under the same terms in
	// several severities, as in a book and in its pooled model.
	lastClamped atomic.Pointer[clamped]
}

// clamped is a result of [continuousLaw.clampedMoments], with its arguments.
type clamped struct {
	from, to, centre float64
	moments          Moments
}

func (c *continuousLaw) tailsAt(x float64) (lower, upper float64) {
	switch lo, hi := c.support(); {
	case x <= lo:
		return 0, 1
	case x >= hi:
		return 1, 0
	}
	return c.tails(x)
}

// moments remembers those of the family, which may take quadrature.
func (c *continuousLaw) moments() Moments {
	c.momentsOnce.Do(func() { c.whole = c.continuousFamily.moments() })
	return c.whole
}

func (c *continuousLaw) splitAt(x float64) split {
	lower, upper := c.tailsAt(x)
	return split{lower, upper}
}

// massBetween returns P(a < X <= b), given the tails at a and b. Where their difference
// would lose two digits and the density is nearly flat, it integrates that instead.
func (c *continuousLaw) massBetween(a, b float64, atA, atB split) float64 {
	const maxCancellation = 1e2
	mass := atA.massTo(atB)
	if !(mass*maxCancellation < min(atA.lower, atB.upper)) {
		return mass
	}
	switch left, right := c.density(a), c.density(b); {
	case max(left, right) < 1.2*min(left, right) && c.kinksWithin(a, b) == nil:
		return lobatto(c.density, a, b)
	case max(left, right) < 2*min(left, right):
		return integrate(c.density, a, b, 0)
	}
	return mass
}

// kinksWithin returns the kinks of the density strictly between a and b.
func (c *continuousLaw) kinksWithin(a, b float64) (kinks []float64) {
	if k, ok := c.continuousFamily.(kinked); ok {
		for _, x := range k.innerKinks() {
			if a < x && x < b {
				kinks = append(kinks, x)
			}
		}
	}
	return kinks
}

func (c *continuousLaw) median() float64 {
	c.once.Do(func() {
		lo, hi := c.support()
		c.middle = firstFloat(lo, min(hi, math.MaxFloat64), func(x float64) bool {
			lower, _ := c.tailsAt(x)
			return lower >= 0.5
		})
	})
	return c.middle
}

// tailIntegral returns ∫ weight(t) P(X is beyond start ± t) dt, for t from 0 to
// |end - start| in the direction of end, which leads away from the median. The
// weight grows like t^(order - 1).
func (c *continuousLaw) tailIntegral(start, end float64, order int, weight func(t float64) float64) float64 {
	length, decay := math.Abs(end-start), inf
	if p, ok := c.continuousFamily.(powerTailed); ok && end > start {
		decay = p.tailIndex() - float64(order)
	}
	if length == inf && decay <= 0 {
		return inf
	}
	tail := func(t float64) float64 {
		if end < start {
			lower, _ := c.tailsAt(start - t)
			return lower
		}
		_, upper := c.tailsAt(start + t)
		return upper
	}
	first := tail(0)
	if length == 0 || first == 0 {
		return 0
	}
	// The width over which the tail halves, to within a factor of 2.
	lo, hi := -1000, 1000
	for lo < hi {
		if mid := (lo + hi) >> 1; tail(math.Ldexp(1, mid)) <= first/2 {
			hi = mid
		} else {
			lo = mid + 1
		}
	}
	return integrateOutward(func(t float64) float64 {
		if p := tail(t); p > 0 {
			return weight(t) * p
		}
		return 0
	}, start, math.Ldexp(1, hi), length, decay)
}

// momentAbout returns E(Y - centre)^order for Y = X clamped to [from, to], where
// centre is the median clamped likewise.
func (c *continuousLaw) momentAbout(centre, from, to float64, order int) float64 {
	k := float64(order)
	weight := func(t float64) float64 { return k * math.Pow(t, k-1) }
	return c.tailIntegral(centre, to, order, weight) + math.Pow(-1, k)*c.tailIntegral(centre, from, order, weight)
}

// clampedMoments returns the median of X clamped to [from, to], and the moments of
// the distance from it. The mean is within a standard deviation of the median, so
// the central moments do not cancel.
func (c *continuousLaw) clampedMoments(from, to float64) (centre float64, m Moments) {
	if last := c.lastClamped.Load(); last != nil && last.from == from && last.to == to {
		return last.centre, last.moments
	}
	centre = clamp(c.median(), from, to)
	m1, m2, m3 := c.momentAbout(centre, from, to, 1), c.momentAbout(centre, from, to, 2), c.momentAbout(centre, from, to, 3)
	m = Moments{m1, max(0, m2-m1*m1), m3 - 3*m1*m2 + 2*m1*m1*m1}.withoutNaN()
	c.lastClamped.Store(&clamped{from, to, centre, m})
	return centre, m
}

// momentsByQuadrature returns the moments of a family that has no formula for them.
func momentsByQuadrature(family continuousFamily) Moments {
	lo, hi := family.support()
	median, m := (&continuousLaw{continuousFamily: family}).clampedMoments(lo, hi)
	m.Mean += median
	return m
}

// split returns E min(X, d) and E(X - d)+ by the family's formulas, or NaN.
func (c *continuousLaw) split(d float64) (limited, excess float64) {
	closed, ok := c.continuousFamily.(closedMeans)
	switch lo, hi := c.support(); {
	case !ok:
		return math.NaN(), math.NaN()
	case d <= lo:
		return d, c.moments().Mean - d
	case d >= hi:
		return c.moments().Mean, 0
	}
	return closed.splitMean(d)
}

// area returns the integral of the survival function over [a, b], for finite a.
func (c *continuousLaw) area(a, b float64) float64 {
	if a >= b {
		return 0
	}
	if closed, ok := c.continuousFamily.(closedAreas); ok {
		if area := closed.area(a, b); !math.IsNaN(area) {
			return area
		}
	}
	// A difference of formulas is used if it loses no more than this factor.
	const maxCancellation = 1e3
	limitedA, excessA := c.split(a)
	limitedB, excessB := c.split(b)
	if d := excessA - excessB; excessB < maxCancellation*d {
		return d
	}
	if d := limitedB - limitedA; math.Abs(limitedA) < maxCancellation*d {
		return d
	}
	centre := clamp(c.median(), a, b)
	return centre - a + c.momentAbout(centre, a, b, 1)
}
