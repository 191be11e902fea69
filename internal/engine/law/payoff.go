package law

import (
	"math"
	"slices"
	"sort"
)

// Payoff is a piecewise linear function of an amount, which may jump and may fall:
// what a cover pays, or what is left after several. Its segments are in order and
// tile the whole line, so it is continuous from the left.
type Payoff []Segment

// Segment is a payoff on the amounts From < x <= To.
type Segment struct {
	From, To   float64
	Start, End float64 // The limits of the payment at From and at To.
	Slope      float64
	intercept  float64 // The line's value at 0. It is read only if From is negative.
}

// Proportional returns the payoff share × x.
func Proportional(share float64) Payoff {
	if share == 0 {
		return Payoff{level(-inf, inf, 0)}
	}
	return Payoff{{From: -inf, To: inf, Start: -share * inf, End: share * inf, Slope: share}}
}

func level(from, to, payment float64) Segment { return Segment{from, to, payment, payment, 0, payment} }

// At returns the payment on the amount of the segment that is nearest to x.
func (s Segment) At(x float64) float64 {
	switch {
	case s.Slope == 0 || x <= s.From:
		return s.Start
	case x >= s.To:
		return s.End
	case s.From < 0:
		return s.intercept + s.Slope*x
	}
	return clamp(difference(s.Start, -s.Slope*difference(x, s.From)), min(s.Start, s.End), max(s.Start, s.End))
}

// Amount returns the amount of a sloping segment whose payment is nearest to y.
func (s Segment) Amount(y float64) float64 {
	switch {
	case Same(y, s.Start) || (y-s.Start)*s.Slope < 0:
		return s.From
	case Same(y, s.End) || (y-s.End)*s.Slope > 0:
		return s.To
	case s.From < 0:
		return (y - s.intercept) / s.Slope
	}
	return s.From + (y-s.Start)/s.Slope
}

// Same reports whether two amounts are equal but for the round-off of a few operations.
func Same(x, y float64) bool {
	return x == y || math.Abs(x-y) < 2*roundOff*min(math.Abs(x), math.Abs(y))
}

// difference is x - y. Where that cancels, it is the short decimal that lies within
// the round-off of x, if there is one: so 100000.01 - 100000 is 0.01, which is on the
// lattice of cents, and 0.1 + 0.2 does not exceed 0.3.
func difference(x, y float64) float64 {
	const digits = 13 // Of x.
	d, size := x-y, math.Abs(x)
	if !(math.Abs(d) < size/16) {
		return d
	}
	scale := math.Pow10(digits - int(math.Ceil(math.Log10(size))))
	if short := math.Round(d*scale) / scale; math.Abs(short-d) <= roundOff/2*size {
		return short + 0 // -0 + 0 is 0.
	}
	return d
}

// segmentOf returns the segment of x. An amount at a joint, but for round-off, is below it.
func (f Payoff) segmentOf(x float64) Segment {
	return f[sort.Search(len(f)-1, func(i int) bool { return x <= f[i].To || Same(x, f[i].To) })]
}

// At returns the payment on x.
func (f Payoff) At(x float64) float64 {
	if math.IsNaN(x) {
		return x
	}
	return f.segmentOf(x).At(x)
}

// Jump returns how much the payment rises at the start of segment i.
func (f Payoff) Jump(i int) float64 {
	if i == 0 {
		return 0
	}
	return f[i].Start - f[i-1].End
}

// Increasing reports whether a larger amount never pays less.
func (f Payoff) Increasing() bool {
	for i, s := range f {
		if s.Slope < 0 || f.Jump(i) < 0 {
			return false
		}
	}
	return true
}

// Range returns the bounds of the payments on the amounts from lo to hi.
func (f Payoff) Range(lo, hi float64) (least, most float64) {
	least, most = f.At(lo), f.At(lo)
	for _, s := range f {
		if s.To > lo && s.From < hi && !Same(s.From, hi) {
			least, most = min(least, s.At(lo), s.At(hi)), max(most, s.At(lo), s.At(hi))
		}
	}
	return least, most
}

// extended appends a segment. One that continues the last is joined to it.
func (f Payoff) extended(s Segment) Payoff {
	switch last := len(f) - 1; {
	case !(s.From < s.To):
		return f
	case last >= 0 && f[last].Slope == s.Slope && f[last].End == s.Start:
		f[last].To, f[last].End = s.To, s.End
		return f
	}
	return append(f, s)
}

// Then returns x ↦ outer(f(x)), for an outer payoff without jumps.
func (f Payoff) Then(outer Payoff) (composed Payoff) {
	for _, s := range f {
		if s.Slope == 0 {
			composed = composed.extended(level(s.From, s.To, outer.At(s.Start)))
			continue
		}
		for i := range outer {
			o, enter, leave := outer[i], outer[i].From, outer[i].To
			if s.Slope < 0 {
				o = outer[len(outer)-1-i]
				enter, leave = o.To, o.From
			}
			least, most := min(s.Start, s.End), max(s.Start, s.End)
			next := Segment{s.Amount(enter), s.Amount(leave), o.At(clamp(enter, least, most)), o.At(clamp(leave, least, most)), o.Slope * s.Slope, o.Start}
			if origin := clamp(0, o.From, o.To); next.Slope != 0 {
				next.intercept = o.At(origin) + o.Slope*(s.intercept-origin)
			}
			composed = composed.extended(next)
		}
	}
	return composed
}

// Combine returns Σ weights[i] × payoffs[i], for payoffs without a joint below 0. Each
// segment starts from the end of the last, so that a level stretch is exactly level
// however large the payments that cancel in it.
func Combine(payoffs []Payoff, weights []float64) (sum Payoff) {
	joints := []float64{inf}
	next := Segment{From: -inf}
	for i, f := range payoffs {
		next.intercept += weights[i] * f[0].intercept
		for _, s := range f[1:] {
			joints = append(joints, s.From)
		}
	}
	slices.Sort(joints)
	current := make([]int, len(payoffs)) // The segment of each payoff.
	for _, next.To = range slices.CompactFunc(joints, Same) {
		var jump, slope, steepest float64
		for i, f := range payoffs {
			for end := f[current[i]].To; end <= next.From || Same(end, next.From); end = f[current[i]].To {
				current[i]++
				jump += weights[i] * f.Jump(current[i])
			}
			term := weights[i] * f[current[i]].Slope
			slope, steepest = slope+term, max(steepest, math.Abs(term))
		}
		if next.Slope = difference(steepest, steepest-slope); math.Abs(slope) >= steepest/16 {
			next.Slope = slope
		}
		switch {
		case next.From > -inf:
			next.Start = difference(next.End, -jump)
			next.End = difference(next.Start, -rise(next.Slope, difference(next.To, next.From)))
		default:
			next.Start, next.End = next.intercept+rise(next.Slope, -inf), next.intercept+rise(next.Slope, next.To)
		}
		sum, next.From = sum.extended(next), next.To
	}
	return sum
}

// rise is slope × run, with 0 × Inf = 0.
func rise(slope, run float64) float64 {
	if slope == 0 {
		return 0
	}
	return slope * run
}

// Mapped returns the law of f(X). It takes a payoff that rises or is level wherever
// the claims are unbounded. Each sloping segment makes a piece of each piece of s.
func (s Severity) Mapped(f Payoff) Severity {
	atoms := s.atoms()
	values, masses := make([]float64, len(atoms.values)), slices.Clip(atoms.masses)
	for i, v := range atoms.values {
		values[i] = f.At(v)
	}
	var pieces []piece
	for _, p := range s.pieces {
		for _, segment := range f {
			part, ok := p.between(segment.From, segment.To)
			lo, hi := segment.At(part.lo), segment.At(part.hi)
			switch {
			case !ok:
			case lo == hi:
				values, masses = append(values, lo), append(masses, part.weight)
			default:
				pieces = append(pieces, part.along(segment))
			}
		}
	}
	return derivedSeverity(newAtoms(values, masses), pieces)
}

// along returns the piece under a sloping segment that holds all its payments.
func (p piece) along(s Segment) piece {
	origin := clamp(0, s.From, s.To)
	p.shift += (origin - s.At(origin)/s.Slope) / p.share
	p.share, p.lo, p.hi = p.share*s.Slope, s.At(p.lo), s.At(p.hi)
	if s.Slope < 0 {
		p.continuousLaw = &continuousLaw{continuousFamily: negated{p.continuousLaw}}
		p.shift, p.share, p.from, p.to, p.lo, p.hi = -p.shift, -p.share, -p.to, -p.from, p.hi, p.lo
	}
	return p
}
