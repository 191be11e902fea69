package parametric

import (
	"math"
	"math/bits"
	"sort"

	"decompound/internal/engine/law"
)

const (
	// maxCount is past any count that matters: see maxMeanCount.
	maxCount = 1<<31 - 1
	// negligible is how far below the largest a term's logarithm is left out. Each such
	// term is under 3e-9 of the sum.
	negligible = 20
	// Below leastSummed only the order of magnitude of a log density matters, and the
	// largest term stands for the sum.
	leastSummed = -1e9
)

// countLaw is a count law at the unit exposure, and at any other if it scales.
type countLaw struct {
	law.Frequency
	mean   float64
	size   float64 // Of a negative binomial law, and +Inf for any other.
	lo, hi int     // The possible positive counts.
	// multimodal says that the probabilities may have any number of peaks.
	multimodal bool
}

func newCounts(f law.Frequency) countLaw {
	c := countLaw{Frequency: f, mean: f.Mean(), size: math.Inf(1), multimodal: f.Family() == "table"}
	c.lo, c.hi = f.Support()
	c.lo, c.hi = max(c.lo, 1), min(c.hi, maxCount)
	switch f.Family() {
	case "negative_binomial":
		c.size = f.Params()[0]
	case "geometric":
		c.size = 1
	}
	return c
}

// shift returns what an exposure t adds to log P(N = j): slope j + offset. The mean μ becomes μt,
// and a size r stays, so
//
//	Poisson:            slope = log t,      offset = -μ (t - 1);
//	negative binomial:  slope = log t - d,  offset = -r d,  d = log((r + μt)/(r + μ)).
func (c countLaw) shift(logExposure float64) (slope, offset float64) {
	extra := c.mean * math.Expm1(logExposure)
	if math.IsInf(c.size, 1) {
		return logExposure, -extra
	}
	d := math.Log1p(extra / (c.size + c.mean))
	return logExposure - d, -c.size * d
}

// mixture is the density of a positive total: Σ_j P(N = j) f*ʲ. It is not safe for
// concurrent use.
type mixture struct {
	countLaw
	sum func(count int) logDensity

	few  [fewCounts]component
	many map[int]component

	// Of the point at hand: the logarithm of its total over the scale, and its slope from shift.
	t, slope float64
}

// component is one count's part of a mixture.
type component struct {
	logProbability float64
	density        logDensity
}

// fewCounts is the most terms that are simply added from the first.
const fewCounts = 64

func (m *mixture) component(j int) component {
	const maxHeld = 4096
	if j < fewCounts && m.few[j].density != nil {
		return m.few[j]
	}
	c, ok := m.many[j]
	if ok {
		return c
	}
	c = component{m.LogPMF(j), m.sum(j)}
	if j < fewCounts {
		m.few[j] = c
		return c
	}
	if m.many == nil || len(m.many) == maxHeld {
		m.many = map[int]component{}
	}
	m.many[j] = c
	return c
}

func (m *mixture) term(j int) float64 {
	c := m.component(j)
	return c.logProbability + m.slope*float64(j) + c.density(m.t)
}

// at returns the log density of the logarithm of p's total, for claims of a scale.
func (m *mixture) at(p point, logScale float64) float64 {
	if m.t = p.logTotal - logScale; p.count > 0 {
		return m.component(p.count).density(m.t)
	}
	var offset float64
	m.slope, offset = m.shift(p.logExposure)
	usual := int(min(max(m.mean*math.Exp(p.logExposure), float64(m.lo)), float64(m.hi)))
	if m.multimodal || usual < fewCounts/4 {
		if sum, done := m.sumFromFirst(usual); done {
			return offset + sum
		}
	}
	return offset + m.sumAbout(m.peak(usual))
}

// sumFromFirst adds the terms in order, as a running log-sum-exp, unless that would take long.
func (m *mixture) sumFromFirst(usual int) (logSum float64, done bool) {
	largest, sum := math.Inf(-1), 0.0
	for j := m.lo; j <= m.hi; j++ {
		switch term := m.term(j); {
		case term > largest:
			largest, sum = term, 1+sum*math.Exp(largest-term)
		case term > largest-negligible:
			sum += math.Exp(term - largest)
		case !m.multimodal && j > usual:
			return largest + math.Log(sum), true
		}
		if !m.multimodal && j >= fewCounts-1 {
			return 0, false
		}
	}
	return largest + math.Log(sum), true
}

// peak finds the count of the largest term, by doubling steps from a guess and then
// bisection. The terms must be unimodal.
func (m *mixture) peak(from int) int {
	falls := func(j int) bool { return j >= m.hi || j >= m.lo && m.term(j+1) <= m.term(j) }
	lo, hi := from, from
	step := max(int(math.Sqrt(float64(from))), 1)
	if falls(from) {
		for lo -= step; falls(lo); step *= 2 {
			lo, hi = lo-step, lo
		}
	} else {
		for hi += step; !falls(hi); step *= 2 {
			lo, hi = hi, hi+step
		}
	}
	return lo + 1 + sort.Search(hi-lo-1, func(i int) bool { return falls(lo + 1 + i) })
}

// sumAbout returns the logarithm of the sum of the terms, taken outward from the peak. They lie on
// a nearly Gaussian curve of some standard deviation σ, so the trapezoid rule with a stride s
// gives their sum to a relative error of about exp(-2π²σ²/s²). The second difference of their
// logarithms is s²/σ², and up to maxCurvature that error is round-off.
func (m *mixture) sumAbout(peak int) float64 {
	const maxCurvature, leastStrides = 0.6, 32
	logPeak := m.term(peak)
	if logPeak < leastSummed {
		return logPeak
	}
	stride := 1 << bits.Len(uint(math.Sqrt(float64(peak))))
	for stride > 1 && (stride*leastStrides > min(peak, m.hi-peak) || 2*logPeak-m.term(peak-stride)-m.term(peak+stride) > maxCurvature) {
		stride /= 2
	}
	// On multiples of the stride, points share their components.
	start := peak / stride * stride
	first := math.Exp(m.term(start) - logPeak)
	return logPeak + math.Log(m.sumToward(m.lo, start, stride, first, logPeak)+m.sumToward(m.hi, start, stride, first, logPeak))
}

// sumToward returns half the term at j and the terms from there to the end, relative
// to exp(logPeak). The stride shortens near the end, and lengthens in a slowly decaying tail.
func (m *mixture) sumToward(end, j, stride int, term, logPeak float64) float64 {
	const leastStrides, doubleEvery = 16, 128
	least, sum := math.Exp(-negligible), 0.0
	for steps := 1; j != end && term > least; steps++ {
		if steps%doubleEvery == 0 {
			stride *= 2
		}
		for stride > 1 && stride*leastStrides > max(end-j, j-end) {
			stride /= 2
		}
		if end > j {
			j += stride
		} else {
			j -= stride
		}
		next := math.Exp(min(m.term(j)-logPeak, 600))
		sum, term = sum+float64(stride)*(term+next)/2, next
	}
	return sum + term/2
}
