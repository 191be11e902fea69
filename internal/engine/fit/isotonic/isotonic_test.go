package isotonic

import (
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestMasses(t *testing.T) {
	for _, c := range []struct {
		name      string
		cdf, want []float64
	}{
		{"proper", []float64{0.2, 0.5, 1}, []float64{0.2, 0.3, 0.5}},
		{"a dip is averaged", []float64{0.1, 0.6, 0.4, 0.9}, []float64{0.1, 0.4, 0, 0.4}},
		{"pools pool", []float64{0.5, 0.6, 0.1}, []float64{0.4, 0, 0}},
		{"both ends are clipped", []float64{-0.2, 0.5, 1.3}, []float64{0, 0.5, 0.5}},
	} {
		if got := Masses(c.cdf); !floats.EqualApprox(got, c.want, 1e-15) {
			t.Errorf("%s: got %v, want %v", c.name, got, c.want)
		}
	}
}
