package compound

import (
	"math"
	"sort"

	"decompound/internal/engine/law"
)

// table is the law of the total on one lattice, for the amounts from lo to hi.
type table struct {
	lattice
	window
	lo, hi float64
	// floor is an amount that the total hardly ever falls below, and sd its spread
	// without the claims that are too large to matter.
	floor, sd float64

	atoms      measure // Mass that lies exactly on the lattice.
	spread     measure // Mass that stands for its neighbourhood.
	offLattice measure // The part of spread that stands for atoms between the cells.
	continuous bool    // The total has a density.
	// stepped says that the discretized total is the one wanted, so that spread too
	// lies exactly on the lattice.
	stepped bool
	// blur is the standard deviation, in cells, with which atoms between the cells are
	// smeared, or 0 if there are none.
	blur   float64
	period int // The density may jump at multiples of this cell, or else only at 0.

	// The law also holds weight times that of known, which is read without a grid.
	known   law.Severity
	weight  float64
	singles measure // That part in the cells, unless the table is a list.

	mean  float64     // Of the total.
	large largeClaims // For a table from above.
}

// reading is what a table says at an amount x.
type reading struct {
	cdf, survival float64
	// stop is E(S - x)+, less the mean if the table is from below.
	stop          float64
	mass, density float64

	noise, massNoise, stopNoise float64
	gridDensity                 float64 // The part of density that comes from the cells.
	offLatticeMass              float64 // Of the atoms between the cells nearby.
	rough                       float64 // See [smooth].
}

// listed reports whether the whole law is in known, as a list of atoms.
func (t *table) listed() bool { return t.stepped && t.weight > 0 }

// index returns the position of x among the table's masses.
func (t *table) index(x float64) float64 {
	return max(-maxCell, min(float64(t.side)*x/t.step-float64(t.edge), maxCell))
}

// read takes the density from the right, where it jumps.
func (t *table) read(x float64) reading {
	u := t.index(x)
	cell, onLattice := law.Cell(x, t.step)
	whole := int(max(-2*maxCell, min(math.Floor(float64(t.side)*cell), 2*maxCell))) - t.edge
	var r reading
	var tail, area float64
	addSteps := func(m measure) {
		k, p := m.markAt(whole), m.at(whole)
		tail, area = tail+k.before, area+k.area
		if !onLattice {
			tail, area = tail+p, area+(u-float64(whole))*(k.before+p)
			return
		}
		if r.mass += p; t.side == fromBelow {
			tail += p
		}
	}
	addSteps(t.atoms)
	switch {
	case t.spread.mass == nil:
	case t.stepped:
		addSteps(t.spread)
		r.density = t.spread.at(int(math.Round(u))) / t.step
	default:
		s := t.smoothIn(t.spread, u, math.Ceil(cell)-0.5)
		if onLattice {
			s.density = t.smoothIn(t.spread, u, cell+0.5).density
		}
		tail, area, r.rough = tail+s.before, area+s.area, s.rough
		r.gridDensity = s.density / t.step
		if t.continuous {
			r.density = r.gridDensity
		}
		t.addOffLattice(&r, u, cell)
	}

	r.noise, r.massNoise = t.noise(u+float64(t.edge)+1), t.massNoise(u+float64(t.edge)+1)
	r.stopNoise = r.noise * t.step * max(1, min(u+1, 1/t.tilt+(u+1)*t.leak/(r.noise+underflow)))
	if t.side == fromBelow {
		r.cdf, r.stop = tail, area*t.step-x
		r.stopNoise += 4 * epsilon * math.Abs(x)
	} else {
		r.survival, r.stop = tail+t.large.chance, area*t.step+t.large.amount-x*t.large.chance
		r.noise += t.large.roundOff * t.large.chance
		r.stopNoise += t.large.roundOff * t.large.amount
	}
	t.addKnown(&r, x)
	if t.side == fromBelow {
		r.survival = 1 - r.cdf
	} else {
		r.cdf = 1 - r.survival
	}
	return r
}

// smoothIn reads m at u, within the smooth piece that holds the given cell.
func (t *table) smoothIn(m measure, u, cell float64) smooth {
	lo, hi := t.smoothPiece(cell)
	return m.smoothAt(u, lo, hi)
}

// smoothPiece returns the indices around the given cell at which the density may jump.
func (t *table) smoothPiece(cell float64) (lo, hi int) {
	y := max(-2*maxCell, min(float64(t.side)*cell, 2*maxCell))
	lo, hi = 0, 4*maxCell
	if t.period > 0 {
		lo = int(math.Floor(y/float64(t.period))) * t.period
		hi = lo + t.period
	} else if y < 0 {
		lo, hi = -hi, 0
	}
	return lo - t.edge, hi - t.edge
}

// graininess bounds the distance at x between the cdf of the smeared atoms and their own.
//
// Atoms that lie at random, with variance v of mass in a cell, leave a distance of
// variance 0.23 v σ when they are smeared by σ cells. The smearing also removes what
// neighbouring cells could show of them. A fourth difference over strides of 2σ keeps a
// variance of about 7 v σ, and is still of order step⁴ for a smooth law. The largest of
// several is therefore many standard deviations of the distance.
func (t *table) graininess(x float64) (largest float64) {
	const nodes = 13
	if t.blur == 0 || t.stepped {
		return 0
	}
	cell, _ := law.Cell(x, t.step)
	lo, hi := t.smoothPiece(math.Ceil(cell) - 0.5)
	hi = min(hi, len(t.spread.mass))
	stride := min(int(math.Ceil(2*t.blur)), (hi-lo-1)/(nodes-1))
	if stride < 1 {
		return 0
	}
	first := max(lo+1, min(int(t.index(x))-stride*(nodes/2), hi-stride*(nodes-1)))
	var sums [nodes]float64
	for j := range sums {
		sums[j] = t.spread.markAt(first + j*stride).before
	}
	for j := range nodes - 4 {
		largest = max(largest, math.Abs(sums[j]-4*sums[j+1]+6*sums[j+2]-4*sums[j+3]+sums[j+4]))
	}
	return largest
}

// addOffLattice accounts for the atoms that the cells have smeared: they are no part of the
// density, and any of those nearby may be at the very amount.
func (t *table) addOffLattice(r *reading, u, cell float64) {
	if t.offLattice.mass == nil {
		return
	}
	for j := -stencil / 2; j <= stencil/2; j++ {
		r.offLatticeMass += 2 * math.Abs(t.offLattice.at(int(math.Round(u))+j))
	}
	if t.continuous {
		r.density -= t.smoothIn(t.offLattice, u, math.Floor(cell)+0.5).density / t.step
	}
}

// addKnown adds the part of the law that needs no grid.
func (t *table) addKnown(r *reading, x float64) {
	if t.weight == 0 {
		return
	}
	at := x
	if atom, mass := atomAt(t.known, x); mass > 0 {
		at, r.mass = atom, r.mass+t.weight*mass
	}
	cdf, survival := t.known.Tails(at)
	r.cdf, r.survival = r.cdf+t.weight*cdf, r.survival+t.weight*survival
	r.density += t.weight * t.known.Density(x)
}

// knownStop is the share of the known part in the stop of a reading. It is apart
// from read, since it may take a quadrature.
func (t *table) knownStop(x float64) (stop, noise float64) {
	const accuracy = 2e-13 // Of a quadrature.
	switch {
	case t.weight == 0:
		return 0, 0
	case t.side == fromBelow:
		limited := t.known.LimitedMean(x)
		return t.weight * (x - limited), t.weight * (accuracy*math.Abs(limited) + epsilon*math.Abs(x))
	}
	stop = t.weight * t.known.StopLoss(x)
	return stop, accuracy * stop
}

// atomAt returns the atom of s that is x but for round-off, if there is one.
func atomAt(s law.Severity, x float64) (atom, mass float64) {
	values, masses := s.Atoms()
	slack := 2 * snap * math.Abs(x)
	for i := sort.SearchFloat64s(values, x-slack); i < len(values) && values[i] <= x+slack; i++ {
		atom, mass = values[i], mass+masses[i]
	}
	return atom, mass
}

// layer returns E min((S - from)+, to - from), with its noise. to may be infinite. If
// from is, it returns E(to - S)+, which takes a table from below.
func (t *table) layer(from, to float64) (value, noise float64) {
	stopAt := func(x float64) (float64, float64) {
		r := t.read(x)
		stop, noise := t.knownStop(x)
		return r.stop + stop, r.stopNoise + noise
	}
	if from == -inf {
		value, noise = stopAt(to)
		return value + to, noise
	}
	value, noise = stopAt(from)
	switch {
	case to < inf:
		top, topNoise := stopAt(to)
		return value - top, noise + topNoise
	case t.side == fromBelow:
		const meanAccuracy = 1e-13
		return value + t.mean, noise + meanAccuracy*math.Abs(t.mean)
	}
	return value, noise
}

// nearestAtom returns the atom that x stands for, if there is one, or else x.
func (t *table) nearestAtom(x float64) float64 {
	if t.weight > 0 {
		if atom, mass := atomAt(t.known, x*(1+math.Copysign(snap, x))); mass > 0 {
			return tidy(atom)
		}
	}
	if k := math.Round(x / t.step); math.Abs(x-k*t.step) <= 4*snap*math.Abs(x)+underflow && (t.stepped || t.atoms.at(int(math.Round(t.index(x)))) != 0) {
		return tidy(k * t.step)
	}
	return x
}

// span is the length of the stretch that a grid must cover to reach x.
func (t *table) span(x float64) float64 { return max(math.Abs(x-t.floor), t.sd) }
