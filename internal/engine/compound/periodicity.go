package compound

import (
	"cmp"
	"context"
	"math"
	"math/cmplx"
	"slices"

	"decompound/internal/engine/law"
	"decompound/internal/engine/series"
)

// periodicity is a period near whose multiples the claims gather, so that their total does
// too. Tables that are too coarse smooth it away, and agree with each other.
type periodicity struct {
	period float64
	// masses holds, for each class, the share of its claims that are at the multiples, or
	// |φ(2π/period)|.
	masses  []float64
	ofAtoms bool // It is a lattice of atoms, which add nothing to a density.
}

// fineStructure is the lattices and periodicities of the claims up to some amount.
type fineStructure struct {
	exact         float64     // The step of a lattice that holds them all, or 0.
	listable      bool        // All are discrete, so their sums might be listed.
	aligned       periodicity // The lattice to align the tables with, if it has a period.
	periodicities []periodicity
}

// weighted is an amount that deserves a cell of its own.
type weighted struct{ amount, weight float64 }

func amountsOf(marks []weighted) []float64 {
	amounts := make([]float64, len(marks))
	for i, m := range marks {
		amounts[i] = m.amount
	}
	return amounts
}

const (
	// maxDivisions is the most steps of a lattice between 0 and a claim.
	maxDivisions = 1 << 40
	// finestUnit is the most steps across a table of a lattice that is worth aligning with.
	finestUnit = 1 << 13
)

// findFineStructure looks at the claims up to reach, for tables of the given length.
func findFineStructure(ctx context.Context, t *total, reach, span float64) (fineStructure, error) {
	var marks []weighted
	byClass, free := make([][]weighted, len(t.classes)), make([]float64, len(t.classes))
	for i, c := range t.classes {
		byClass[i], free[i] = c.breakpoints(reach)
		for _, m := range byClass[i] {
			marks = append(marks, weighted{m.amount, m.weight * (c.expected / t.expected)})
		}
	}
	g := fineStructure{listable: !t.continuous}
	units := likelyUnits(marks)
	if common, ok := law.CommonStep(amountsOf(marks), maxDivisions); ok {
		if units = append(units, common); !t.continuous {
			g.exact = common
		}
	}
	for _, unit := range slices.Compact(units) {
		c := periodicity{unit, slices.Clone(free), true}
		for i, marks := range byClass {
			for _, m := range marks {
				if _, on := law.Cell(m.amount, unit); on {
					c.masses[i] += m.weight
				}
			}
		}
		if g.aligned.period == 0 || t.pooledShare(c.masses) > t.pooledShare(g.aligned.masses) && unit > span/finestUnit {
			g.aligned = c
		}
		g.periodicities = append(g.periodicities, c)
	}
	scanned, err := t.spectralPeaks(ctx, reach)
	g.periodicities = append(g.periodicities, scanned...)
	return g, err
}

// pooledShare returns a share of all claims, given that of each class.
func (t *total) pooledShare(shares []float64) (sum float64) {
	for i, c := range t.classes {
		sum += c.expected / t.expected * shares[i]
	}
	return sum
}

// zeroShares returns the share of each class's claims that are 0.
func (t *total) zeroShares() []float64 {
	shares := make([]float64, len(t.classes))
	for i, c := range t.classes {
		for _, g := range c.groups {
			shares[i] += g.expected / c.expected * g.severity.Mass(0)
		}
	}
	return shares
}

// allBreakpoints returns the atoms and kinks of all claims, but for 0.
func (t *total) allBreakpoints() []float64 {
	marks, _ := class{groups: t.groups, expected: t.expected}.breakpoints(inf)
	return amountsOf(marks)
}

// breakpoints returns the atoms and kinks of the claims, but for 0, and the share of
// the claims that suit any lattice: those of 0, and those past reach.
func (c class) breakpoints(reach float64) (marks []weighted, free float64) {
	const kinkWeight = 1e-9 // Below that of any atom that matters.
	for _, g := range c.groups {
		share := g.expected / c.expected
		free += share * (g.severity.Mass(0) + g.severity.Survival(reach))
		values, masses := g.severity.Atoms()
		for i, v := range values {
			if v != 0 && v <= reach {
				marks = append(marks, weighted{v, share * masses[i]})
			}
		}
		kinks := g.severity.Kinks()
		for _, v := range kinks {
			if v != 0 && v <= reach {
				marks = append(marks, weighted{v, share * kinkWeight / float64(len(kinks))})
			}
		}
	}
	return marks, free
}

// likelyUnits returns the lattices of the heaviest mark, the heaviest two, and so on,
// and the one that the usual gap between marks suggests.
func likelyUnits(marks []weighted) (units []float64) {
	const (
		fewHeaviest = 6
		fewGaps     = 64
	)
	var heaviest []weighted
	for _, m := range marks {
		if len(heaviest) < fewHeaviest || m.weight > heaviest[fewHeaviest-1].weight {
			heaviest = append(heaviest, m)
			slices.SortStableFunc(heaviest, func(a, b weighted) int { return cmp.Compare(b.weight, a.weight) })
			heaviest = heaviest[:min(len(heaviest), fewHeaviest)]
		}
	}
	for i := range heaviest {
		if unit, ok := law.CommonStep(amountsOf(heaviest[:i+1]), maxDivisions); ok {
			units = append(units, unit)
		}
	}
	var gaps []float64
	for i := 1; i < len(marks); i += 1 + len(marks)/fewGaps {
		// Dividing the amount is more accurate than subtracting its neighbour.
		amount := math.Abs(marks[i].amount)
		if count := math.Round(amount / math.Abs(marks[i].amount-marks[i-1].amount)); count >= 1 && count < inf {
			gaps = append(gaps, amount/count)
		}
	}
	if slices.Sort(gaps); len(gaps) > 0 {
		units = append(units, gaps[len(gaps)/2])
	}
	return units
}

// spectralPeaks finds the peaks of the claims' characteristic function, which show claims
// that are nearly constant, or nearly on a lattice.
func (t *total) spectralPeaks(ctx context.Context, reach float64) ([]periodicity, error) {
	scan := &t.scan
	if scan.body == 0 {
		for _, g := range t.groups {
			tail := outlying * (1 - g.severity.Mass(0))
			if scan.body = max(scan.body, g.severity.InverseSurvival(tail)); !t.oneSided {
				scan.body = max(scan.body, -g.severity.Quantile(tail))
			}
		}
	}
	size := min(reach, scan.body)
	if !(size > underflow && size < inf) {
		return nil, nil
	}
	if size != scan.size {
		peaks, err := t.scanSpectrum(ctx, size)
		if err != nil {
			return nil, err
		}
		scan.size, scan.peaks = size, peaks
	}
	return scan.peaks, nil
}

// outlying is the share of the claims on either side of their body.
const outlying = 0.01

// spectrumScan remembers the last search for peaks, which most passes would repeat.
type spectrumScan struct {
	body, size float64 // The size of the claims' body, and of the part that was scanned.
	peaks      []periodicity
}

// scanSpectrum is spectralPeaks for the claims up to the given size.
func (t *total) scanSpectrum(ctx context.Context, size float64) ([]periodicity, error) {
	const (
		bodyCells    = 1 << 9
		oversampling = 16
		lowestPeak   = 0.05
	)
	const points, frequencies = oversampling * bodyCells, (oversampling*bodyCells/2 + 1) / 6
	zeros, moduli, isPeak := t.zeroShares(), make([][]float64, len(t.classes)), make([]bool, frequencies)
	circle := series.BorrowCircle(points)
	defer circle.Release()
	spectrum := circle.Spectrum
	for i, c := range t.classes {
		body := trimming{lattice{size / bodyCells, law.Moment}, bodyCells + 1, outlying * (1 - zeros[i]), 4 * bodyCells}
		pool, err := body.pooled(ctx, c)
		if err != nil {
			return nil, ctx.Err()
		}
		circle.Transform(pool.mass, pool.first, 0)
		moduli[i] = make([]float64, frequencies)
		for k := 1; k < frequencies; k++ {
			here := real(spectrum[k])
			peak := here >= real(spectrum[k-1]) && here > real(spectrum[k+1]) && here-zeros[i] > lowestPeak*(1-zeros[i])
			if isPeak[k] = isPeak[k] || peak; peak || len(t.classes) > 1 {
				// Undo the most that the cells can have damped it, and count outliers in.
				omega := 2 * math.Pi * float64(k) / points
				moduli[i][k] = min(1, peakModulus(spectrum[k-1:k+2])/(1-omega*omega/8)+1-real(spectrum[0]))
			}
		}
	}
	var periodicities []periodicity
	for k := range frequencies {
		if !isPeak[k] {
			continue
		}
		c := periodicity{period: size * oversampling / float64(k)}
		for _, modulus := range moduli {
			c.masses = append(c.masses, modulus[k])
		}
		periodicities = append(periodicities, c)
	}
	return periodicities, nil
}

// peakModulus returns the largest modulus between three neighbours, by a parabola
// through its logarithms.
func peakModulus(z []complex128) float64 {
	left, middle, right := math.Log(cmplx.Abs(z[0])), math.Log(cmplx.Abs(z[1])), math.Log(cmplx.Abs(z[2]))
	top := max(left, middle, right)
	if slope, bend := (right-left)/2, left+right-2*middle; math.Abs(slope) < -bend && bend > -inf {
		top = middle - slope*slope/(2*bend)
	}
	return math.Exp(top)
}
