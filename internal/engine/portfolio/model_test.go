package portfolio

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"decompound/internal/engine/compound"
	"decompound/internal/engine/law"
)

// convolvePolicies returns the pmf of a book of whole amounts, one policy at a time.
func convolvePolicies(b *Book) []float64 {
	pmf := []float64{1}
	for _, g := range b.Groups {
		values, masses := b.Severities[g.Severity].Atoms()
		for range g.Policies {
			next := make([]float64, len(pmf)+int(values[len(values)-1]))
			for x, p := range pmf {
				next[x] += p * (1 - g.Probability)
				for j, v := range values {
					next[x+int(b.Cover.Pay(v))] += p * g.Probability * masses[j]
				}
			}
			pmf = next
		}
	}
	return pmf
}

func randomBook(rng *rand.Rand) *Book {
	b := &Book{Cover: []law.Cover{law.FullCover(), {HasDeductible: true, Deductible: 2, Limit: 40, Share: 1}}[rng.IntN(2)]}
	for range 1 + rng.IntN(5) {
		values, largest := make([]float64, 1+rng.IntN(3)), []int{5, 30, 100}[rng.IntN(3)]
		for i := range values {
			values[i] = float64(rng.IntN(largest))
		}
		b.Severities = append(b.Severities, must(law.NewDiscrete(values, nil)))
	}
	for range 1 + rng.IntN(12) {
		count := Count{rng.IntN(12), randomCount(rng).Probability}
		b.Groups = append(b.Groups, Group{Count: count, Severity: rng.IntN(len(b.Severities))})
	}
	return b
}

func TestIndividualModelAgreesWithDirectConvolution(t *testing.T) {
	const tolerance = 1e-6
	rng := rand.New(rand.NewPCG(11, 12))
	for trial := range 100 {
		book := randomBook(rng)
		pmf := convolvePolicies(book)
		tails := func(x float64) (cdf, premium float64) {
			for k, p := range pmf {
				if float64(k) <= x {
					cdf += p
				}
				premium += p * max(0, float64(k)-x)
			}
			return cdf, premium
		}
		_, mean := tails(0)
		amounts := []float64{math.Floor(mean / 2), mean + 0.3, math.Ceil(1.5 * mean)}
		query := compound.Query{Levels: []float64{0.31, 0.995}, Retentions: amounts, At: amounts}
		report := must(compound.Price(t.Context(), book.Individual(), query, compound.Options{Tolerance: tolerance}))
		for i, x := range amounts {
			cdf, premium := tails(x)
			// Only a warning excuses a figure from the tolerance, and nothing from its error.
			check := func(what string, got compound.Figure, want float64) {
				allowed := tolerance * want
				if report.Warnings.Has("tolerance_not_met") {
					allowed = max(allowed, got.Error)
				}
				within(t, fmt.Sprint("book ", trial, ": ", what, " at ", x), got.Value, want, allowed)
			}
			check("cdf", report.Points[i].CDF, cdf)
			check("premium", report.StopLoss[i].Premium, premium)
		}
		for _, q := range report.Quantiles {
			at, _ := tails(q.VaR.Value)
			if before, _ := tails(q.VaR.Value - 1); at < q.Level || before >= q.Level {
				t.Errorf("book %d: the cdf goes from %g to %g at the VaR of level %g", trial, before, at, q.Level)
			}
		}
	}
}
