package compound

import (
	"cmp"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sort"
	"testing"
)

var studyLists = flag.Int("lists", 0, "the number of random lists in the study of claims in cents")

// centSums is the law of a Poisson total of equally likely claims in cents. Each amount
// has its own Poisson count, so the total is the sum of two halves that can be listed.
type centSums struct {
	halves [2][]weighted
	beyond []float64 // The mass of the second half from each entry on,
	excess []float64 // and its first moment.
}

func newCentSums(rate float64, cents []float64) *centSums {
	s := &centSums{halves: [2][]weighted{{{0, 1}}, {{0, 1}}}}
	count := poisson(rate / float64(len(cents)))
	for i, amount := range cents {
		var sums []weighted
		for n := 0; n == 0 || count.Survival(n-1) > 1e-16; n++ {
			p := count.PMF(n)
			for _, w := range s.halves[i%2] {
				if w.weight*p > 1e-19 {
					sums = append(sums, weighted{w.amount + float64(n)*amount, w.weight * p})
				}
			}
		}
		slices.SortFunc(sums, func(a, b weighted) int { return cmp.Compare(a.amount, b.amount) })
		s.halves[i%2] = sums
	}
	n := len(s.halves[1])
	s.beyond, s.excess = make([]float64, n+1), make([]float64, n+1)
	for i, w := range slices.Backward(s.halves[1]) {
		s.beyond[i], s.excess[i] = s.beyond[i+1]+w.weight, s.excess[i+1]+w.weight*w.amount
	}
	return s
}

// tail returns P(S > x) and E(S - x)+.
func (s *centSums) tail(x float64) (survival, premium float64) {
	j := len(s.halves[1])
	for _, w := range s.halves[0] {
		for j > 0 && w.amount+s.halves[1][j-1].amount > x {
			j--
		}
		survival, premium = survival+w.weight*s.beyond[j], premium+w.weight*(s.excess[j]+(w.amount-x)*s.beyond[j])
	}
	return survival, premium
}

// auditClaimList holds the figures of a list to their errors, and reports whether any is in doubt.
func auditClaimList(a *audit, rate float64, cents []float64, levels ...float64) (doubted bool) {
	values := make([]float64, len(cents))
	for i, c := range cents {
		values[i] = c / 100
	}
	truth, model := newCentSums(rate, cents), Model{{poisson(rate), discrete(values...)}}
	x := math.Round(120*rate*model[0].Severity.Mean()) + 0.5
	r := must(Price(a.Context(), model, Query{Levels: levels, Retentions: []float64{x / 100}, At: []float64{x / 100}}, Options{MaxCells: 1 << 24}))
	a.name = fmt.Sprint(rate, values)
	for _, q := range r.Quantiles {
		x := float64(sort.Search(int(200*q.TVaR.Value), func(x int) bool {
			survival, _ := truth.tail(float64(x))
			return survival <= 1-q.Level
		}))
		_, premium := truth.tail(x)
		a.hold(fmt.Sprint("var at ", q.Level), q.VaR, x/100, 0)
		a.hold(fmt.Sprint("tvar at ", q.Level), q.TVaR, (x+premium/(1-q.Level))/100, 0)
	}
	survival, premium := truth.tail(x)
	a.hold("premium", r.StopLoss[0].Premium, premium/100, 0)
	a.hold("cdf", r.Points[0].CDF, 1-survival, 0)
	for _, w := range r.Warnings {
		if doubted = !w.Note; doubted {
			a.Logf("%s: %v", a.name, w)
		}
	}
	return doubted
}

// The sums of a short list are too many to list, too fine for a lattice, and too few to be smooth.
func TestShortListsOfClaimsInCents(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	a, doubted := &audit{T: t}, 0
	if auditClaimList(a, 12, []float64{5992129, 9338495, 1961441, 3742909, 9577078, 11806350, 4194085, 7124541}, 0.95) {
		t.Error("a list of eight claims is in doubt")
	}
	for seed := range *studyLists {
		rng := rand.New(rand.NewPCG(4, *firstSeed+uint64(seed)))
		cents, size, spread := make([]float64, 5+rng.IntN(6)), math.Pow(10, 5.5+2*rng.Float64()), 0.3+0.7*rng.Float64()
		for i := range cents {
			cents[i] = math.Round(size * math.Exp(spread*rng.NormFloat64()))
		}
		if auditClaimList(a, 4+16*rng.Float64(), cents, 0.5, 0.9, 0.95, 0.99, 0.995) {
			doubted++
		}
	}
	slices.Sort(a.slack)
	t.Logf("%d lists, %d with a doubt; %d figures; reported over true error: least %.2g, median %.2g", *studyLists, doubted, a.figures, a.slack[0], a.slack[len(a.slack)/2])
	if doubted > 1+*studyLists/10 {
		t.Errorf("%d lists are in doubt", doubted)
	}
}
