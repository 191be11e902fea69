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
	var buckets []bucket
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

// newTailBound bounds the tail of sign × total, for tilts from the gentlest upward.
func newTailBound(parts []bucketed, sign, gentlest, end float64) tailBound {
	const (
		ratio      = 1.189207115002721 // The fourth root of 2.
		steepest   = 50
		bisections = 24
	)
	bounds := make([]func(t float64) float64, len(parts))
	for i, p := range parts {
		bounds[i] = cumulantBound(p.count, p.claims, sign)
	}
	cumulant := func(t float64) (sum float64) {
		for _, bound := range bounds {
			sum += bound(t)
		}
		return sum
	}
	b := tailBound{slopes: []slope{{0, min(0, cumulant(0))}}, end: end}
	if !(b.slopes[0].k > -inf) {
		b.slopes[0].k = 0
	}
	// add reports whether the cumulant is finite at t.
	add := func(t float64) bool {
		k := cumulant(t)
		if math.IsNaN(k - k) {
			return false
		}
		b.slopes = append(b.slopes, slope{t, k})
		return true
	}
	for t := gentlest; t < steepest; t *= ratio {
		previous := b.slopes[len(b.slopes)-1]
		if !add(t) { // Far tails need tilts close to the pole.
			for range bisections {
				if mid := (b.slopes[len(b.slopes)-1].t + t) / 2; !add(mid) {
					t = mid
				}
			}
			break
		}
		// The chord's intercept is the logarithm of the tail that this tilt serves.
		if k := b.slopes[len(b.slopes)-1].k; previous.k-previous.t*(k-previous.k)/(t-previous.t) < math.Log(underflow)-100 {
			break
		}
	}
	return b
}

// cumulantBound returns an upper bound on t ↦ log E exp(t sign total), which is NaN
// where it is out of range. Of all laws on a bucket with its mean and variance, the
// one on two points that include its end has the largest (Bennett 1962).
func cumulantBound(count law.Frequency, claims []bucket, sign float64) func(t float64) float64 {
	type point struct{ y, mass float64 }
	points, largest := make([]point, 0, 2*len(claims)), -inf
	for _, b := range claims {
		mean, end := sign*b.mean, max(sign*b.lo, sign*b.hi)
		largest = max(largest, end)
		if gap := end - mean; gap > 0 && b.variance > 0 {
			atEnd := b.variance / (b.variance + gap*gap)
			points = append(points, point{end, b.mass * atEnd}, point{mean - b.variance/gap, b.mass * (1 - atEnd)})
		} else {
			points = append(points, point{mean, b.mass})
		}
	}
	radius := count.Radius()
	return func(t float64) float64 {
		mgf := 0.0
		for _, p := range points {
			mgf += p.mass * math.Exp(t*p.y)
		}
		if len(points) > 0 && t*math.Abs(largest) > 2*maxExponent || mgf >= radius*(1-16*epsilon) || mgf > math.Exp(maxExponent) {
			return math.NaN()
		}
		return logPGF(count, mgf)
	}
}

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
