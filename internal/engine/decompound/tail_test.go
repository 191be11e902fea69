package decompound

import (
	"math"
	"testing"

	"decompound/internal/engine/parallel"
)

// mixedClaims draws small claims, and a share of large ones that lie far past any threshold.
func mixedClaims(seed uint64, share float64, large func(z float64) float64) Sample {
	rng := parallel.Rand(seed, 0)
	return poissonTotals(rng, 20_000, 1.5, func() float64 {
		if rng.Float64() < share {
			return large(rng.NormFloat64())
		}
		return 100 * math.Exp(rng.NormFloat64()/2)
	})
}

// A fifth of the periods with a large claim have a second one.
func TestSumsOfLargeClaimsAreNotClaims(t *testing.T) {
	const share, median, sdlog = 0.3, 9e4, 0.3
	s := mixedClaims(41, share, func(z float64) float64 { return median * math.Exp(sdlog*z) })
	for _, method := range []string{"npmle", "plugin"} {
		r := mustFit(t, s, Options{Method: method, Threshold: 3000})
		for _, x := range []float64{7e4, 1e5, 1.5e5} {
			want := share * math.Erfc(math.Log(x/median)/sdlog/math.Sqrt2) / 2
			assertWithin(t, method+" survival", []float64{r.Model.Severity.Survival(x)}, []float64{want}, 0.012)
		}
		if r.Warnings.Has("poor_fit") {
			t.Errorf("%s: warnings %v", method, r.Warnings)
		}
	}
}

// Three quarters of the claims at the limit share their period with another claim.
func TestLimitPastTheThresholdKeepsItsProbability(t *testing.T) {
	const share, limit = 0.1, 9e4
	r := mustFit(t, mixedClaims(42, share, func(float64) float64 { return limit }), Options{})
	assertWithin(t, "mass at and past the limit", []float64{massAt(r, limit), r.Model.Severity.Survival(limit)}, []float64{share, 0}, 0.006)
	if r.Threshold > limit || r.Warnings.Has("poor_fit") {
		t.Errorf("threshold %g, warnings %v", r.Threshold, r.Warnings)
	}
}
