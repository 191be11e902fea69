package cone

import (
	"context"
	"math"
	"math/bits"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/parallel"
)

const (
	// MaxExactDimension is the last dimension with closed forms.
	MaxExactDimension = 3
	// MaxFaceDimension bounds the list of faces at 4,096 entries.
	MaxFaceDimension = 12
	// DefaultDraws gives standard errors of at most 0.0016.
	DefaultDraws = 100_000

	// fewDraws is where a 5% test may be off by a tenth of its size.
	fewDraws = 1000
	// drawsPerPiece takes under 0.1 s in the largest dimension.
	drawsPerPiece = 1024
	// minSimulatedMargin keeps the bias from rounding a Gram matrix, about 2⁻⁵³
	// over its smallest eigenvalue, below the standard error of 10⁹ draws.
	minSimulatedMargin = 1e-11
	// minEdgeGap is the distance down to which round-off can tell two edges apart.
	minEdgeGap = 1e-7
)

// Face is a set of positive coordinates: bit i stands for coordinate i.
type Face uint64

// Size returns the number of coordinates.
func (f Face) Size() int { return bits.OnesCount64(uint64(f)) }

// Coordinates lists the coordinates in order.
func (f Face) Coordinates() []int {
	list := make([]int, 0, f.Size())
	for ; f != 0; f &= f - 1 {
		list = append(list, bits.TrailingZeros64(uint64(f)))
	}
	return list
}

// Options say how to find [Probabilities].
type Options struct {
	Draws int64 // Zero asks for the closed forms, up to MaxExactDimension.
	Seed  uint64
	Faces bool // Up to MaxFaceDimension.
}

// Warnings are the doubts that the options alone raise.
func (o Options) Warnings() (ws diag.Warnings) {
	if o.Draws > 0 && o.Draws < fewDraws {
		ws.Doubt("few_draws", "with %d draws each weight may be off by %.2g, and what follows from the weights is as rough; ask for %d draws or more",
			o.Draws, 1/math.Sqrt(float64(o.Draws)), DefaultDraws)
	}
	return ws
}

// Probabilities say where the projection of Z lands.
type Probabilities struct {
	Weights        ChiBarSquare // Entry j is the probability of j positive coordinates.
	StandardErrors []float64    // Of the weights.
	Faces          []float64    // Indexed by Face, if asked for.
}

// Check refuses options under which round-off would spoil the answer.
func (o *Orthant) Check(options Options) error {
	if options.Draws > 0 && o.margin < minSimulatedMargin {
		return errNearlySingular
	}
	if !options.Faces {
		return nil
	}
	for i, edge := range o.edges {
		for j := range i {
			if floats.Distance(edge, o.edges[j], 2) < minEdgeGap {
				return diag.Uncomputable("unstable", "",
					"the faces of coordinates %d and %d are too close for double precision to tell apart; leave out include_faces", j, i)
			}
		}
	}
	return nil
}

// Seconds estimates the time that [Orthant.Probabilities] takes on two cores, if
// few draws land on a face of more than the given number of edges.
func Seconds(dimension, edges int, draws int64) float64 {
	d, k := float64(dimension), float64(min(edges, dimension))
	return float64(draws) * (80 + 2*d*k + 0.03*d*k*k) * 1e-9
}

// Probabilities computes or simulates the law of the face, with options that
// have passed [Orthant.Check].
func (o *Orthant) Probabilities(ctx context.Context, options Options, progress parallel.Progress) (Probabilities, error) {
	var p Probabilities
	var err error
	if options.Draws == 0 {
		p = closedForms(o.edges)
	} else if p, err = simulate(ctx, o.edges, options, progress); err != nil {
		return Probabilities{}, err
	}
	if !options.Faces {
		p.Faces = nil
	}
	if o.polar {
		// Reversing a list of faces takes the complement of each.
		slices.Reverse(p.Weights)
		slices.Reverse(p.StandardErrors)
		slices.Reverse(p.Faces)
	}
	return p, nil
}

// simulate counts the faces of independent draws. Counts add up in any order, so
// the result does not depend on the number of cores.
func simulate(ctx context.Context, edges [][]float64, options Options, progress parallel.Progress) (Probabilities, error) {
	d := len(edges)
	p := Probabilities{Weights: make([]float64, d+1), StandardErrors: make([]float64, d+1)}
	if options.Faces {
		p.Faces = make([]float64, 1<<d)
	}
	pieces := int((options.Draws + drawsPerPiece - 1) / drawsPerPiece)
	finished := progress.Counter(pieces)
	var tally sync.Mutex
	err := parallel.ForWith(ctx, pieces, func() *locator { return newLocator(edges) }, func(l *locator, i int) error {
		var space [drawsPerPiece]Face
		faces := space[:min(drawsPerPiece, options.Draws-int64(i)*drawsPerPiece)]
		if err := l.draw(ctx, faces, parallel.Rand(options.Seed, i)); err != nil {
			return err
		}
		tally.Lock()
		defer tally.Unlock()
		for _, face := range faces {
			p.Weights[face.Size()]++
			if options.Faces {
				p.Faces[face]++
			}
		}
		finished()
		return nil
	})
	n := float64(options.Draws)
	for j, count := range p.Weights {
		// Laplace's estimate keeps the error of a weight that was never seen above 0.
		smoothed := (count + 1) / (n + 2)
		p.Weights[j], p.StandardErrors[j] = count/n, math.Sqrt(smoothed*(1-smoothed)/n)
	}
	for face := range p.Faces {
		p.Faces[face] /= n
	}
	return p, err
}
