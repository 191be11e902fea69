package rough

import (
	"math"
	"math/cmplx"
	"sync"

	"decompound/internal/engine/law"
	"decompound/internal/engine/series"
)

const (
	// Each table has so many cells, and spans growth times as much as the one before.
	cells, growth, mostTables = 1024, 8, 12
	// The first spans so many standard deviations each side of the mean.
	deviations = 8
	// tilt damps what wraps round a table by exp(-tilt), and raises round-off at its top by exp(tilt).
	tilt = 9
	// blur is the standard deviation, in cells, of the normal error that smooths a total of many claims.
	// A table starts margin cells early, to hold it.
	blur, margin = 2, 24
	// MaxClaims bounds the expected count. Round-off grows in proportion to it.
	MaxClaims = 1e9
)

// Total returns the law of the sum of a random number of claims, none of which is negative.
//
// A table is that law over a window of cells, by a tilted Fourier transform. The first table
// resolves the bulk, and ever coarser ones follow the tail, until nothing is left or the rest is
// that of a single large claim.
func Total(count law.Frequency, claims Law) Law {
	expected, paying := count.Mean(), claims.Survival(0)
	if !(expected*paying > 0) {
		return New([]Atom{{0, 1}}, math.Inf(1))
	}
	// The bulk is the total with claims limited to the size that is exceeded once.
	large := claims.exceeded(min(1/expected, paying/2))
	mean, variance := claims.limitedMoments(large)
	bulk := expected * mean
	reach := deviations*math.Sqrt(expected*variance+count.Moments().Variance*mean*mean) + 2*large
	from := max(0, bulk-reach)
	step := (bulk + reach - from) / (cells - margin)

	w := workspaces.Get().(*workspace)
	defer workspaces.Put(w)
	atoms := make([]Atom, 0, 2*cells)
	roundOff := max(1e-10, 1e-11*expected)
	top, cdf := math.Inf(-1), 0.0
	for range mostTables {
		// A limit on the claims gives the total atoms at its multiples, which must lie on cells.
		if limit := claims.atoms[len(claims.atoms)-1].Amount; limit >= step {
			step = limit / math.Floor(limit/step)
		}
		first := int(from/step) - margin
		below := 0.0
		for k, mass := range w.table(count, claims, step, first) {
			below += mass
			if x, reached := float64(first+k)*step, min(below, 1); x > top && x >= 0 && reached-cdf > roundOff/cells {
				atoms, cdf = append(atoms, Atom{x, reached - cdf}), reached
			}
		}
		top, step = float64(first+cells-1)*step, step*growth
		const rare, explained = 0.005, 0.9
		single := expected * claims.Survival(top-bulk)
		if rest := 1 - cdf; rest < roundOff || claims.index < math.Inf(1) && rest < rare && single > explained*rest {
			break
		}
	}
	// Far out, P(total > x) is E N × P(claim > x - bulk): the principle of a single big jump.
	if single := expected * claims.Survival(top-bulk); single > 0 {
		jumps := claims.atoms[claims.after(top-bulk):]
		for _, a := range jumps {
			atoms = append(atoms, Atom{bulk + a.Amount, expected * a.Mass})
		}
		// The first takes up what the principle leaves unexplained, and the furthest stay exact.
		left := max(0, 1-cdf)
		if left < roundOff {
			left = single
		}
		for i := len(atoms) - 1; i > len(atoms)-len(jumps); i-- {
			atoms[i].Mass = min(atoms[i].Mass, left)
			left -= atoms[i].Mass
		}
		atoms[len(atoms)-len(jumps)].Mass = left
	}
	return New(atoms, claims.index)
}

type workspace struct {
	circle series.Circle
	masses []float64
}

var workspaces = sync.Pool{New: func() any { return &workspace{series.NewCircle(cells), make([]float64, cells+2)} }}

// table returns the masses of the total in the cells from first on. They last until the next call.
// Claims wider than the window are left out, as a total that holds one lies past it.
//
// Sharing each claim between its two cells keeps the mean and the atoms, but adds variance, and
// for many small claims adds far too much. Then each is shared between three cells, which keeps
// the variance too, and those nearest to 0 enter the transform by their first two moments.
func (w *workspace) table(count law.Frequency, claims Law, step float64, first int) []float64 {
	within := claims.atoms[:claims.after(step*(cells-margin))]
	added := 0.0
	clear(w.masses)
	for _, a := range within {
		position, _ := law.Cell(a.Amount, step)
		k := int(position)
		f := position - float64(k)
		w.masses[k], w.masses[k+1] = w.masses[k]+a.Mass*(1-f), w.masses[k+1]+a.Mass*f
		added += a.Mass * f * (1 - f)
	}
	var mean, square, smoothing float64
	if added*count.Mean() > blur*blur {
		smoothing = blur * blur / 2
		clear(w.masses)
		for _, a := range within {
			k := int(a.Amount/step + 0.5)
			if f := a.Amount/step - float64(k); k == 0 {
				w.masses[0], mean, square = w.masses[0]+a.Mass, mean+a.Mass*f, square+a.Mass*f*f
			} else {
				w.masses[k-1] += a.Mass * f * (f - 1) / 2
				w.masses[k] += a.Mass * (1 - f*f)
				w.masses[k+1] += a.Mass * f * (f + 1) / 2
			}
		}
	}
	const theta, underflow = -float64(tilt) / cells, -40
	w.circle.Transform(w.masses[:cells], 0, theta)
	for k, z := range w.circle.Spectrum {
		s := complex(theta, -2*math.Pi*float64(k)/cells)
		exponent := count.LogPGF(z+s*(complex(mean, 0)+s*complex(square/2, 0))) + s*s*complex(smoothing, 0) - complex(theta*float64(first), 0)
		if w.circle.Spectrum[k] = 0; real(exponent) > underflow {
			w.circle.Spectrum[k] = cmplx.Exp(exponent)
		}
	}
	w.circle.Invert(w.masses[:cells], first, 1, theta, theta*float64(first))
	return w.masses[:cells]
}
