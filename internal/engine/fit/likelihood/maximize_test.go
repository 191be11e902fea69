package likelihood

import (
	"math"
	"testing"

	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
)

// A search that stops at a well identified fit must lose nothing that the other starts would find.
func TestOtherStartsDoNotBeatAWellIdentifiedFit(t *testing.T) {
	rng, checked := parallel.Rand(12, 0), 0
	for checked < 1000 {
		rate := 0.05 * math.Pow(60, rng.Float64())
		sc := scenario{periods: 50 + rng.IntN(400), count: must(law.NewPoisson(rate)), known: rng.IntN(4) == 0, exposures: 3 * rng.IntN(2)}
		if rng.IntN(3) == 0 {
			sc.count = must(law.NewNegativeBinomial(0.5+3*rng.Float64(), rate))
		}
		for range 1 + rng.IntN(8) {
			sc.claims = append(sc.claims, 1+rng.IntN(1+rng.IntN(4)))
		}
		p := sc.draw(rng)
		if p.Cells == 0 || p.Cells > 10 {
			continue
		}
		found := must(Maximize(t.Context(), p, Options{}))
		s := search{ascent: newAscent(must(newObjective(p))), tolerance: Tolerance}
		if !s.isWellIdentified(found) {
			continue
		}
		for start := range s.starts(t.Context()) {
			if err := s.try(t.Context(), s.coordinates(start)); err != nil {
				t.Fatal(err)
			}
		}
		if checked++; s.best.LogLikelihood > found.LogLikelihood+1e-6 {
			t.Errorf("%+v: stopped at %v, below %v", p, found.LogLikelihood, s.best.LogLikelihood)
		}
	}
}
