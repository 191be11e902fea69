package law

import (
	"context"
	"fmt"
	"testing"
)

func TestSmoke(t *testing.T) {
	b, _ := NewBinomial(1e9, .5)
	fmt.Println(b.CDF(5e8), b.PMF(5e8))
	fmt.Println(b.Window(1e-15))
	p, _ := NewPoisson(3)
	fmt.Println(p.CDF(1), p.CDF(5))
	s, _ := NewLognormal(0, 2)
	d := make([]float64, 8192)
	for _, r := range []Discretization{Rounding, Floor, Ceiling, Moment, Density} {
		o, _ := s.Discretize(context.Background(), d, r, 1, 0)
		fmt.Println(d[:3], o, s.DiscretizedMean(r, 1))
	}
	e, _ := NewExponential(5)
	c := e.Covered(Cover{true, 2, 4, 1})
	fmt.Println(c.Moments(), c.StopLoss(0), c.DiscretizedMean(Rounding, .001), c.Quantile(.5))
	fmt.Println(c.Atoms())
	fmt.Println(CommonStep([]float64{.3, .2, .7, 0}, 1000))
}
