package main

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"decompound/api"
	"decompound/integration_test/study/trial"
	"decompound/internal/engine/law"
)

// claimLaws are in the money of the year of cover. The Pareto law starts at a floor, which inflates with it.
var claimLaws = []struct {
	name string
	law  law.Severity
}{
	{"Pareto", trial.Must(law.NewGeneralizedPareto(1/1.8, 1000/1.8, 1000))},
	{"Lognormal", trial.Must(law.NewLognormal(8, 1.4))},
	{"Burr", trial.Must(law.NewBurr(1.5, 1.5, 5000))},
}

// The history runs from firstYear for so many years, and the next one is quoted.
const firstYear, years = 2010, 10

// book is the truth behind a history.
type book struct {
	claims law.Severity
	// expected is the number of claims in the year of cover, and noise the standard deviation of the
	// logarithm of each year's own factor on it.
	expected, noise   float64
	inflation, growth float64
	// threshold is the amount under which no claim is recorded, in any year.
	threshold float64
}

// newBook has 500 to 2,000 claims in its history, up to 8% inflation, a trend in the rate of up to 4%
// either way, and a yearly level that is off by 5% to 20%.
func newBook(claims law.Severity, rng *rand.Rand) book {
	between := func(lo, hi float64) float64 { return lo + (hi-lo)*rng.Float64() }
	b := book{claims: claims, noise: between(0.05, 0.2), inflation: between(0, 0.08), growth: between(-0.04, 0.04)}
	b.expected = *scale * between(500, 2000) / years * math.Pow(1+b.growth, (years+1)/2.0)
	return b
}

// above returns a larger book, which has as many claims above a threshold.
func (b book) above(threshold float64) book {
	b.threshold = threshold
	b.expected /= b.claims.Survival(threshold * math.Pow(1+b.inflation, (years+1)/2.0))
	return b
}

// recorded is the share of the claims that pass the threshold in the year of cover.
func (b book) recorded() float64 { return b.claims.Survival(b.threshold) }

func (b book) level(rng *rand.Rand) float64 {
	return math.Exp(b.noise*rng.NormFloat64() - b.noise*b.noise/2)
}

// history returns the single claims of so many rows a year, and the largest in the money of the year of cover.
func (b book) history(rowsInYear int, rng *rand.Rand) (r api.QuoteRequest, largest float64) {
	r.Claims = []float64{}
	for year := range years {
		level := b.level(rng)
		for row := range rowsInYear {
			time := float64(year) + (float64(row)+0.5)/float64(rowsInYear)
			ahead := time - (years + 0.5)
			count := distuv.Poisson{Lambda: b.expected * level * math.Pow(1+b.growth, ahead) / float64(rowsInYear), Src: rng}.Rand()
			total, before := 0.0, len(r.Claims)
			for range int(count) {
				x := b.claims.Rand(rng)
				if paid := max(0.01, math.Round(100*x*math.Pow(1+b.inflation, ahead))/100); paid >= b.threshold {
					r.Claims, total, largest = append(r.Claims, paid), total+paid, max(largest, x)
				}
			}
			count = float64(len(r.Claims) - before)
			r.Times, r.ClaimCounts, r.Totals = append(r.Times, firstYear+time), append(r.ClaimCounts, count), append(r.Totals, total)
		}
	}
	return r, largest
}

// layer returns the expected loss of a cover per claim.
func (b book) layer(c *api.Cover) float64 {
	return b.expected * (b.claims.LimitedMean(*c.Deductible+*c.Limit) - b.claims.LimitedMean(*c.Deductible))
}

// outcomes returns so many gross losses of the year of cover, in increasing order.
func (b book) outcomes(n int, rng *rand.Rand) []float64 {
	losses := make([]float64, n)
	for i := range losses {
		for range int(distuv.Poisson{Lambda: b.expected * b.level(rng), Src: rng}.Rand()) {
			if x := b.claims.Rand(rng); x >= b.threshold {
				losses[i] += x
			}
		}
	}
	slices.Sort(losses)
	return losses
}
