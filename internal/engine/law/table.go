package law

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
)

// NewTable returns the law with P(N = k) = pmf[k].
func NewTable(pmf []float64) (Frequency, error) {
	pmf, err := normalized("pmf", pmf)
	if err != nil {
		return Frequency{}, err
	}
	counts := make([]float64, len(pmf))
	for k := range counts {
		counts[k] = float64(k)
	}
	t := table{atoms: newAtoms(counts, pmf)}
	_, hi := t.support()
	t.pmf = pmf[:hi+1]
	return newFrequency("table", t, pmf...), nil
}

type table struct {
	pmf   []float64
	atoms *atoms
}

func (t table) support() (lo, hi int) {
	return int(t.atoms.values[0]), int(t.atoms.values[len(t.atoms.values)-1])
}

func (t table) logPMF(k int) float64               { return math.Log(t.pmf[k]) }
func (t table) tails(k int) (lower, upper float64) { return t.atoms.tails(float64(k)) }
func (t table) moments() Moments                   { return t.atoms.moments() }
func (t table) rand(rng *rand.Rand) int            { return int(t.atoms.at(rng.Float64())) }

func (t table) pgf(order int, z complex128) complex128 {
	var sum complex128
	for k := len(t.pmf) - 1; k >= order; k-- {
		sum = sum*z + complex(fallingPower(float64(k), order)*t.pmf[k], 0)
	}
	return sum
}

// logPGF takes out the dominant power of z, which may be outside the range of a float.
func (t table) logPGF(z complex128) complex128 {
	lo, hi := t.support()
	if cmplx.Abs(z) > 1 {
		var sum complex128
		inverse := 1 / z
		for _, p := range t.pmf[lo:] {
			sum = sum*inverse + complex(p, 0)
		}
		return fixed{hi}.logPGF(z) + cmplx.Log(sum)
	}
	rest := cmplx.Log(table{pmf: t.pmf[lo:]}.pgf(0, z))
	if lo == 0 {
		return rest
	}
	return fixed{lo}.logPGF(z) + rest
}

func (t table) pgfExcess(z complex128) complex128 { return z * table{pmf: t.pmf[1:]}.pgf(0, z) }
