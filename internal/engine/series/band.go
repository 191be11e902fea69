package series

// The total of many claims is smooth, so on a fine lattice all but its lowest frequencies are 0.
// A short transform then gives every so many of its points, and polynomials through those give
// the others, several times quicker than the whole transform.
const (
	// A polynomial through 2m points of a wave, ω radians apart, misses it by less than
	// (ω/2)^2m / √(πm) between the middle two. At 32 points to a turn and m = 8, that is 2e-17.
	pointsPerTurn, nodes = 32, 16
	// leastStride and mostStride bound the distance between the points that are transformed.
	leastStride, mostStride = 8, 256
)

// inverseOfBand is [Inverse] for a spectrum that is 0 from the given frequency on. It sets
// at least the count points from first on, round the circle.
func (c Circle) inverseOfBand(band, first, count int) {
	stride := min(mostStride, len(c.Points)/Size(pointsPerTurn*band))
	if stride < leastStride {
		Inverse(c.Points, c.Spectrum)
		return
	}
	n := len(c.Points) / stride
	space := borrow(n / 2)
	defer space.release()
	coarse, weights := asFloats(space.data), lagrangeWeights(stride)
	Inverse(coarse, c.Spectrum[:n/2+1])

	const piece = 1 << 10 // Gaps between two coarse points.
	start, gaps := (first&(len(c.Points)-1))/stride, min(n, count/stride+2)
	inPieces((gaps+piece-1)/piece, func(p int) {
		var around [nodes]float64
		for gap := start + p*piece; gap < start+min(gaps, (p+1)*piece); gap++ {
			for i := range around {
				around[i] = coarse[(gap+i+1-nodes/2)&(n-1)]
			}
			points := c.Points[(gap&(n-1))*stride:][:stride]
			clear(points)
			AddRows(points, around[:], weights)
		}
	})
}

// lagrangeWeights returns a row for each node, with its weight at each of stride points from the
// lower of the middle nodes on. They are divided by stride, by which a short inverse is too large.
func lagrangeWeights(stride int) []float64 {
	weights := make([]float64, 0, nodes*stride)
	for i := range nodes {
		for r := range stride {
			x, above, below := nodes/2-1+float64(r)/float64(stride), 1.0, float64(stride)
			for j := range nodes {
				if j != i {
					above, below = above*(x-float64(j)), below*float64(i-j)
				}
			}
			weights = append(weights, above/below)
		}
	}
	return weights
}
