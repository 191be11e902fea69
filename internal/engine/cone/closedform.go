package cone

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// closedForms returns the probabilities for up to three edges. That of a face is
// its own angle times the angle of the directions normal to it, each as a
// fraction of a whole sphere.
func closedForms(edges [][]float64) Probabilities {
	var e [MaxExactDimension]r3.Vec
	for j, edge := range edges {
		var padded [MaxExactDimension]float64
		copy(padded[:], edge)
		e[j] = r3.Vec{X: padded[0], Y: padded[1], Z: padded[2]}
	}
	p := Probabilities{StandardErrors: make([]float64, len(edges)+1)}
	switch len(edges) {
	case 1:
		p.Weights, p.Faces = []float64{0.5, 0.5}, []float64{0.5, 0.5}
	case 2:
		both := turns(e[0], e[1])
		p.Weights, p.Faces = []float64{0.5 - both, 0.5, both}, []float64{0.5 - both, 0.25, 0.25, both}
	default:
		p.Weights, p.Faces = trihedron(e)
	}
	return p
}

func trihedron(e [3]r3.Vec) (weights, faces []float64) {
	const all = 0b111
	faces = make([]float64, all+1)
	var two float64
	for i := range e {
		u, v := e[(i+1)%3], e[(i+2)%3]
		faces[1<<i] = turns(r3.Cross(e[i], u), r3.Cross(v, e[i])) / 2
		faces[all^1<<i] = turns(u, v) / 2
		two += faces[all^1<<i]
	}
	// The solid angle of van Oosterom and Strackee (1983) does not cancel in a thin cone.
	volume := math.Abs(r3.Dot(e[0], r3.Cross(e[1], e[2])))
	three := math.Atan2(volume, r3.Dot(r3.Add(e[0], e[1]), r3.Add(e[0], e[2]))) / (2 * math.Pi)
	faces[0], faces[all] = max(0, 0.5-two), three
	return []float64{faces[0], 0.5 - three, two, three}, faces
}

// turns returns the angle between u and v as a fraction of a circle.
func turns(u, v r3.Vec) float64 {
	return math.Atan2(r3.Norm(r3.Cross(u, v)), r3.Dot(u, v)) / (2 * math.Pi)
}
