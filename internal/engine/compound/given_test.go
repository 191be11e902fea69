package compound

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
)

// worstDensityError is over x = 1, ..., 200, for Poisson 10 and gamma claims: the
// examples of Grübel and Hermesmeier (2000, section 5).
func worstDensityError(t *testing.T, shape, scale float64, l Lattice) float64 {
	var q Query
	for x := 1.0; x <= 200; x++ {
		q.At = append(q.At, x)
	}
	worst := 0.0
	for _, p := range price(t, Model{{poisson(10), gamma(shape, scale)}}, q, Options{Lattice: &l}).Points {
		want := 0.0
		for n := 1.0; n <= 70; n++ {
			want += distuv.Poisson{Lambda: 10}.Prob(n) * distuv.Gamma{Alpha: n * shape, Beta: 1 / scale}.Prob(p.X)
		}
		worst = max(worst, math.Abs(p.Density.Value-want))
	}
	return worst
}

func TestOrdersOfConvergence(t *testing.T) {
	for _, c := range []struct {
		shape, scale float64
		rule         law.Discretization
		extrapolate  bool
		order        float64
	}{
		{6, 1, law.Rounding, false, 2}, {6, 1, law.Rounding, true, 4},
		{1, 6, law.Rounding, false, 2}, {1, 6, law.Rounding, true, 4},
		{6, 1, law.Moment, false, 2}, {6, 1, law.Moment, true, 4},
		{6, 1, law.Floor, false, 1}, {6, 1, law.Ceiling, true, 2},
	} {
		coarse := worstDensityError(t, c.shape, c.scale, Lattice{Step: 0.25, Rule: c.rule, Extrapolate: c.extrapolate})
		fine := worstDensityError(t, c.shape, c.scale, Lattice{Step: 0.125, Rule: c.rule, Extrapolate: c.extrapolate})
		order := math.Log2(coarse / fine)
		t.Logf("%+v: errors %.2g and %.2g, order %.3f", c, coarse, fine, order)
		if !(math.Abs(order-c.order) < 0.1) {
			t.Errorf("%+v: the order is %.3f", c, order)
		}
	}
	if got := worstDensityError(t, 6, 1, Lattice{Step: 1, Rule: law.Rounding, Extrapolate: true}); got > 8e-9 {
		t.Errorf("extrapolated from step 1, the error is %g", got)
	}
	if got := worstDensityError(t, 6, 1, Lattice{Step: 0.125, Rule: law.Density}); got > 1e-9 {
		t.Errorf("with the density rule, the error is %g", got)
	}
}

// The paper's figures for the density at 0, times 1000, with exponential claims.
func TestBoundary(t *testing.T) {
	const printed = 1e-6
	model := Model{{poisson(10), must(law.NewExponential(6))}}
	firstCell := func(step float64) float64 {
		r := price(t, model, Query{At: []float64{0}}, Options{Lattice: &Lattice{Step: step, Rule: law.Rounding}})
		return 1000 * (r.Points[0].PMF.Value - math.Exp(-10)) / (step / 2)
	}
	coarse, fine := firstCell(1), firstCell(0.5)
	checkNear(t, "at step 1", coarse, 0.1111892, printed)
	checkNear(t, "at step 1/2", fine, 0.0915200, printed)
	checkNear(t, "extrapolated at order 2", (4*fine-coarse)/3, 0.0849636, printed)
	checkNear(t, "extrapolated at order 1", 2*fine-coarse, 0.0718508, printed)
	for _, l := range []*Lattice{nil, {Step: 1, Rule: law.Rounding}, {Step: 1, Rule: law.Rounding, Extrapolate: true}} {
		checkNear(t, "reported", 1000*price(t, model, Query{At: []float64{0}}, Options{Lattice: l}).Points[0].Density.Value, 0.0756665, printed)
	}
}

func TestShortGridLosesNothing(t *testing.T) {
	model := Model{{poisson(100), must(law.NewLognormal(0, 2))}}
	r := price(t, model, Query{Levels: []float64{0.999}}, Options{Lattice: &Lattice{Step: 1, Rule: law.Rounding, Cells: 1024}, GridCells: 1024}, "grid_too_short")
	checkNear(t, "var", r.Quantiles[0].VaR.Value, 5849, 0)
	checkNear(t, "tvar", r.Quantiles[0].TVaR.Value, 9466.657048, 1e-8)
	recursed := price(t, model, Query{}, Options{Lattice: &Lattice{Step: 1, Rule: law.Rounding, Cells: 1024}, GridCells: 1024, Panjer: true})
	if g := r.Grid; g.Start != 0 || !floats.EqualApprox(g.PMF, recursed.Grid.PMF, 1e-11) || g.TailMass < 0.05 {
		t.Errorf("the grid starts at %g with tail mass %g, or differs from the recursion's", g.Start, g.TailMass)
	}
}

func TestGridCentresOnTheMass(t *testing.T) {
	count := poisson(1e6)
	for _, l := range []*Lattice{nil, {Step: 1, Rule: law.Rounding, Cells: 16384}} {
		g := price(t, Model{{count, discrete(1)}}, Query{}, Options{Lattice: l, GridCells: 16384}).Grid
		if g.Step != 1 || g.TailMass > 1e-5 {
			t.Fatalf("step %g, start %g, tail mass %g", g.Step, g.Start, g.TailMass)
		}
		checkNear(t, "pmf at the mean", g.PMF[int(1e6-g.Start)], 1/math.Sqrt(2e6*math.Pi)*(1-1/12e6), 1e-6)
	}
}

func TestDoubtfulLattices(t *testing.T) {
	q := Query{Levels: []float64{0.9}}
	price(t, Model{{poisson(3), gamma(0.5, 1)}}, q, Options{Lattice: &Lattice{Step: 0.1, Rule: law.Rounding, Extrapolate: true}}, "extrapolation_doubtful")
	price(t, Model{{poisson(3), gamma(1, 1)}}, q, Options{Lattice: &Lattice{Step: 0.1, Rule: law.Density}}, "mass_not_kept")
	for code, l := range map[string]Lattice{"unstable": {Step: 10, Rule: law.Density}, "too_large": {Step: 1e-9, Rule: law.Rounding}} {
		if _, err := Price(t.Context(), Model{{poisson(3), gamma(1, 1)}}, q, Options{Lattice: &l}); diag.Code(err) != code {
			t.Errorf("%+v: got %v, want %s", l, err, code)
		}
	}
}
