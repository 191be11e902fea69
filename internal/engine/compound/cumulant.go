package compound

import (
	"math"

	"decompound/internal/engine/law"
)

// bucket sums up a run of cells, from lo to hi.
type bucket struct{ lo, hi, mass, mean, variance float64 }

// bucketed is a compound part whose claims are summed up in buckets.
type bucketed struct {
	count  law.Frequency
	claims []bucket
}

// histogram sums up claims in some dozens of buckets, which are narrow near cell 0.
func histogram(c cells) []bucket {
	const evenBuckets = 32
	buckets := make([]bucket, 0, min(len(c.mass), 3*evenBuckets))
	for i := 0; i < len(c.mass); {
		k := c.first + i
		run := c.mass[i:min(len(c.mass), i+1+min(max(k, -k)/4, len(c.mass)/evenBuckets))]
		var m0, m1, m2, j float64
		for _, p := range run {
			m0, m1, m2, j = m0+p, m1+p*j, m2+p*j*j, j+1
		}
		if m0 > 0 {
			offset := m1 / m0
			buckets = append(buckets, bucket{float64(k), float64(k) + j - 1, m0, float64(k) + offset, max(0, m2/m0-offset*offset)})
		}
		i += len(run)
	}
	return buckets
}

// slope is a point of a cumulant function: k is at least log E exp(t Y).
type slope struct{ t, k float64 }

// tailBound bounds the right tail of Y, which is the total in cells or its negative.
type tailBound struct {
	slopes []slope // From t = 0 upward.
	end    float64 // Y is never greater.
}

// logBeyond is Chernoff's bound on log P(Y >= y).
func (b tailBound) logBeyond(y float64) float64 {
	if y > b.end {
		return -inf
	}
	s := b.slopes[b.tightest(y)]
	return s.k - s.t*y
}

// tightest returns the index of the slope that gives the best bound at y.
func (b tailBound) tightest(y float64) (best int) {
	for i, s := range b.slopes {
		if s.k-s.t*y < b.slopes[best].k-b.slopes[best].t*y {
			best = i
		}
	}
	return best
}

// reach returns a y with P(Y > y) <= p.
func (b tailBound) reach(p float64) float64 {
	y, logP := b.end, math.Log(p)
	for _, s := range b.slopes[1:] {
		y = min(y, (s.k-logP)/s.t)
	}
	return math.Ceil(y)
}

// maxExponent bounds the logarithm of a tilt, so that its square is a float.
const maxExponent = 340

// tiltsPerDoubling is the number of tilts of a [tailBound] from one to its double.
const tiltsPerDoubling = 4

// newTailBound bounds the tail of sign × total, for tilts from the gentlest upward.
func newTailBound(parts []bucketed, sign, gentlest, end float64) tailBound {
	const (
		steepest   = 50
		bisections = 24
	)
	bounds := make([]cumulantBound, len(parts))
	b := tailBound{slopes: make([]slope, 1, 96), end: end}
	for i, p := range parts {
		bounds[i] = newCumulantBound(p, sign)
		b.slopes[0].k += bounds[i].at(0)
	}
	if k := b.slopes[0].k; !(k > -inf && k < 0) {
		b.slopes[0].k = 0
	}
	// add reports whether the cumulant is finite at t.
	add := func(t float64, cumulant func(c *cumulantBound, t float64) float64) bool {
		k := 0.0
		for i := range bounds {
			k += cumulant(&bounds[i], t)
		}
		if math.IsNaN(k - k) {
			return false
		}
		b.slopes = append(b.slopes, slope{t, k})
		return true
	}
	var tilts [tiltsPerDoubling]float64
	for i := range tilts {
		tilts[i] = gentlest * math.Exp2(float64(i)/tiltsPerDoubling)
	}
	logLeast := math.Log(underflow) - 100
	for i := 0; tilts[i] < steepest; tilts[i], i = 2*tilts[i], (i+1)%tiltsPerDoubling {
		t, previous := tilts[i], b.slopes[len(b.slopes)-1]
		if !add(t, (*cumulantBound).next) { // Far tails need tilts close to the pole.
			for range bisections {
				if mid := (b.slopes[len(b.slopes)-1].t + t) / 2; !add(mid, (*cumulantBound).at) {
					t = mid
				}
			}
			break
		}
		// The chord's intercept is the logarithm of the tail that this tilt serves.
		if k := b.slopes[len(b.slopes)-1].k; previous.k-previous.t*(k-previous.k)/(t-previous.t) < logLeast {
			break
		}
	}
	return b
}

// cumulantBound is an upper bound on t ↦ log E exp(t Y), for the total Y of one part or its
// negative. Of all laws on a bucket with its mean and variance, the one on two points that
// include its end has the largest (Bennett 1962).
type cumulantBound struct {
	count             law.Frequency
	meanCount, radius float64
	points            []weighted
	largest           float64 // Of the points, in size.

	// powers holds exp(t y) of each point, for the last tiltsPerDoubling calls of next.
	powers   []float64
	roundOff float64 // Relative, in the latest of them.
	calls    int
}

func newCumulantBound(p bucketed, sign float64) cumulantBound {
	points, largest := make([]weighted, 0, 2*len(p.claims)), -inf
	for _, b := range p.claims {
		mean, end := sign*b.mean, max(sign*b.lo, sign*b.hi)
		largest = max(largest, end)
		if gap := end - mean; gap > 0 && b.variance > 0 {
			atEnd := b.variance / (b.variance + gap*gap)
			points = append(points, weighted{end, b.mass * atEnd}, weighted{mean - b.variance/gap, b.mass * (1 - atEnd)})
		} else {
			points = append(points, weighted{mean, b.mass})
		}
	}
	return cumulantBound{
		count: p.count, meanCount: max(1, p.count.Mean()), radius: p.count.Radius(),
		points: points, largest: math.Abs(largest), powers: make([]float64, tiltsPerDoubling*len(points)),
	}
}

// at returns the bound, or NaN if t is out of range.
func (c *cumulantBound) at(t float64) float64 {
	mgf := 0.0
	for _, p := range c.points {
		mgf += p.weight * math.Exp(t*p.amount)
	}
	return c.compounded(t, mgf)
}

// next is at, for a t that is twice that of tiltsPerDoubling calls ago. It squares the powers
// of that call, which doubles their round-off. So it adds that to the bound, and takes new
// exponentials before the count can magnify it.
func (c *cumulantBound) next(t float64) float64 {
	const mostRoundOff = 1e-6 // In the cumulant.
	powers, mgf := c.powers[c.calls%tiltsPerDoubling*len(c.points):][:len(c.points)], 0.0
	if c.calls%tiltsPerDoubling == 0 {
		if c.roundOff *= 2; c.calls == 0 || c.roundOff*c.meanCount > mostRoundOff {
			c.roundOff = epsilon
		}
	}
	if c.calls++; c.roundOff == epsilon {
		for i, p := range c.points {
			powers[i] = math.Exp(t * p.amount)
			mgf += p.weight * powers[i]
		}
		return c.compounded(t, mgf)
	}
	for i, p := range c.points {
		powers[i] *= powers[i]
		mgf += p.weight * powers[i]
	}
	return c.compounded(t, mgf*(1+2*c.roundOff))
}

// compounded returns the cumulant of the total, given the claims' moment generating function.
func (c *cumulantBound) compounded(t, mgf float64) float64 {
	if len(c.points) > 0 && t*c.largest > 2*maxExponent || mgf >= c.radius*(1-16*epsilon) || mgf > largestMGF {
		return math.NaN()
	}
	return logPGF(c.count, mgf)
}

var largestMGF = math.Exp(maxExponent)

// spreadOf returns the mean and the standard deviation, in cells, of a sum of parts.
func spreadOf(parts []bucketed) (mean, sd float64) {
	variance := 0.0
	for _, p := range parts {
		var x law.Moments
		for _, b := range p.claims {
			x.Mean += b.mass * b.mean
		}
		for _, b := range p.claims {
			x.Variance += b.mass * (b.variance + (b.mean-x.Mean)*(b.mean-x.Mean))
		}
		m := compoundMoments(p.count.Moments(), x)
		mean, variance = mean+m.Mean, variance+m.Variance
	}
	return mean, math.Sqrt(variance)
}
