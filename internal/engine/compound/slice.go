package compound

import "math"

// sliceTarget is the share of the amounts between from and state.at in the
// moments about a centre.
type sliceTarget struct {
	tracked
	from, centre float64
	about        [3]estimate
	floors       [3]float64 // The sizes of the sums that they join.
}

func (t *sliceTarget) lower() bool { return t.state.at <= t.centre }

func (t *sliceTarget) start() region {
	to := t.state.at
	f := region{lo: t.from, at: t.from, hi: to, accuracy: noiseShare * t.state.tolerance / 100, throughout: true, plain: true}
	if t.lower() {
		f.lo, f.at, f.belowOnly = to, to, true
	}
	return f
}

func (t *sliceTarget) aim(table *table, f region) (region, bool) {
	about, noise := t.integrals(table)
	width := max(t.state.at-t.centre, table.span(t.state.at))
	return t.state.sharpen(f, (math.Abs(about[2])+noise[2]+t.floors[2])/width/width/width)
}

func (t *sliceTarget) read(l *sequence) {
	if !l.holds(t.start().lo, t.state.at) {
		return
	}
	var about, noise [sequenceLength][3]float64
	for i, table := range l.tables {
		about[i], noise[i] = t.integrals(table)
	}
	var next [3]estimate
	for k := range next {
		next[k] = l.combine(func(i int) (float64, float64) { return about[i][k], noise[i][k] })
	}
	if s := &t.state; s.improves(t.about[1], s.relative(next[1], t.floors[1]), s.relative(next[2], t.floors[2])) {
		t.about = next
	}
}

// integrals sums over the cells of a plain table, between which its cdf is constant.
func (t *sliceTarget) integrals(table *table) (about, noise [3]float64) {
	from, to := t.from, t.state.at
	add := func(sums *[3]float64, a, b, weight float64) {
		a, b = max(a, from)-t.centre, min(b, to)-t.centre
		if width := (b - a) * weight; a < b {
			sums[0], sums[1], sums[2] = sums[0]+width, sums[1]+width*(a+b), sums[2]+width*(a*a+a*b+b*b)
		}
	}
	// The integrand is offset + sign × the table's running sum.
	offset, sign := table.large.chance, 1.0
	if table.side == fromBelow {
		if offset, sign = 1, -1; t.lower() {
			offset = 0
		}
	}
	s, h := float64(table.side), table.step
	stretch := func(y0, y1 float64) (a, b float64) { return min(s*y0*h, s*y1*h), max(s*y0*h, s*y1*h) }
	if a, b := stretch(-inf, float64(table.edge)); offset > 0 {
		add(&about, a, b, offset)
	}
	var running compensated
	count := max(len(table.atoms.mass), len(table.spread.mass))
	const noiseEvery = 16
	for i := range count {
		y := float64(table.edge + i)
		running.add(table.atoms.at(i) + table.spread.at(i))
		a, b := stretch(y, y+1)
		add(&about, a, b, offset+sign*running.sum)
		if a, b := stretch(y, y+noiseEvery); i%noiseEvery == 0 && a < to && b > from {
			add(&noise, a, b, table.noise(min(y+noiseEvery, max(s*from, s*to)/h+1))+table.large.roundOff*table.large.chance)
		}
	}
	for k := range noise {
		noise[k] = math.Abs(noise[k])
	}
	return about, noise
}
