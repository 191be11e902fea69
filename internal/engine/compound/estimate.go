package compound

import "math"

// estimate is a value and a bound on its error, of which noise is the part that no
// finer step removes.
type estimate struct{ value, err, noise float64 }

var unknown = estimate{math.NaN(), inf, 0}

func exactly(x float64) estimate { return estimate{value: x} }

func (e estimate) scaled(c float64) estimate {
	return estimate{product(c, e.value), product(math.Abs(c), e.err), product(math.Abs(c), e.noise)}
}

func (e estimate) plus(other estimate) estimate {
	return estimate{e.value + other.value, e.err + other.err, e.noise + other.noise}
}

// figure returns the estimate within the range of its figure, or NaN if nothing is
// known about its error.
func (e estimate) figure(lo, hi float64) Figure {
	switch {
	case math.IsInf(e.value, 0):
		return Figure{e.value, 0}
	case !(e.err < inf):
		return Figure{math.NaN(), inf}
	}
	return Figure{max(lo, min(e.value, hi)), e.err}
}
