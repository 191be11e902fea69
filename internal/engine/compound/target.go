package compound

import "math"

// target is a figure in the making.
type target interface {
	// start returns the first guess at what a table must give.
	start() focus
	// aim corrects the guess by a table, and reports whether it moved far.
	aim(t *table, f focus) (next focus, moved bool)
	// read takes what the ladder has to offer.
	read(l *ladder)
	standing() *standing
}

// standing is how far a target has come.
type standing struct {
	tolerance float64
	at        float64 // The largest amount that it depends on.
	miss      float64 // Its error over the error allowed: at most 1 when it is done.
	noisy     bool    // A finer step would not help.
}

func open(tolerance, at float64) progressOf { return progressOf{standing{tolerance, at, inf, false}} }

// progressOf gives a target its standing.
type progressOf struct{ state standing }

func (p *progressOf) standing() *standing { return &p.state }

func (s *standing) done() bool { return s.miss <= 1 }

// judged is an estimate, with the error that it is allowed.
type judged struct {
	estimate
	allowed float64
}

// relative allows the tolerance times the value, or times floor if that is more.
func (s *standing) relative(e estimate, floor float64) judged {
	return judged{e, s.tolerance*max(math.Abs(e.value), floor) + underflow}
}

// judge sets the standing by the worst of the estimates.
func (s *standing) judge(all ...judged) {
	s.miss, s.noisy = 0, true
	for _, j := range all {
		miss := j.err / j.allowed
		if math.IsNaN(miss) {
			miss = inf
		}
		s.miss = max(s.miss, miss)
		s.noisy = s.noisy && (miss <= 1 || j.err < 4*j.noise)
	}
}

// offer replaces e by next, unless e is far better and next does not contradict it.
func (e *estimate) offer(next estimate) {
	if !(e.err < next.err/8 && !(math.Abs(e.value-next.value) > e.err+next.err)) {
		*e = next
	}
}

// noiseShare is the part of the tolerance that is left for noise.
const noiseShare = 0.01

// sharpen lowers the accuracy to what a figure of the given size needs.
func (s *standing) sharpen(f focus, size float64) (next focus, moved bool) {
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
	wantAll         want = iota // The cdf, the mass and the density.
	wantAbsoluteCDF             // The cdf, to an absolute tolerance.
	wantSurvival
)

// pointTarget is the law of the total at x.
type pointTarget struct {
	progressOf
	point
	x    float64
	want want
	span float64 // Of the table that gave the density.
}

func (p *pointTarget) start() focus {
	return focus{lo: p.x, at: p.x, hi: p.x, accuracy: noiseShare * p.state.tolerance / 10}
}

func (p *pointTarget) aim(t *table, f focus) (focus, bool) {
	r := t.read(p.x)
	size := 1.0
	switch p.want {
	case wantAll:
		size = min(math.Abs(r.cdf), math.Abs(r.survival)+faintDensity)
	case wantSurvival:
		size = math.Abs(r.survival)
	}
	return p.state.sharpen(f, size+r.noise)
}

const (
	// densitySlack is how much looser the tolerance is for a density, which is a
	// derivative of the cdf.
	densitySlack = 100
	// faintDensity, over the length of a table, is a density too low to be held to a
	// relative tolerance.
	faintDensity = 1e-8
)

func (p *pointTarget) read(l *ladder) {
	if !l.covers(p.x, p.x) {
		return
	}
	next := l.point(p.x)
	p.cdf.offer(next.cdf)
	p.survival.offer(next.survival)
	p.mass.offer(next.mass)
	if p.density.offer(next.density); p.density == next.density {
		p.span = l.finest().span(p.x)
	}
	switch s := &p.state; p.want {
	case wantAbsoluteCDF:
		s.judge(s.relative(p.cdf, 1))
	case wantSurvival:
		s.judge(s.relative(p.survival, 0))
	default:
		density := s.relative(p.density, faintDensity*math.Abs(p.cdf.value)/max(p.span, underflow))
		density.allowed = min(densitySlack*density.allowed, max(density.allowed, density.allowed/s.tolerance/100))
		if p.density.value == inf { // It comes from the claim's own density.
			density = judged{allowed: 1}
		}
		s.judge(s.relative(p.cdf, 0), p.judgedMass(), density)
	}
}

// judgedMass holds the mass to the error that the cdf is allowed.
func (p *pointTarget) judgedMass() judged { return p.state.relative(p.mass, math.Abs(p.cdf.value)) }

// layerTarget is E min((S - from)+, to - from), where to may be infinite.
type layerTarget struct {
	progressOf
	estimate
	from, to  float64
	belowOnly bool
}

func (p *layerTarget) start() focus {
	return focus{lo: p.from, at: p.from, hi: p.state.at, accuracy: noiseShare * p.state.tolerance / 100, belowOnly: p.belowOnly}
}

func (p *layerTarget) aim(t *table, f focus) (focus, bool) {
	value, noise := t.layer(p.from, p.to)
	return p.state.sharpen(f, (math.Abs(value)+noise)/t.span(p.state.at))
}

func (p *layerTarget) read(l *ladder) {
	if l.covers(p.from, p.state.at) {
		p.offer(l.layer(p.from, p.to))
		p.state.judge(p.state.relative(p.estimate, 0))
	}
}
