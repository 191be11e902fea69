package portfolio

import (
	"cmp"
	"context"
	"math"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
)

// Rule chooses the rate of a group that has none of its own.
type Rule string

// The rules give [Count.OptimalRate], [Count.MeanRate] and [Count.ZeroMatchRate].
const (
	Optimal   Rule = "optimal"
	Mean      Rule = "mean"
	ZeroMatch Rule = "zero_match"
)

// Group is like policies, each with at most one claim.
type Group struct {
	Count
	Severity int      // An index into the book's Severities.
	OwnRate  *float64 // Overrides the rule.
	// Observed are the amounts claimed, in a possible number. Nil is not observed.
	Observed []float64
}

// Book is independent groups.
type Book struct {
	Groups     []Group
	Severities []law.Severity // Of claims that are not negative, before Cover.
	Cover      law.Cover
	Rule       Rule // Not ZeroMatch if a group without its own rate is certain to claim.
	ListJoint  bool
	Seed       uint64
}

// ByRule holds a figure under each rule. ZeroMatch is NaN if every policy claims.
type ByRule struct{ Optimal, Mean, ZeroMatch float64 }

// GroupError is the approximation of one group. Errors are expected absolute
// differences in money, which are +Inf if the mean claim is.
type GroupError struct {
	Rate          float64
	Error         float64 // Of what the cover pays.
	RetainedError float64 // Of what it does not.
	Bias          float64 // The expected payment, true less approximate.
	Rates, Errors ByRule
	Match         float64 // The probability that the two counts agree.
	Joint         []Pair
	CoupledCounts []Pair
	CoupledTotal  float64

	variance float64 // Of the difference in money.
}

// Approximation is a compound Poisson model of a book, with its errors.
type Approximation struct {
	Groups []GroupError
	// ErrorBound bounds the expected absolute error of the total.
	ErrorBound      float64
	MeanSquareError float64
	// Frequency and Severity are the pooled model, before the cover.
	Frequency law.Frequency
	Severity  law.Severity
	Warnings  diag.Warnings
}

// Approximate couples each group to a Poisson count and pools the groups.
func (b *Book) Approximate(ctx context.Context, progress parallel.Progress) (*Approximation, error) {
	claims := make([]claim, len(b.Severities))
	err := parallel.For(ctx, len(claims), func(i int) (err error) {
		claims[i], err = newClaim(ctx, b.Severities[i], b.Cover)
		return err
	})
	if err != nil {
		return nil, err
	}
	a := &Approximation{Groups: make([]GroupError, len(b.Groups))}
	done := progress.Counter(len(b.Groups))
	err = parallel.For(ctx, len(b.Groups), func(i int) (err error) {
		defer done()
		a.Groups[i], err = b.approximateGroup(ctx, i, &claims[b.Groups[i].Severity])
		return err
	})
	if err != nil {
		return nil, err
	}
	rates := make([]float64, len(b.Severities))
	var bias float64
	for i := range a.Groups {
		g := &a.Groups[i]
		rates[b.Groups[i].Severity] += g.Rate
		a.ErrorBound += g.Error
		a.MeanSquareError += g.variance
		bias += g.Bias
		if math.IsInf(g.variance+g.RetainedError+g.Errors.Mean+g.CoupledTotal, 1) {
			a.Warnings.Note("infinite_moment", "a claim has an infinite mean or variance, so the errors that depend on it are null; those of the payments are finite under a per_claim limit")
		}
	}
	a.MeanSquareError += bias * bias
	a.Frequency, a.Severity, err = pool(b.Severities, rates)
	return a, err
}

// claim is one claim, split by the cover.
type claim struct {
	paid         law.Severity
	retainedMean float64
}

func newClaim(ctx context.Context, s law.Severity, cover law.Cover) (c claim, err error) {
	if c.paid = s.Covered(cover); cover.Share == 0 || cover.Franchise {
		retained := s.Mapped(law.Combine([]law.Payoff{law.Proportional(1), cover.Payoff()}, []float64{1, -1}))
		if err = retained.Prepare(ctx); err == nil {
			c.retainedMean = retained.Mean()
		}
		return c, cmp.Or(err, c.paid.Prepare(ctx))
	}
	if err := c.paid.Prepare(ctx); err != nil {
		return c, err
	}
	paidMean := c.paid.Mean()
	// Summed by its parts, since the claim's mean less the payment's may be Inf - Inf.
	c.retainedMean = s.LimitedMean(cover.Deductible) + product(1/cover.Share-1, paidMean)
	if !math.IsInf(cover.Limit, 1) {
		c.retainedMean += s.StopLoss(cover.Deductible + cover.Limit)
	}
	return c, nil
}

// product is x y, where nothing of an infinite amount is nothing.
func product(x, y float64) float64 {
	if x == 0 || y == 0 {
		return 0
	}
	return x * y
}

// rateOf chooses the rate of g, given its optimal one.
func (b *Book) rateOf(g *Group, optimal Rate) Rate {
	switch {
	case g.OwnRate != nil:
		return g.Rate(*g.OwnRate)
	case b.Rule == Mean:
		return g.MeanRate()
	case b.Rule == ZeroMatch:
		return g.ZeroMatchRate()
	}
	return optimal
}

func (b *Book) approximateGroup(ctx context.Context, index int, c *claim) (GroupError, error) {
	g := &b.Groups[index]
	optimal, mean, zeroMatch := g.OptimalRate(), g.MeanRate(), g.ZeroMatchRate()
	rate := b.rateOf(g, optimal)
	difference, paid := g.Difference(rate), c.paid.Moments()
	errorAt := func(r Rate) float64 {
		if r == rate || ctx.Err() != nil { // The widest windows take a while each.
			return product(difference.MeanAbsolute, paid.Mean)
		}
		return product(g.Distance(r), paid.Mean)
	}
	e := GroupError{
		Rate:          rate.Value,
		Error:         errorAt(rate),
		RetainedError: product(difference.MeanAbsolute, c.retainedMean),
		Bias:          product(-rate.Excess, paid.Mean),
		Rates:         ByRule{optimal.Value, mean.Value, zeroMatch.Value},
		Errors:        ByRule{errorAt(optimal), errorAt(mean), errorAt(zeroMatch)},
		Match:         difference.Match,
		variance:      product(difference.MeanAbsolute, paid.Variance) + product(difference.Variance, paid.Mean*paid.Mean),
	}
	if math.IsInf(e.Error, 1) {
		e.Bias = math.NaN() // The difference has no mean.
	}
	if g.Probability == 1 {
		e.Rates.ZeroMatch, e.Errors.ZeroMatch = math.NaN(), math.NaN()
	}
	if err := ctx.Err(); err != nil {
		return e, err
	}
	if b.ListJoint {
		e.Joint = g.Joint(rate)
	}
	if g.Observed == nil {
		return e, nil
	}
	var err error
	if e.CoupledCounts, err = g.Given(ctx, len(g.Observed), rate); err != nil {
		return e, err
	}
	e.CoupledTotal, err = drawTotal(ctx, parallel.Rand(b.Seed, index), e.CoupledCounts, g.Observed, b.Cover, c.paid)
	return e, err
}
