package npmle

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/fit/grid"
	"decompound/internal/engine/sample"
	"decompound/internal/engine/tail"
)

const (
	// The commonest maxRepeats amounts stay exact in the model, and up to maxAtoms
	// of them have a probability of their own in the likelihood.
	maxRepeats, maxAtoms = 1024, 128
	// An amount is compared with so many distinct ones on either side.
	neighbours = 8
)

// repeat is an amount that several periods have as their total.
type repeat struct {
	amount, periods float64
	cell            int
	share           float64 // Of the periods in its cell.
	atom            bool    // It is far commoner than its neighbours.
	sum             bool    // It is the sum of two atoms, so it need not be a claim.
}

// commonest returns up to so many of the positive amounts that repeat, the commonest first.
func commonest(s *sample.Sample, most int) []repeat {
	var repeats []repeat
	keepCommonest := func() {
		slices.SortStableFunc(repeats, func(a, b repeat) int { return cmp.Compare(b.periods, a.periods) })
		repeats = repeats[:min(len(repeats), most)]
	}
	for row, rarest := s.Above(0), 0.0; row < len(s.Totals); {
		periods, next := s.AmountAt(row)
		if periods >= 2 && periods > rarest {
			repeats = append(repeats, repeat{amount: s.Totals[row], periods: periods})
		}
		if row = next; len(repeats) == 4*most {
			keepCommonest()
			rarest = repeats[most-1].periods
		}
	}
	keepCommonest()
	return repeats
}

// unitOfAtoms returns an amount of at least step that divides as many of the commonest
// totals as it can, or 0. On a grid through it, their sums fall in the right cells.
func unitOfAtoms(s *sample.Sample, step float64) (unit float64) {
	const considered, leastShare = 8, 0.2
	repeats := commonest(s, considered)
	for _, r := range repeats {
		switch {
		case r.amount < step || r.periods < leastShare*repeats[0].periods:
		case unit == 0:
			unit = r.amount
		default:
			if parts := sample.Precision.Denominator(r.amount/unit, unit/step); parts <= unit/step {
				unit /= parts
			}
		}
	}
	return unit
}

// findRepeats returns the commonest amounts in increasing order.
func findRepeats(s *sample.Sample, b *binning) []repeat {
	repeats, inCell := commonest(s, maxRepeats), make([]float64, b.Cells+2)
	for row, y := range s.Totals {
		inCell[b.Nearest(y)] += s.Weights[row]
	}
	atoms := 0
	for i := range repeats {
		r := &repeats[i]
		r.cell = b.Nearest(r.amount)
		r.share = r.periods / inCell[r.cell]
		if r.atom = atoms < maxAtoms && standsOut(s, r, b.Step); r.atom {
			atoms++
		}
	}
	slices.SortFunc(repeats, func(a, b repeat) int { return cmp.Compare(a.amount, b.amount) })
	placeSums(repeats, b.Layout)
	return repeats
}

// standsOut reports whether an amount repeats more than rounding to cents, or to
// any unit finer than the step, would explain.
func standsOut(s *sample.Sample, r *repeat, step float64) bool {
	const leastPeriods, deviations = 3, 5
	reach := neighbours * step / 2
	var around []float64
	row := s.FirstRowOf(r.amount)
	for below := row; len(around) < neighbours && below > 0 && s.Totals[below-1] > max(0, r.amount-reach); {
		below = s.FirstRowOf(s.Totals[below-1])
		periods, _ := s.AmountAt(below)
		around = append(around, periods)
	}
	for _, row = s.AmountAt(row); len(around) < 2*neighbours && row < len(s.Totals) && s.Totals[row] < r.amount+reach; {
		var periods float64
		periods, row = s.AmountAt(row)
		around = append(around, periods)
	}
	if len(around) < neighbours/2 || slices.Max(around) < 2 {
		return r.periods >= leastPeriods
	}
	slices.Sort(around)
	usual := around[len(around)/2]
	return r.periods >= usual+deviations*math.Sqrt(usual)
}

// placeSums finds the atoms that are sums of two others, and moves each to the sum
// of their cells, where the likelihood expects it. A sum may be off by a small part of
// a cell, as it is when totals are rounded after a change of currency.
func placeSums(repeats []repeat, l grid.Layout) {
	const furthest, partOfCell = 2, 1.0 / 32
	var atoms []*repeat
	for i := range repeats {
		r := &repeats[i]
		if !r.atom || r.cell > l.Cells {
			continue
		}
		nearest, likeliest := r.cell, 0.0
		for lo, hi := 0, len(atoms)-1; lo <= hi; {
			a, b := atoms[lo], atoms[hi]
			if cell := a.cell + b.cell; math.Abs(a.amount+b.amount-r.amount) <= partOfCell*l.Step && a.periods*b.periods > likeliest &&
				max(cell-nearest, nearest-cell) <= furthest && cell <= l.Cells {
				r.sum, r.cell, likeliest = true, cell, a.periods*b.periods
			}
			if a.amount+b.amount < r.amount {
				lo++
			} else {
				hi--
			}
		}
		atoms = append(atoms, r)
	}
}

// takeRepeats moves mass from the cells to the exact amounts that repeat in them.
// An amount takes its part of its atom's mass, and of the rest as much as was seen
// in periods with no other claim.
func (m *maximum) takeRepeats(masses []float64) (amounts, shares []float64) {
	ofAtoms := map[int]float64{} // Periods, by cell.
	for _, r := range m.repeats {
		if r.atom {
			ofAtoms[r.cell] += r.periods
		}
	}
	whole := slices.Clone(masses)
	for _, r := range m.repeats {
		if r.cell > m.Cells || whole[r.cell] == 0 {
			continue
		}
		inAtom := m.inAtom(r.cell)
		part := (1 - inAtom) * r.share * min(1, m.Alone[r.cell]/m.Claims[r.cell])
		if r.atom {
			part += inAtom * r.periods / ofAtoms[r.cell]
		}
		share := min(part*whole[r.cell], masses[r.cell])
		masses[r.cell] -= share
		amounts, shares = append(amounts, r.amount), append(shares, share)
	}
	return amounts, shares
}

// takeSmallest moves the mass of the first cell to quantiles of the totals in it.
// Claims may crowd toward 0, and totals so small are nearly all single claims.
func (m *maximum) takeSmallest(s *sample.Sample, masses []float64) (amounts, shares []float64) {
	const quantiles = 16
	from, to := s.Above(0), s.Above(1.5*m.Step*(1-sample.Tolerance))
	periods := floats.Sum(s.Weights[from:to])
	if periods < 2 || m.coarse {
		return nil, nil
	}
	seen, given := 0.0, 0.0
	for i := from; i < to; i++ {
		seen += s.Weights[i]
		if due := math.Round(seen / periods * quantiles); due > given {
			amounts, shares, given = append(amounts, s.Totals[i]), append(shares, masses[1]*(due-given)/quantiles), due
		}
	}
	masses[1] = 0
	return amounts, shares
}

// settlements returns the repeats past the threshold. An atom's probability is its
// share of the periods that have one claim. Any other repeat stands only for itself.
func (m *maximum) settlements(s *sample.Sample) (past []tail.Atom) {
	const deviations = 2
	alone := max(1, floats.Sum(m.Alone))
	for _, r := range m.repeats {
		if r.cell <= m.Cells {
			continue
		}
		row := s.FirstRowOf(r.amount)
		if row == len(s.Totals) || !sample.SameAmount(s.Totals[row], r.amount) { // A resample may lack it.
			continue
		}
		a := tail.Atom{Amount: r.amount}
		if periods, _ := s.AmountAt(row); r.atom {
			a.Mass, a.Noise = periods/alone, deviations*math.Sqrt(periods)/alone
		}
		past = append(past, a)
	}
	return past
}
