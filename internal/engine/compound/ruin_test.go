package compound

import (
	"math"
	"testing"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
)

func ruin(t *testing.T, claim law.Severity, loading float64, reserves ...float64) *RuinReport {
	t.Helper()
	r := must(must(NewRiskProcess(claim, loading)).Ruin(t.Context(), reserves, Options{}))
	if len(r.Warnings) > 0 != (loading <= 0) {
		t.Errorf("loading %g: warnings %v", loading, r.Warnings)
	}
	return r
}

func TestRuinWithExponentialClaims(t *testing.T) {
	const mean = 2e6
	for _, loading := range []float64{1e-3, 0.25, 50} {
		adjustment := loading / (1 + loading) / mean
		reserves := []float64{0, 1e-3 / adjustment, 1 / adjustment, 40 / adjustment}
		r := ruin(t, must(law.NewExponential(mean)), loading, reserves...)
		checkNear(t, "adjustment coefficient", r.Adjustment, adjustment, 1e-10)
		for i, u := range reserves {
			checkFigure(t, "probability", r.Probabilities[i], math.Exp(-adjustment*u)/(1+loading))
		}
	}
	checkNear(t, "adjustment coefficient", ruin(t, must(law.NewExponential(1)), 1e-9, 0).Adjustment, 1e-9/(1+1e-9), 1e-10)
}

// With claims of 1 the reserve is the waiting time of the M/D/1 queue (Erlang's formula).
func TestRuinWithConstantClaims(t *testing.T) {
	const load = 0.8
	reserves := []float64{0.5, 1, 2, 3.7}
	r := ruin(t, discrete(1), 1/load-1, reserves...)
	for i, u := range reserves {
		sum := 0.0
		for k := 0.0; k <= u; k++ {
			sum += math.Pow(load*(k-u), k) / math.Gamma(k+1) * math.Exp(load*(u-k))
		}
		checkFigure(t, "probability", r.Probabilities[i], 1-(1-load)*sum)
	}
	checkNear(t, "Lundberg's equation", math.Expm1(r.Adjustment), r.Adjustment/load, 1e-12)
}

// Far out, ruin comes from one claim: ψ(u) → P(height > u) / loading.
func TestRuinWithHeavyTail(t *testing.T) {
	r := ruin(t, must(law.NewPareto(2.5, 1)), 0.5, 1e6)
	checkNear(t, "probability", r.Probabilities[0].Value, math.Pow(1+1e6, -1.5)/0.5, 1e-4)
	if !math.IsNaN(r.Adjustment) {
		t.Errorf("a heavy tail has the adjustment coefficient %g", r.Adjustment)
	}
}

func TestRuinWithoutMargin(t *testing.T) {
	checkFigure(t, "probability", ruin(t, gamma(2, 1), 0, 100).Probabilities[0], 1)
	if _, err := NewRiskProcess(must(law.NewPareto(1, 1)), 0.1); diag.Code(err) != "infinite_mean" {
		t.Errorf("infinite mean: %v", err)
	}
}
