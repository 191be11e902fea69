package compound

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"decompound/internal/engine/law"
)

// listedLoss is a discrete law.
type listedLoss struct{ values, beyond []float64 } // beyond[i] is P(Y > values[i]).

func listLoss(masses map[float64]float64, f func(float64) float64) listedLoss {
	mapped := map[float64]float64{}
	for x, p := range masses {
		mapped[math.Round(f(x)*1e9)/1e9] += p
	}
	l := listedLoss{values: slices.Sorted(maps.Keys(mapped)), beyond: make([]float64, len(mapped))}
	for i := len(mapped) - 2; i >= 0; i-- {
		l.beyond[i] = l.beyond[i+1] + mapped[l.values[i+1]]
	}
	return l
}

func (l listedLoss) least() float64 { return l.values[0] }

func (l listedLoss) survival(y float64) float64 {
	if i, _ := slices.BinarySearch(l.values, math.Nextafter(y, inf)); i > 0 {
		return l.beyond[i-1]
	}
	return 1
}

// integral uses Simpson's rule, which is exact for the moments.
func (l listedLoss) integral(from float64, g func(y, survival float64) float64) (sum float64) {
	p := 1.0
	for i, to := range l.values {
		if to > from {
			sum, from = sum+(to-from)*(g(from, p)+4*g((from+to)/2, p)+g(to, p))/6, to
		}
		p = l.beyond[i]
	}
	return sum
}

// sumsOf lists the law of Σ f(claim) over a model of discrete claims, by convolution.
func sumsOf(model Model, f func(float64) float64) map[float64]float64 {
	convolve := func(a, b map[float64]float64) map[float64]float64 {
		sums := map[float64]float64{}
		for x, p := range a {
			for y, q := range b {
				if p*q > 1e-22 {
					sums[math.Round((x+y)*1e9)/1e9] += p * q
				}
			}
		}
		return sums
	}
	total := map[float64]float64{0: 1}
	for _, part := range model {
		claim, power, sum := map[float64]float64{}, map[float64]float64{0: 1}, map[float64]float64{}
		values, masses := part.Severity.Atoms()
		for i, x := range values {
			claim[f(x)] += masses[i]
		}
		for n := 0; n == 0 || part.Frequency.Survival(n-1) > 1e-20; n, power = n+1, convolve(power, claim) {
			weight := part.Frequency.PMF(n)
			for x, p := range power {
				sum[x] += weight * p
			}
		}
		total = convolve(total, sum)
	}
	return total
}

func identity(x float64) float64 { return x }

// auditByEnumeration checks every figure of a programme on discrete claims.
func auditByEnumeration(a *audit, name string, p Programme, model Model, q Query) {
	r, gross := a.price(name, p, model, q, DefaultTolerance), sumsOf(model, identity)
	a.report("gross", &r.Gross, listLoss(gross, identity))
	netMean := meanOf(listLoss(gross, identity))
	for i, l := range p.Layers {
		totals := sumsOf(model, func(x float64) float64 { return pay(l.PerClaim, x) })
		a.layer(fmt.Sprint("layer ", i), &r.Layers[i], l, p.Loading, func(f func(float64) float64) loss { return listLoss(totals, f) })
		netMean -= l.Share() * meanOf(listLoss(totals, func(t float64) float64 { return afterAggregate(l, t) }))
	}
	less := func(x float64) float64 {
		net := x
		for _, l := range p.Layers {
			net -= l.Share() * afterAggregate(l, pay(l.PerClaim, x))
		}
		return net
	}
	switch onClaims, onTotal := slices.ContainsFunc(p.Layers, Layer.cutsClaims), slices.ContainsFunc(p.Layers, Layer.cutsTotal); {
	case r.Warnings.Has("net_mean_only") != (onClaims && onTotal):
		a.Errorf("%s: the warnings are %v", a.name, r.Warnings)
	case !onClaims:
		a.report("net", &r.Net, listLoss(gross, less))
	case !onTotal:
		a.report("net", &r.Net, listLoss(sumsOf(model, less), identity))
	default:
		a.hold("net mean", Figure{r.Net.Mean, r.Net.MeanError}, netMean, a.scale)
	}
}

// Whole amounts make claims fall on deductibles, and totals on limits.
func TestProgrammesOnALattice(t *testing.T) {
	a := &audit{T: t, scale: 10}
	for seed := range *studyProgrammes * 2 {
		rng := rand.New(rand.NewPCG(3, *firstSeed+uint64(seed)))
		whole := func(most int) float64 { return float64(rng.IntN(most + 1)) }
		drawCover := func(most int) law.Cover {
			c := layerOf(whole(most), []float64{inf, 1 + whole(most), 1 + whole(most)}[rng.IntN(3)])
			c.Share, c.Franchise = []float64{1, 1, 0.5}[rng.IntN(3)], rng.IntN(4) == 0
			return c
		}
		var model Model
		for range 1 + rng.IntN(2) {
			model = append(model, Part{drawCount(rng, 0.1+1.5*rng.Float64()), discrete(whole(3), 1+whole(8), 1+whole(8))})
		}
		p := Programme{Loading: drawLoading(rng)}
		for range 1 + rng.IntN(3) {
			l := Layer{PerClaim: law.FullCover(), Aggregate: law.FullCover()}
			if seed%3 != 0 {
				l.PerClaim = drawCover(5)
			}
			if seed%3 != 1 {
				l.Aggregate = drawCover(12)
			}
			if seed%3 == 2 && l.PerClaim.Limit < inf && rng.IntN(2) == 0 {
				l.Aggregate.Limit, l.Reinstatements = inf, []float64{0.5, 1, 1}[:rng.IntN(4)]
			}
			p.Layers = append(p.Layers, l)
		}
		q := Query{Levels: []float64{0.05 + 0.9*rng.Float64(), 0.99}, Retentions: []float64{-1, whole(8)}, At: []float64{0, whole(6), whole(12) / 2}}
		auditByEnumeration(a, fmt.Sprint("programme ", seed), p, model, q)
	}
	t.Logf("%d figures", a.figures)
}

// A figure that is asked alone gets the shortest table and the coarsest lattice that seem to do.
func TestFiguresAloneOnALattice(t *testing.T) {
	a := &audit{T: t, scale: 10, tolerance: DefaultTolerance}
	for seed := range *studyProgrammes * 10 {
		rng := rand.New(rand.NewPCG(5, *firstSeed+uint64(seed)))
		amount := func(most int) float64 { return float64(rng.IntN(most)) + []float64{0, 0, 0.5, 0.25}[rng.IntN(4)] }
		values := []float64{1 + amount(4), amount(9), amount(20)}
		model := Model{{drawCount(rng, 0.1+1.5*rng.Float64()), discrete(values...)}}
		q := []Query{{At: []float64{amount(12)}}, {Retentions: []float64{amount(12)}}, {Levels: []float64{0.01 + 0.98*rng.Float64()}}}[seed%3]
		a.name = fmt.Sprint("model ", seed, " of ", values)
		a.report("total", must(Price(t.Context(), model, q, Options{})), listLoss(sumsOf(model, identity), identity))
	}
	t.Logf("%d figures", a.figures)
}

// Amounts of six decimals share no lattice that a table could hold, so their sums are listed.
func TestProgrammesOffAnyLattice(t *testing.T) {
	a, full := &audit{T: t, scale: 10}, law.FullCover()
	model := Model{{poisson(1.5), discrete(1.414214, 3.141593, 7.389056)}}
	q := Query{Levels: []float64{0.7, 0.99}, Retentions: []float64{2}, At: []float64{0, 4}}
	franchise := law.Cover{HasDeductible: true, Deductible: 9, Limit: 12, Share: 0.5, Franchise: true}
	for i, layers := range [][]Layer{
		{{PerClaim: full, Aggregate: layerOf(5, 10)}, {PerClaim: full, Aggregate: franchise}},
		{{PerClaim: layerOf(1, 4), Aggregate: layerOf(0.5, inf), Reinstatements: []float64{1, 0.5}}},
		{{PerClaim: layerOf(1, 4), Aggregate: full}, {PerClaim: layerOf(5, inf), Aggregate: full}},
	} {
		auditByEnumeration(a, fmt.Sprint("programme ", i), Programme{layers, Loading{ProportionalHazard, 0.8}}, model, q)
	}
}

// Past 15 the net rises through its mean, so the terms of its variance there have both signs.
func TestNetThatReturnsToItsMean(t *testing.T) {
	full := law.FullCover()
	p := Programme{Layers: []Layer{{PerClaim: full, Aggregate: layerOf(2, 5)}, {PerClaim: full, Aggregate: layerOf(3, 4)}, {PerClaim: full, Aggregate: layerOf(7, 8)}}}
	auditByEnumeration(&audit{T: t, scale: 10}, "overlapping stop losses", p, Model{{poisson(1.1227), discrete(0, 1, 2)}}, Query{})
}
