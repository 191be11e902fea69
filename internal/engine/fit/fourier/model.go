package fourier

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/fit/isotonic"
	"decompound/internal/engine/law"
)

const (
	// The model's first evenCells cells are one step wide. The rest widen in proportion
	// to the amount, so that maxModelCells of them span maxSteps steps.
	evenCells, maxModelCells, maxSteps = 1 << 11, 1 << 15, 1 << 30
	// The model has so many cells in a typical claim, and in 1/cutoff, if it can. More would
	// round the claims less, and make a longer model.
	cellsPerClaim, cellsPerRadian = 64, 8
	// maxFarAtoms bounds the atoms that stand for the totals beyond reach, on each side.
	maxFarAtoms = 256
	// negligibleMass is a mass that is only round-off.
	negligibleMass = 1e-14
)

// modelAt returns the model at a cutoff.
func (p *problem) modelAt(ctx context.Context, cutoff float64) (law.Severity, error) {
	conditional, err := p.conditionalPath(ctx, cutoff)
	if err != nil {
		return law.Severity{}, err
	}
	return p.model(conditional)
}

// model makes a proper discrete law that is fit to be priced. Clipping the density at 0 would keep
// the positive half of its oscillations as a false tail. Isotonic regression of the cdf cancels
// them instead.
func (p *problem) model(t *path) (law.Severity, error) {
	step := p.modelStep(t)
	x, masses := p.body(t, step)
	x, masses = p.withFarAtoms(t, step, x, masses)
	if p.Symmetric {
		x, masses = slices.Concat(x, x), slices.Concat(masses, masses)
		floats.Scale(-1, x[:len(x)/2])
	}
	kept := 0
	for i, mass := range masses {
		if mass > negligibleMass {
			x[kept], masses[kept] = x[i], mass
			kept++
		}
	}
	x, masses = x[:kept], masses[:kept]
	floats.Scale(1/floats.Sum(masses), masses)
	severity, err := law.NewDiscrete(x, masses)
	if err == nil && !p.isNarrow(severity) {
		p.matchMoments(x, masses)
		severity, err = law.NewDiscrete(x, masses)
	}
	if err != nil {
		return severity, diag.Uncomputable("unstable", "/frequency",
			"inverting these totals under this count law leaves no usable law of a claim; check frequency and cutoff, or use method npmle")
	}
	return severity, nil
}

// modelStep returns the totals' lattice if the claims can lie on it, and otherwise
// a step that is small against both a claim and the width of the kernel.
func (p *problem) modelStep(t *path) float64 {
	claim, least := p.typicalClaim(), t.reach/maxSteps
	if p.step >= least && p.step <= 2*claim && p.step*t.cutoff() <= math.Pi*(1+1e-9) {
		return p.step
	}
	return max(min(claim/cellsPerClaim, 1/(cellsPerRadian*t.cutoff())), least)
}

// body returns the masses within reach, on multiples of step that thin out far from 0.
// Mass that the kernel has carried below 0 is reflected back if claims are positive.
func (p *problem) body(t *path, step float64) (x, masses []float64) {
	var cells []float64
	for k := 1.0; k == 1 || cells[len(cells)-1] < t.reach/step-0.25; k += math.Ceil(k / evenCells) {
		cells = append(cells, k)
	}
	if !p.positive {
		left := floats.ScaleTo(make([]float64, len(cells)), -1, cells)
		slices.Reverse(left)
		cells = slices.Concat(left, []float64{0}, cells)
	}
	cdf, far := t.cdf(step), (1-real(t.z[0]))*t.farLeft
	below := make([]float64, len(cells))
	for i, k := range cells {
		edge := (k + 0.5) * step
		if i+1 < len(cells) {
			edge = (k + cells[i+1]) / 2 * step
		}
		if below[i] = cdf(edge) - far; p.positive {
			below[i] -= cdf(-edge)
		}
	}
	floats.Scale(step, cells)
	return cells, isotonic.Masses(below)
}

// withFarAtoms adds the claims beyond reach, whose probability is 1 - z(0). Each total beyond
// reach is taken as one such claim and the other claims of its period. A period that is known to
// hold a given claim has P”(1)/P'(1) others on average, so the total loses that many mean claims.
// Totals of like size share an atom.
func (p *problem) withFarAtoms(t *path, step float64, x, masses []float64) (values, all []float64) {
	from, to := p.within(t.reach)
	far := floats.Sum(p.weights[:from]) + floats.Sum(p.weights[to:])
	body := floats.Sum(masses)
	if far == 0 || body == 0 {
		return x, masses
	}
	share := min(max(1-real(t.z[0]), 0), 1)
	_, first, second := p.Frequency.RealPGF(1)
	others := min(max(second/first*floats.Dot(x, masses)/body, -t.reach/2), t.reach/2)
	floats.Scale((1-share)/body, masses)
	for _, side := range [][2]int{{0, from}, {to, len(p.totals)}} {
		size := (side[1]-side[0])/maxFarAtoms + 1
		for lo := side[0]; lo < side[1]; lo += size {
			hi := min(lo+size, side[1])
			weight := floats.Sum(p.weights[lo:hi])
			amount := floats.Dot(p.totals[lo:hi], p.weights[lo:hi])/weight - others
			x, masses = append(x, step*math.Round(amount/step)), append(masses, share*weight/far)
		}
	}
	return x, masses
}
