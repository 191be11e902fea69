package compound

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/combin"
	"gonum.org/v1/gonum/stat/distuv"

	"decompound/internal/engine/law"
)

var (
	studyProgrammes = flag.Int("programmes", 12, "the number of programmes in the studies of layers")
	firstSeed       = flag.Uint64("first", 0, "the first seed of each study")
)

// pay is the definition of cover terms, at 100%.
func pay(c law.Cover, x float64) float64 {
	switch {
	case x <= c.Deductible:
		return 0
	case c.Franchise:
		return min(x, c.Limit)
	}
	return min(x-c.Deductible, c.Limit)
}

// afterAggregate is the definition of a layer's loss at 100%, given its total.
func afterAggregate(l Layer, total float64) float64 {
	if l.Reinstatements != nil {
		return min(pay(l.Aggregate, total), float64(len(l.Reinstatements)+1)*l.PerClaim.Limit)
	}
	return pay(l.Aggregate, total)
}

// loss is a law that is known independently of the package.
type loss interface {
	survival(y float64) float64
	// integral returns ∫ g(y, P(Y > y)) dy from the given amount up, for g(y, 0) = 0.
	integral(from float64, g func(y, survival float64) float64) float64
	least() float64
}

func stopLossOf(l loss, retention float64) float64 {
	return l.integral(retention, func(_, p float64) float64 { return p })
}

func meanOf(l loss) float64 { return l.least() + stopLossOf(l, l.least()) }

func centralMoment(l loss, order float64) float64 {
	mean := meanOf(l)
	return math.Pow(l.least()-mean, order) + l.integral(l.least(), func(y, p float64) float64 { return order * math.Pow(y-mean, order-1) * p })
}

func quantileOf(l loss, level float64) float64 {
	lo, hi := l.least(), l.least()+1e-9
	if l.survival(lo) <= 1-level {
		return lo
	}
	for l.survival(hi) > 1-level {
		lo, hi = hi, hi+4*(hi-l.least())
	}
	for range 56 {
		if mid := (lo + hi) / 2; l.survival(mid) > 1-level {
			lo = mid
		} else {
			hi = mid
		}
	}
	return hi
}

func loadedLoss(l loss, loading Loading) float64 {
	mean, theta := meanOf(l), loading.Parameter
	switch loading.Principle {
	case ExpectedValue:
		return (1 + theta) * mean
	case StandardDeviation:
		return mean + theta*math.Sqrt(max(0, centralMoment(l, 2)))
	case ProportionalHazard:
		return l.integral(0, func(_, p float64) float64 { return math.Pow(max(0, p), theta) })
	case Wang:
		return l.integral(0, func(_, p float64) float64 {
			return distuv.UnitNormal.CDF(distuv.UnitNormal.Quantile(max(0, min(p, 1))) + theta)
		})
	case CostOfCapital:
		return mean + theta*max(0, quantileOf(l, 0.995)-mean)
	}
	return mean
}

func drawLoading(rng *rand.Rand) Loading {
	principles := []Principle{"", ExpectedValue, StandardDeviation, ProportionalHazard, ProportionalHazard, Wang, Wang, CostOfCapital}
	return Loading{principles[rng.IntN(len(principles))], 0.6 + 0.35*rng.Float64()}
}

// audit holds figures to their stated errors, and those without a warning to the tolerance.
type audit struct {
	*testing.T
	name      string
	tolerance float64 // 0 if the report has a warning on it.
	scale     float64 // Of the amounts. The references are good to 1e-11 of it.

	figures int
	slack   []float64
}

func (a *audit) hold(what string, got Figure, want, scale float64) {
	a.Helper()
	miss, reference := math.Abs(got.Value-want), 1e-9*math.Abs(want)+1e-11*scale
	if a.figures++; !(miss <= got.Error+reference) {
		a.Errorf("%s: %s = %.12g ± %.2g, want %.12g", a.name, what, got.Value, got.Error, want)
	} else if a.tolerance > 0 && miss > a.tolerance*max(math.Abs(want), scale/1000)+reference {
		a.Errorf("%s: %s = %.12g without a warning, want %.12g to %g", a.name, what, got.Value, want, a.tolerance)
	}
	if miss > reference {
		a.slack = append(a.slack, got.Error/miss)
	}
}

func (a *audit) report(what string, r *Report, l loss) {
	a.Helper()
	a.hold(what+" mean", Figure{r.Mean, r.MeanError}, meanOf(l), a.scale)
	variance := centralMoment(l, 2)
	a.hold(what+" variance", Figure{r.Variance, r.VarianceError}, variance, 10*a.scale*a.scale)
	if sd := math.Sqrt(variance); sd > a.scale/100 && a.tolerance > 0 {
		if want := centralMoment(l, 3) / sd / variance; !(math.Abs(r.Skewness-want) <= 30*a.tolerance*max(1, math.Abs(want))) {
			a.Errorf("%s: %s skewness = %.9g, want %.9g", a.name, what, r.Skewness, want)
		}
	}
	for _, q := range r.Quantiles {
		x := quantileOf(l, q.Level)
		a.hold(fmt.Sprint(what, " var at ", q.Level), q.VaR, x, a.scale)
		a.hold(fmt.Sprint(what, " tvar at ", q.Level), q.TVaR, x+stopLossOf(l, x)/(1-q.Level), a.scale/(1-q.Level))
	}
	for _, s := range r.StopLoss {
		a.hold(fmt.Sprint(what, " premium at ", s.Retention), s.Premium, stopLossOf(l, s.Retention), a.scale)
	}
	for _, p := range r.Points {
		nudge := 1e-13 * a.scale
		a.hold(fmt.Sprint(what, " cdf at ", p.X), p.CDF, 1-l.survival(p.X+nudge), 1)
		a.hold(fmt.Sprint(what, " pmf at ", p.X), p.PMF, l.survival(p.X-nudge)-l.survival(p.X+nudge), 10)
	}
}

// layer checks a layer, given the law of any function of its total before the aggregate terms.
func (a *audit) layer(what string, r *LayerReport, l Layer, loading Loading, of func(f func(total float64) float64) loss) {
	a.Helper()
	x, full := of(func(t float64) float64 { return l.Share() * afterAggregate(l, t) }), of(func(t float64) float64 { return afterAggregate(l, t) })
	a.report(what, &r.Report, x)
	a.hold(what+" attachment", r.Attachment, x.survival(0), 1)
	if limit := afterAggregate(l, inf); limit < inf {
		a.hold(what+" exhaustion", r.Exhaustion, full.survival(limit-1e-13*a.scale), 1)
	} else if !math.IsNaN(r.Exhaustion.Value) {
		a.Errorf("%s: %s has no limit, but is exhausted with %v", a.name, what, r.Exhaustion)
	}
	premiums, limit := 1.0, l.PerClaim.Limit
	for k, price := range l.Reinstatements {
		premiums += price * (stopLossOf(full, float64(k)*limit) - stopLossOf(full, float64(k+1)*limit)) / limit
	}
	a.hold(fmt.Sprint(what, " premium under ", loading), r.Premium, loadedLoss(x, loading)/premiums, 100*a.scale)
}

func (a *audit) price(name string, p Programme, model Model, q Query, tolerance float64) *ProgrammeReport {
	a.Helper()
	if err := p.Check(model); err != nil {
		a.Fatal(err)
	}
	r := must(p.Price(a.Context(), model, q, Options{Tolerance: tolerance}))
	if a.name, a.tolerance = fmt.Sprint(name, " ", p.Layers), tolerance; r.Warnings.Has("tolerance_not_met") {
		a.tolerance = 0
		a.Logf("%s: %v", a.name, r.Warnings[len(r.Warnings)-1])
	}
	return r
}

// continuousLoss is f(T) for a total T >= 0, where f is linear and T smooth between the joints.
type continuousLoss struct {
	beyond func(x float64) float64 // P(T > x).
	f      func(x float64) float64
	joints []float64 // From 0 up.
	scale  float64
}

// line returns f between joint i and the next, as its ends and its slope.
func (l continuousLoss) line(i int) (a, b, start, slope float64) {
	a, b = l.joints[i], inf
	if i+1 < len(l.joints) {
		b = l.joints[i+1]
	}
	third := min(b-a, l.scale) / 3
	slope = math.Round((l.f(a+2*third)-l.f(a+third))/third*1e6) / 1e6
	if start = l.f(a+third) - slope*third; math.Abs(start-l.f(a)) < 1e-9*l.scale {
		start = l.f(a)
	}
	return a, b, start, slope
}

func (l continuousLoss) survival(y float64) (p float64) {
	if l.f(0) > y {
		p = 1 - l.beyond(0)
	}
	for i := range l.joints {
		a, b, start, slope := l.line(i)
		switch crossing := a + (y-start)/slope; {
		case slope > 0:
			a = max(a, crossing)
		case slope < 0:
			b = min(b, crossing)
		case start <= y:
			continue
		}
		if a < b {
			p += l.beyond(a) - l.beyond(b)
		}
	}
	return p
}

// cuts returns the payments at which the survival function is not smooth.
func (l continuousLoss) cuts() []float64 {
	cuts := []float64{l.f(0)}
	for i := range l.joints {
		if a, b, start, slope := l.line(i); b < inf {
			cuts = append(cuts, start, start+slope*(b-a))
		} else {
			cuts = append(cuts, start)
		}
	}
	slices.Sort(cuts)
	return cuts
}

func (l continuousLoss) least() float64 { return l.cuts()[0] }

func (l continuousLoss) integral(from float64, g func(y, survival float64) float64) (sum float64) {
	_, _, _, slope := l.line(len(l.joints) - 1)
	// The substitution y = a + width u² (3 - 2u) smooths the ends.
	panel := func(a, b float64) float64 {
		return quad.Fixed(func(u float64) float64 {
			y := a + (b-a)*u*u*(3-2*u)
			return 6 * (b - a) * u * (1 - u) * g(y, l.survival(y))
		}, 0, 1, 48, nil, 0)
	}
	for _, to := range l.cuts() {
		if to > from {
			sum, from = sum+panel(from, (from+to)/2)+panel((from+to)/2, to), to
		}
	}
	for width := slope * l.scale; width > 0 && l.survival(from) > 1e-25*l.beyond(l.joints[len(l.joints)-1]); width *= 1.5 {
		sum, from = sum+panel(from, from+width), from+width
	}
	return sum
}

// limitedExponentials returns the survival function of a sum of min(E, limit), for
// exponential E of mean 1. One such claim has the Laplace transform
// (1 + q s exp(-s limit)) / (1 + s), with q = exp(-limit), and its powers expand into gamma laws.
func limitedExponentials(pmf []float64, limit float64) func(x float64) float64 {
	return remembered(func(x float64) (sum float64) {
		for j := 0; float64(j)*limit <= x*(1+1e-15) && j < len(pmf); j++ {
			rest := max(0, x-float64(j)*limit)
			gammas := make([]float64, len(pmf)) // P(Gamma(m) > rest).
			for m, term := 1, math.Exp(-rest); m < len(gammas); m, term = m+1, term*rest/float64(m) {
				gammas[m] = gammas[m-1] + term
			}
			signed := make([]float64, j+1)
			for i := range signed {
				signed[i] = math.Exp(-float64(j)*limit) * float64((1-i%2*2)*combin.Binomial(j, i))
			}
			for n, choose := j, 1.0; n < len(pmf); n, choose = n+1, choose*float64(n+1)/float64(n+1-j) {
				sum += pmf[n] * choose * floats.Dot(signed, gammas[n-j:n+1])
			}
		}
		return sum
	})
}

// remembered spares the repeated work of a survival function.
func remembered(survival func(x float64) float64) func(x float64) float64 {
	known := map[float64]float64{inf: 0}
	return func(x float64) float64 {
		if _, ok := known[x]; !ok {
			known[x] = survival(x)
		}
		return known[x]
	}
}

// thinnedPMF returns the law of the claims that are kept, by the definition.
func thinnedPMF(count law.Frequency, keep float64) []float64 {
	_, most := count.Window(1e-20)
	pmf := make([]float64, most+1)
	for n := range pmf {
		for k, p := 0, count.PMF(n); k <= n; k++ {
			pmf[k] += p * distuv.Binomial{N: float64(n), P: keep}.Prob(float64(k))
		}
	}
	for len(pmf) > 8 && pmf[len(pmf)-1] < 1e-22 {
		pmf = pmf[:len(pmf)-1]
	}
	return pmf
}

func drawCount(rng *rand.Rand, mean float64) law.Frequency {
	switch rng.IntN(7) {
	case 0:
		return must(law.NewNegativeBinomial(max(1, mean/2)*(1+3*rng.Float64()), mean))
	case 1:
		return must(law.NewBinomial(int(2*mean)+2, 0.5*rng.Float64()+0.05))
	case 2:
		return must(law.NewPoissonInverseGaussian(mean, mean*mean*(1+rng.Float64())))
	case 3:
		return must(poisson(mean).WithZeroProbability(0.6 * float64(rng.IntN(2)) * rng.Float64()))
	case 4:
		return fixed(1 + int(mean))
	}
	return poisson(mean)
}

func drawShare(rng *rand.Rand) float64 { return []float64{1, 1, 0.25, 0.6}[rng.IntN(4)] }

func sortedJoints(joints ...float64) []float64 {
	joints = slices.DeleteFunc(append([]float64{0}, joints...), func(x float64) bool { return x == inf })
	slices.Sort(joints)
	return slices.Compact(joints)
}

// auditExcessOfLoss prices a layer with reinstatements on exponential claims.
func auditExcessOfLoss(a *audit, name string, rng *rand.Rand, tolerance float64) {
	a.scale = math.Pow(10, 8*rng.Float64()-1)
	deductible, limit := 4*rng.Float64(), 0.4+2*rng.Float64()
	count := drawCount(rng, 0.05+min(20, 3*math.Exp(deductible))*rng.Float64())
	l := Layer{PerClaim: layerOf(deductible*a.scale, limit*a.scale), Aggregate: law.FullCover(), Reinstatements: []float64{1, 0, 1.5}[:rng.IntN(4)]}
	if rng.IntN(2) == 0 {
		l.Aggregate = layerOf([]float64{1, 2 * rng.Float64()}[rng.IntN(2)]*l.PerClaim.Limit, inf)
		l.Aggregate.Franchise = rng.IntN(3) == 0
	}
	l.PerClaim.Share, l.Aggregate.Share = drawShare(rng), drawShare(rng)
	p, most := Programme{[]Layer{l}, drawLoading(rng)}, l.Share()*afterAggregate(l, inf)
	q := Query{Levels: []float64{0.5 + 0.45*rng.Float64(), 0.995}, Retentions: []float64{most * rng.Float64()}, At: []float64{0, most * rng.Float64(), most}}
	r := a.price(name, p, Model{{count, must(law.NewExponential(a.scale))}}, q, tolerance)

	unit := limitedExponentials(thinnedPMF(count, math.Exp(-deductible)), limit)
	joints := []float64{l.Aggregate.Deductible, l.Aggregate.Deductible + afterAggregate(l, inf)}
	for k := 1.0; k < 7; k++ {
		joints = append(joints, k*l.PerClaim.Limit)
	}
	of := func(f func(float64) float64) loss {
		return continuousLoss{func(x float64) float64 { return unit(x / a.scale) }, f, sortedJoints(joints...), a.scale}
	}
	a.layer("layer", &r.Layers[0], l, p.Loading, of)
	checkNear(a.T, "expected claims", r.Layers[0].ExpectedClaims, count.Mean()*math.Exp(-deductible), 1e-12)
	ceded := meanOf(of(func(t float64) float64 { return l.Share() * afterAggregate(l, t) }))
	a.hold("net mean", Figure{r.Net.Mean, r.Net.MeanError}, count.Mean()*a.scale-ceded, a.scale)
}

// auditStopLoss prices aggregate layers, which may overlap or be franchises, on one or
// two lines of gamma claims that share a scale.
func auditStopLoss(a *audit, name string, rng *rand.Rand, tolerance float64) {
	scale, shape := math.Pow(10, 8*rng.Float64()-2), float64(1+rng.IntN(4))/2
	var model Model
	weights := []float64{1} // Of a total of n claims of the first line's shape.
	for line := 1; line <= 1+rng.IntN(2); line++ {
		count := drawCount(rng, 0.1+6*rng.Float64())
		model = append(model, Part{count, gamma(shape*float64(line), scale)})
		_, most := count.Window(1e-24)
		sums := make([]float64, len(weights)+line*most)
		for n := range most + 1 {
			for i, p := 0, count.PMF(n); i < len(weights); i++ {
				sums[i+line*n] += p * weights[i]
			}
		}
		weights = sums
	}
	beyond := remembered(func(x float64) (sum float64) {
		for n := 1; n < len(weights); n++ {
			sum += weights[n] * mathext.GammaIncRegComp(float64(n)*shape, x/scale)
		}
		return sum
	})
	m := newTotal(model).moments
	a.scale = math.Sqrt(m.Variance)
	p := Programme{Loading: drawLoading(rng)}
	var joints []float64
	for i := range 1 + rng.IntN(3) {
		c := layerOf(max(0, m.Mean+a.scale*(4*rng.Float64()-1)), a.scale*(0.2+2*rng.Float64()))
		if i == 0 && rng.IntN(2) == 0 {
			c.Limit = inf
		}
		c.Share, c.Franchise = drawShare(rng), rng.IntN(3) == 0
		p.Layers, joints = append(p.Layers, Layer{PerClaim: law.FullCover(), Aggregate: c}), append(joints, c.Deductible, c.Deductible+c.Limit, c.Limit)
	}
	q := Query{Levels: []float64{0.1 + 0.8*rng.Float64(), 0.99}, Retentions: []float64{m.Mean * rng.Float64()}, At: []float64{m.Mean * 2 * rng.Float64()}}
	r := a.price(name, p, model, q, tolerance)

	of := func(f func(float64) float64) loss { return continuousLoss{beyond, f, sortedJoints(joints...), a.scale} }
	a.layer("layer", &r.Layers[0], p.Layers[0], p.Loading, of)
	a.report("net", &r.Net, of(func(total float64) float64 {
		net := total
		for _, l := range p.Layers {
			net -= l.Share() * afterAggregate(l, total)
		}
		return net
	}))
}

// TestLayersAgainstClosedForms checks that errors are honest. With -v it prints its findings.
func TestLayersAgainstClosedForms(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	a, warned := &audit{T: t}, 0
	for seed := range *studyProgrammes {
		rng := rand.New(rand.NewPCG(2, *firstSeed+uint64(seed)))
		tolerance := [...]float64{1e-6, 1e-6, 1e-4, 1e-2}[rng.IntN(4)]
		if name := fmt.Sprint("programme ", seed); seed%2 == 0 {
			auditExcessOfLoss(a, name, rng, tolerance)
		} else {
			auditStopLoss(a, name, rng, tolerance)
		}
		if a.tolerance == 0 {
			warned++
		}
	}
	slices.Sort(a.slack)
	t.Logf("%d programmes, %d with a warning; %d figures; reported over true error: least %.2g, median %.2g",
		*studyProgrammes, warned, a.figures, a.slack[0], a.slack[len(a.slack)/2])
	if warned > *studyProgrammes/20 {
		t.Errorf("%d programmes miss the tolerance", warned)
	}
}
