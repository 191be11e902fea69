package compound

// eachStep visits the stretches of [from, to] on which the cdf of the discretized total
// is constant, with the tail on the table's side and its noise. Where an end cuts a
// cell, the tail is taken as linear, and two steps stand for it that have its integrals against
// 1, x and x². One step would give a slice narrower than a cell the same error on every table.
func (t *table) eachStep(from, to float64, visit func(a, b, tail, noise float64)) {
	if t.listed() {
		t.eachListedStep(from, to, visit)
		return
	}
	const noiseEvery = 16
	s, count := float64(t.side), max(len(t.atoms.mass), len(t.spread.mass))
	first, last := min(t.index(from), t.index(to)), min(max(t.index(from), t.index(to)), float64(count))
	amounts := func(u, v float64) (a, b float64) {
		a, b = s*(float64(t.edge)+u)*t.step, s*(float64(t.edge)+v)*t.step
		return max(from, min(a, b)), min(to, max(a, b))
	}
	large := t.large.chance + t.large.single
	if from == -inf {
		first = -float64(count)
	}
	if first < 0 && first < last {
		a, b := amounts(first, min(0, last))
		if t.side == fromAbove {
			b = to // Which may be further than any cell.
		}
		visit(a, b, large, t.noise(float64(t.edge-1))+t.large.roundOff*large)
	}
	start := int(max(0, first))
	running := compensated{sum: large + t.atoms.markAt(start).before + t.spread.markAt(start).before + t.singles.markAt(start).before}
	var noise float64
	for i := start; float64(i) < last; i++ {
		if (i-start)%noiseEvery == 0 {
			noise = t.noise(float64(t.edge)+min(float64(i+noiseEvery), last+1)) + t.large.roundOff*large
		}
		running.add(t.atoms.at(i) + t.spread.at(i) + t.singles.at(i))
		u, v, tail := max(first, float64(i)), min(last, float64(i+1)), running.sum
		if v-u == 1 || t.stepped {
			a, b := amounts(u, v)
			visit(a, b, tail, noise)
			continue
		}
		slope, mid := (t.spread.at(i)+t.spread.at(i+1))/2, (u+v)/2
		if t.weight > 0 {
			slope += t.weight * t.step * t.known.Density(s*(float64(t.edge+i)+0.5)*t.step)
		}
		tail += (mid - float64(i) - 0.5) * slope
		a, b := amounts(u, mid)
		visit(a, b, tail-slope*(v-u)/3, noise)
		a, b = amounts(mid, v)
		visit(a, b, tail+slope*(v-u)/3, noise)
	}
}

// eachListedStep is eachStep for a table that lists its atoms.
func (t *table) eachListedStep(from, to float64, visit func(a, b, tail, noise float64)) {
	values, masses := t.known.Atoms()
	a, noise := from, t.noise(0)
	if from == -inf {
		a = min(to, values[0])
	}
	var running compensated
	for i := 0; a < to; i++ {
		b := to
		if i < len(values) {
			b = min(to, values[i])
		}
		if b > a {
			visit(a, b, running.sum, noise)
			a = b
		}
		if i < len(values) {
			running.add(masses[i])
		}
	}
}
