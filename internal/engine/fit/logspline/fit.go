package logspline

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"decompound/internal/engine/fit/counts"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/sample"
)

const (
	// adaptivity says how much less a narrow interval between knots is penalized. At 1/2 the
	// penalty is the plain integral; at 3 all intervals bend alike, which suits narrow modes and
	// makes the body of an ordinary law noisy.
	adaptivity = 1
	// bodyShare is the part of the knots that follow the cdf. The error is nearly flat in it.
	bodyShare = 0.5
	// startingSmoothing is low enough for a second mode to show before λ is chosen.
	startingSmoothing = 10.0
	// floorCost is the gain in log-likelihood that a floor must bring. Any law gains about 1 by
	// starting at the smallest total; a higher cost misses true floors where totals hold many claims.
	floorCost = 3
	// leastIntervals between knots serve up to a few thousand totals.
	leastIntervals, mostIntervals = 20, 48
	// backgroundClaims is the background's share of the sample's claims, unless that is less than leastBackground.
	backgroundClaims, leastBackground = 0.003, 1e-8
	// The knots end where outerClaims claims are expected beyond them.
	outerClaims = 0.01
	// Knots are placed anew until that gains less than stageGain, at most maxStages times.
	maxStages, stageGain = 6, 2
	// A search ends when a step promises less than this much log-likelihood.
	roughTolerance, fineTolerance = 0.02, 1e-7
	// maxWork is about 5 s. Past it, no further knots, smoothing or bounds are tried. It counts
	// operations, so that the result does not depend on the machine.
	maxWork = 2e7
	// capCost is the loss in log-likelihood up to which the largest atom is taken for a cap.
	capCost = 1
)

// fitter holds what the stages of one fit share.
type fitter struct {
	*tally
	*classes
	exact           *exactTotals
	lowest, highest float64 // No claim lies outside.
	steps           int
	work            float64 // See [likelihood.work].
}

// bounds are a floor and a cap on the continuous part, or 0 for none.
type bounds struct{ floor, limit float64 }

// candidate is the maximum within one family.
type candidate struct {
	*objective
	search
	posterior posterior
	bounds
	layout *layout
}

// score is the log-likelihood less the effective number of parameters: half of Akaike's criterion.
func (c *candidate) score() float64 { return c.evaluation.value - c.posterior.freedom }

// next is the guess that a candidate leaves for the next stage.
func (c *candidate) next() guess {
	h := c.evaluation.claims(c.whole(c.point))
	if !(h.total() > 0) { // No total is possible.
		return guess{c.whole(c.point), c.x[0]}
	}
	h.scale(1 / h.total())
	return guess{h, c.x[0]}
}

// Maximize fits the sample, which has no negative total.
func Maximize(ctx context.Context, s *sample.Sample, count counts.Fit, progress parallel.Progress) (*Fit, error) {
	f, repeats, err := newFitter(s, count)
	if err != nil {
		return nil, err
	}
	starts, err := f.starts(ctx, repeats)
	if err != nil {
		return nil, err
	}
	var best *candidate
	var g guess
	fresh, share := *f, 1/float64(len(starts))
	for i, start := range starts {
		own := fresh
		c, next, err := own.refine(ctx, start, progress.Part(float64(i)*share, float64(i+1)*share))
		if err != nil {
			return nil, err
		}
		if best == nil || !(best.score() > c.score()) {
			f, best, g = &own, c, next
		}
	}
	if best, err = f.tryBounds(ctx, best, g); err != nil {
		return nil, err
	}
	if best.search, err = best.maximize(ctx, best.state, fineTolerance); err != nil {
		return nil, err
	}
	f.steps += best.steps
	return f.result(best)
}

// refine fits in stages, each with knots and atoms that follow the last. It returns the last fit,
// and the guess that this leaves.
func (f *fitter) refine(ctx context.Context, g guess, progress parallel.Progress) (*candidate, guess, error) {
	var last *candidate
	for stage, smoothing := 0, startingSmoothing; ; stage++ {
		c, err := f.fit(ctx, g, bounds{}, smoothing, stage > 0)
		if err != nil {
			return nil, g, err
		}
		progress.Report(float64(stage+1) / (maxStages + 2))
		settled := stage > 1 && c.score() < last.score()+stageGain || stage == 1 && c.evaluation.value < last.evaluation.value+stageGain
		last, g, smoothing = c, c.next(), c.smoothing
		if dropped := f.dropAtoms(&g, c); settled && !dropped || stage == maxStages-1 || stage > 0 && f.work > maxWork {
			return c, g, nil
		}
	}
}

func newFitter(s *sample.Sample, count counts.Fit) (*fitter, []repeat, error) {
	// Claims may be far smaller than any total, where totals hold many.
	const belowSmallest, belowTypical = 20, 400
	typical := s.TypicalClaim(count.Law)
	f := &fitter{tally: newTally(s), classes: newClasses(s, count), highest: s.Largest * (1 + 1e-3)}
	f.lowest = min(s.Smallest/belowSmallest, typical/belowTypical)
	if err := f.reconcileUnit(); err != nil {
		return nil, nil, err
	}
	if f.unit > 0 {
		f.lowest, f.highest = max(f.lowest, f.unit/2), s.Largest+f.unit/2
	}
	e, err := f.expected(math.Log(f.Rate))
	if err != nil {
		return nil, nil, err
	}
	repeats := f.candidates(&e)
	if f.zeroClaims {
		repeats = slices.Insert(repeats, 0, repeat{mass: (f.withClaims() - s.Nonzeros) / max(e.alone, f.withClaims()-s.Nonzeros)})
	}
	atoms, masses := make([]float64, len(repeats)), make([]float64, len(repeats))
	for i, r := range repeats {
		atoms[i], masses[i] = r.amount, r.mass
	}
	f.exact = newExactTotals(f.tally, atoms, masses, e.atLeast[:])
	return f, repeats, nil
}

// reconcileUnit deals with claims that would have to be smaller than the totals' unit. A mean count
// that is free starts lower. Otherwise the totals were rounded, and the claims get a finer unit.
func (f *fitter) reconcileUnit() error {
	if f.unit == 0 || f.zeroClaims {
		return nil
	}
	if f.Free != nil {
		const leastUnits = 1.2 // In a mean claim.
		most := math.Exp(f.parameterFor(max(f.Amount/f.unit/leastUnits, leastUnits*f.Nonzeros), math.Log(f.Rate)))
		free := counts.Free{Family: f.Free.Family}
		for _, mean := range f.Free.Starts {
			free.Starts = append(free.Starts, min(mean, most))
		}
		f.Free, f.Rate = &free, min(f.Rate, most)
		return nil
	}
	e, err := f.expected(0)
	least := min(f.Amount/e.claims, f.Smallest/float64(counts.Fewest(*f.Law)))
	for i := f.Above(0); i < len(f.Counts); i++ {
		least = min(least, f.Totals[i]/f.Counts[i])
	}
	if err == nil && least < f.unit*(1-sample.Tolerance) {
		f.setUnit(f.unit / math.Pow10(int(math.Log10(f.unit/least))+2))
	}
	return err
}

// withClaims counts the periods that have claims.
func (c *classes) withClaims() (sum float64) {
	for _, p := range c.pools {
		sum += p.Weight
	}
	return sum
}

func (f *fitter) layoutFor(g guess) *layout {
	e, _ := f.expected(g.parameter) // The guess has been evaluated, or will be.
	return newLayout(f.tally, f.classes, g.Histogram, e.busiest, f.exact)
}

// fit maximizes in a family whose knots follow the guess. If choose is set, it chooses the
// smoothing too, starting from the one given. Otherwise it also holds a free mean count at what
// the zeros show, so that a second mode cannot pass for sums of the first before it has its knots.
func (f *fitter) fit(ctx context.Context, g guess, b bounds, smoothing float64, choose bool) (*candidate, error) {
	expected, err := f.expected(g.parameter)
	if err != nil {
		return nil, err
	}
	c := &candidate{bounds: b, layout: f.layoutFor(g)}
	c.objective = &objective{family: f.familyFor(g.Histogram, b, expected.claims), countMean: g.parameter, countPrecision: vagueCount, smoothing: smoothing}
	if f.Law == nil {
		c.countMean, c.countPrecision = math.Log(f.Rate), unobservedCount
	} else if f.Free != nil && !choose {
		g.parameter = math.Log(f.Rate)
		c.countMean, c.countPrecision = g.parameter, heldCount
	}

	// The start is the family's law that is nearest to the guess.
	c.prior = c.rebinned(g.Histogram)
	weight := min(expected.claims, 1e5)
	c.prior.scale(weight)
	x := make([]float64, c.parameters())
	s, err := c.objective.at(ctx, x, true)
	if err == nil {
		c.search, err = c.maximize(ctx, s, roughTolerance)
	}
	if err != nil {
		return nil, err
	}
	c.prior.scale(priorClaims / weight)
	c.x[0] = g.parameter
	c.data = newLikelihood(f.Sample, f.classes, c.layout, c.edges, c.atoms, f.unit)
	if c.state, err = c.objective.at(ctx, c.x, true); err != nil {
		return nil, err
	}

	const rounds, near = 6, 0.7
	for round := range rounds {
		if c.search, err = c.maximize(ctx, c.state, roughTolerance); err != nil {
			return nil, err
		}
		f.steps, f.work = f.steps+c.steps, f.work+float64(c.steps+1)*c.data.work()
		if !choose {
			break
		}
		p, ok := c.weighSmoothing(c.state)
		if c.posterior = p; !ok || math.Abs(math.Log(p.smoothing/c.smoothing)) < near || round == rounds-1 || f.work > maxWork {
			break
		}
		c.smoothing = p.smoothing
	}
	return c, nil
}

// familyFor places knots where h has mass, for a sample of so many claims.
func (f *fitter) familyFor(h *Histogram, b bounds, claims float64) *family {
	const margin = 0.05 // Of the knots' range, on each side.
	lowest, highest := cmp.Or(b.floor, f.lowest), cmp.Or(b.limit, f.highest)
	outer := min(outerClaims/(claims*floats.Sum(h.Masses)), 0.01)
	lo, hi := h.continuousQuantile(outer), h.continuousQuantile(1-outer)
	pad := math.Exp(margin*math.Log(hi/lo) + 1e-6)
	lo, hi = max(lo/pad-f.unit, lowest), min(hi*pad+f.unit, highest)
	if b.floor > 0 && lo < b.floor*pad {
		lo = b.floor
	}
	if !(lo < hi) {
		lo, hi = lowest, highest
	}
	intervals := min(max(leastIntervals, 4*math.Pow(f.Nonzeros, 0.2)), mostIntervals)
	return newFamily(placeKnots(h, lo, hi, int(intervals)), h.Atoms, lowest, highest, f.unit, max(min(backgroundClaims/claims, 1e-4), leastBackground))
}

// dropAtoms removes from the guess the atoms whose repeats the rest of the model explains, as
// sums of other atoms or by the density, and reports whether there were any.
func (f *fitter) dropAtoms(g *guess, c *candidate) bool {
	h := *g.Histogram
	h.Atoms, h.AtomMasses = nil, nil
	for i, amount := range g.Atoms {
		seen := f.between(amount, amount)
		if amount == 0 || mathext.GammaIncReg(seen, max(0, seen-c.evaluation.alone[i])) < keptAtom {
			h.Atoms, h.AtomMasses = append(h.Atoms, amount), append(h.AtomMasses, g.AtomMasses[i])
		}
	}
	if len(h.Atoms) == len(g.Atoms) {
		return false
	}
	h.scale(1 / h.total())
	g.Histogram = &h
	e, _ := f.expected(g.parameter) // The parameter has been evaluated.
	f.exact = newExactTotals(f.tally, h.Atoms, h.AtomMasses, e.atLeast[:])
	return true
}

// tryBounds returns the best of the fit and those with a cap at the largest atom, and a floor.
func (f *fitter) tryBounds(ctx context.Context, best *candidate, g guess) (*candidate, error) {
	// A cap is not worth a fit if over mostAbove of the claims seem to lie above it.
	const mostAbove = 0.15
	if e, _ := f.expected(g.parameter); e.claims*floats.Sum(g.Masses) < 1 || f.work > maxWork { // All claims are atoms, or time is up.
		return best, nil
	}
	if n := len(g.Atoms); n > 0 && g.Atoms[n-1] > f.lowest*2 && g.CDF(g.Atoms[n-1:])[0] > 1-mostAbove {
		c, err := f.fit(ctx, g, bounds{limit: g.Atoms[n-1]}, best.smoothing, true)
		if err != nil {
			return nil, err
		}
		if c.score() > best.score()-capCost {
			best, g = c, c.next()
		}
	}
	floor := f.floor(f.Sample)
	if floor <= f.lowest || floor >= cmp.Or(best.limit, f.highest)*(1-1e-3) {
		return best, nil
	}
	c, err := f.fit(ctx, g, bounds{floor, best.limit}, best.smoothing, true)
	if err != nil || c.score() < best.score()+floorCost {
		return best, err
	}
	return c, nil
}

// floor estimates where the claims start. No claim need be less than the least mean claim of any
// period, and the floor lies below that by about the gap between the smallest ones.
func (f *fitter) floor(s *sample.Sample) float64 {
	const few = 5
	least := slices.Repeat([]float64{math.Inf(1)}, few)
	for i := s.Above(0); i < len(s.Totals) && (s.HasCounts || s.Totals[i] < least[few-1]); i++ {
		mean := s.Totals[i] / max(1, s.Count(i))
		for w := 0.0; w < min(s.Weights[i], few) && mean < least[few-1]; w++ {
			least = slices.Insert(least, sort.SearchFloat64s(least, mean), mean)[:few]
		}
	}
	// The median of an exponential gap is log 2 times its mean.
	floor := least[0] * math.Pow(least[0]/least[few-1], math.Ln2/(few-1))
	return min(floor, least[0]*(1-1e-9)-f.unit/2)
}
