package law

import (
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/diag"
)

const (
	// MaxMixtureDepth is how deep mixtures may nest; one of plain laws has depth 1.
	MaxMixtureDepth = 8
	// MaxMixtureParts is the most continuous laws in a mixture, at all depths.
	// Each of them adds to the cost of every evaluation.
	MaxMixtureParts = 10_000
)

// NewDiscrete returns the law on the given values, in any order and with repeats.
// They are equally likely if probabilities is nil.
func NewDiscrete(values, probabilities []float64) (Severity, error) {
	masses, err := weightsFor("values", len(values), probabilities)
	if err != nil {
		return Severity{}, err
	}
	for i, v := range values {
		if !(v >= -maxMagnitude && v <= maxMagnitude) {
			return Severity{}, diag.Invalid("/values/"+strconv.Itoa(i), "value %d is %g; give an amount within ±%g", i, v, maxMagnitude)
		}
	}
	return newSeverity(description{name: "discrete"}, newAtoms(values, masses), nil), nil
}

// NewMixture returns the law that draws from components[i] with probability
// probabilities[i], or from each alike if probabilities is nil.
func NewMixture(components []Severity, probabilities []float64) (Severity, error) {
	weights, err := weightsFor("components", len(components), probabilities)
	if err != nil {
		return Severity{}, err
	}
	depth, parts := 0, 0
	for _, c := range components {
		depth, parts = max(depth, c.depth+1), parts+len(c.pieces)
	}
	if err := CheckMixtureDepth(depth); err != nil {
		return Severity{}, err
	}
	if parts > MaxMixtureParts {
		return Severity{}, diag.TooLarge("/components", "the mixture holds %d continuous laws; merge them into at most %d", parts, MaxMixtureParts)
	}
	points, pieces := flatten(components, weights)
	return newSeverity(description{name: "mixture", params: weights, components: slices.Clone(components), depth: depth}, points, pieces), nil
}

// Blend returns the mixture of the laws in proportion to weights, of which some is
// positive. Unlike [NewMixture] it has no family and no limits.
func Blend(laws []Severity, weights []float64) Severity {
	if len(laws) == 1 {
		return laws[0]
	}
	shares := slices.Clone(weights)
	for i, sum := 0, floats.Sum(weights); i < len(shares); i++ {
		shares[i] /= sum
	}
	return derivedSeverity(flatten(laws, shares))
}

// Sampled returns a law like s, with at most n of its continuous pieces. They are a
// systematic sample by weight. It serves for forecasts of work.
func (s Severity) Sampled(n int) Severity {
	if len(s.pieces) <= n {
		return s
	}
	all := s.overPieces(func(*piece) float64 { return 1 })
	var kept []piece
	passed := 0.0
	for _, p := range s.pieces {
		for passed += p.weight; len(kept) < n && passed > (float64(len(kept))+0.5)*all/float64(n); {
			kept = append(kept, p)
			kept[len(kept)-1].weight = all / float64(n)
		}
	}
	return newSeverity(description{name: s.name}, s.points, kept)
}

// CheckMixtureDepth refuses a depth past [MaxMixtureDepth], so that a reader can
// stop before it descends further.
func CheckMixtureDepth(depth int) error {
	if depth > MaxMixtureDepth {
		return diag.Invalid("/components", "mixtures are nested more than %d deep; flatten them into one", MaxMixtureDepth)
	}
	return nil
}

// flatten returns the weighted components as one list of atoms and one of pieces.
func flatten(components []Severity, weights []float64) (*atoms, []piece) {
	var values, masses []float64
	var pieces []piece
	for i, c := range components {
		values = append(values, c.points.values...)
		for _, m := range c.points.masses {
			masses = append(masses, weights[i]*m)
		}
		for _, l := range c.pieces {
			if l.weight *= weights[i]; l.weight > 0 {
				pieces = append(pieces, l)
			}
		}
	}
	return newAtoms(values, masses), pieces
}
