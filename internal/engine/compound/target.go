package compound

import "math"

// target is a figure in the making.
type target interface {
	// start returns the first guess at what a table must give.
	start() region
	// aim corrects the guess by a table, and reports whether it moved far.
	aim(t *table, f region) (next region, moved bool)
	// read takes what the sequence has to offer.
	read(l *sequence)
	convergence() *convergence
}

// convergence is how far a target has come.
type convergence struct {
	tolerance  float64
	floor      float64 // A smaller figure is held to the tolerance times this.
	at         float64 // The largest amount that it depends on.
	miss       float64 // Its error over the error allowed: at most 1 when it is done.
	improvable bool    // The last sequence reached it, and a finer step would help.
}

func open(tolerance, at float64) tracked {
	return tracked{convergence{tolerance: tolerance, at: at, miss: inf}}
}

// tracked gives a target its convergence.
type tracked struct{ state convergence }

func (p *tracked) convergence() *convergence { return &p.state }

func (s *convergence) done() bool { return s.miss <= 1 }

// tighten divides the tolerance by factor.
func (s *convergence) tighten(factor float64) {
	s.tolerance, s.miss = s.tolerance/factor, s.miss*factor
}

// judged is an estimate, with the error that it is allowed.
type judged struct {
	estimate
	allowed float64
}

func (j judged) miss() float64 {
	if miss := j.err / j.allowed; miss >= 0 {
		return miss
	}
	return inf
}

// relative allows the tolerance times the value, or times floor if that is more.
func (s *convergence) relative(e estimate, floor float64) judged {
	return judged{e, s.tolerance*max(math.Abs(e.value), floor, s.floor) + underflow}
}

// improves takes note of new estimates, and reports whether they should replace those
// held. They do unless they are far worse, and the first does not contradict held.
func (s *convergence) improves(held estimate, next ...judged) bool {
	miss := 0.0
	for _, j := range next {
		miss = max(miss, j.miss())
		s.improvable = s.improvable || j.miss() > 1 && !(j.err < 4*j.noise)
	}
	// An estimate that cannot be told from 0 may be all error, which its miss does not show.
	nearerZero := held.err > math.Abs(held.value) && next[0].err < held.err
	if miss > 8*s.miss && !nearerZero && !(math.Abs(held.value-next[0].value) > held.err+next[0].err) {
		return false
	}
	s.miss = miss
	return true
}

// noiseShare is the part of the tolerance that is left for noise.
const noiseShare = 0.01

// sharpen lowers the accuracy to what a figure of the given size needs.
func (s *convergence) sharpen(f region, size float64) (next region, moved bool) {
	wanted := max(noiseShare*s.tolerance*size, underflow/1e6)
	if !(wanted < f.accuracy) {
		return f, false
	}
	moved, f.accuracy = wanted < f.accuracy/10, wanted
	return f, moved
}

// want is what a pointTarget is held to.
type want int

const (
	wantAll want = iota // The cdf, the mass and the density.
	wantCDF
	wantSurvival
	wantAtLeast // P(S >= x).
	wantMass    // All but the density, which is 0.
)

// pointTarget is the law of the total at x.
type pointTarget struct {
	tracked
	point
	x    float64
	want want
}

func (p *pointTarget) start() region {
	return region{lo: p.x, at: p.x, hi: p.x, accuracy: noiseShare * p.state.tolerance / 10}
}

func (p *pointTarget) aim(t *table, f region) (region, bool) {
	r := t.read(p.x)
	size := 1.0
	switch p.want {
	case wantAll:
		size = smallerTail(r.cdf, r.survival)
	case wantCDF:
		size = math.Abs(r.cdf)
	case wantSurvival:
		size = math.Abs(r.survival)
	case wantAtLeast:
		size = math.Abs(r.survival + r.mass)
	}
	return p.state.sharpen(f, size+r.noise+p.state.floor)
}

// densitySlack is how much looser the tolerance is for a density, which is a
// derivative of the cdf.
const densitySlack = 100

// smallerTail is the probability to which the errors at a point are held. The upper
// tail matters to the density only, and is not followed far.
func smallerTail(cdf, survival float64) float64 {
	const negligible = 1e-10
	return min(math.Abs(cdf), math.Abs(survival)+negligible)
}

func (p *pointTarget) read(l *sequence) {
	if !l.holds(p.x, p.x) {
		return
	}
	next, s := l.point(p.x), &p.state
	var better bool
	switch p.want {
	case wantCDF:
		better = s.improves(p.cdf, s.relative(next.cdf, 0))
	case wantAtLeast:
		better = s.improves(p.above(true), s.relative(next.above(true), 0))
	case wantSurvival:
		better = s.improves(p.survival, s.relative(next.survival, 0))
	default:
		if p.want == wantMass {
			next.density = estimate{}
		}
		density := s.judgedDensity(next, l.finest().span(p.x))
		// At an atom the density is a limit from the right, which may be infinite. It is
		// not worth long tables, and is left out if short ones do not give it.
		const shortTable = 1 << 15
		givenUp := next.mass.value > next.mass.err && l.finest().size > shortTable
		if !l.fixed && density.miss() > 1 && (givenUp || density.err > usableError*math.Abs(density.value)) {
			next.density = unknown
		}
		if l.fixed || givenUp {
			density = judged{allowed: inf}
		}
		better = s.improves(p.cdf, s.relative(next.cdf, 0), s.judgedMass(next), density)
	}
	if better {
		p.point = next
	}
}

// usableError is the relative error past which a figure that is shown without its error
// is left out.
const usableError = 0.01

// judgedDensity also allows what the smaller tail is allowed, spread over the span of a table.
func (s *convergence) judgedDensity(p point, span float64) judged {
	relative := min(densitySlack*s.tolerance, max(s.tolerance, usableError))
	spread := s.tolerance * smallerTail(p.cdf.value, p.survival.value) / span
	return judged{p.density, relative*math.Abs(p.density.value) + spread + underflow}
}

// judgedMass holds the mass to the error that the cdf is allowed.
func (s *convergence) judgedMass(p point) judged { return s.relative(p.mass, math.Abs(p.cdf.value)) }

// layerTarget is E min((S - from)+, to - from), where to may be infinite. If from is,
// it is E(to - S)+.
type layerTarget struct {
	tracked
	estimate
	from, to  float64
	belowOnly bool
}

// bottom is the least amount that is read.
func (p *layerTarget) bottom() float64 {
	if p.from == -inf {
		return p.to
	}
	return p.from
}

func (p *layerTarget) start() region {
	return region{lo: p.bottom(), at: p.bottom(), hi: p.state.at, accuracy: noiseShare * p.state.tolerance / 100, throughout: true, belowOnly: p.belowOnly}
}

func (p *layerTarget) aim(t *table, f region) (region, bool) {
	value, noise := t.layer(p.from, p.to)
	return p.state.sharpen(f, (math.Abs(value)+noise+p.state.floor)/t.span(p.state.at))
}

func (p *layerTarget) read(l *sequence) {
	if !l.holds(p.from, p.state.at) {
		return
	}
	if next := l.layer(p.from, p.to); p.state.improves(p.estimate, p.state.relative(next, 0)) {
		p.estimate = next
	}
}
