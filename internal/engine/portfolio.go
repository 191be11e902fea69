package engine

import (
	"context"
	"strconv"

	"decompound/api"
	"decompound/internal/engine/compound"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/portfolio"
)

// PlanPortfolio plans the compound Poisson approximation of a book of policies, and
// the pricing of both models.
func PlanPortfolio(req *api.PortfolioRequest, limits Limits) (Task[api.PortfolioResult], error) {
	book, size, err := readBook(req, limits)
	if err != nil {
		return Task[api.PortfolioResult]{}, err
	}
	individual, query := book.Individual(), riskQuery(req.Levels, req.Retentions, req.At)
	options := compound.Options{Tolerance: valueOr(req.Tolerance, compound.DefaultTolerance), MaxCells: limits.Cells}
	run := func(ctx context.Context, progress parallel.Progress) (*api.PortfolioResult, error) {
		a, err := book.Approximate(ctx, progress.Part(0, 0.2))
		if err != nil {
			return nil, err
		}
		price := func(name string, model compound.Model, progress parallel.Progress) (api.RiskReport, error) {
			options := options
			options.Progress = progress
			report, err := compound.Price(ctx, model, query, options)
			if err != nil {
				return api.RiskReport{}, err
			}
			for _, w := range report.Warnings {
				w.Message = name + ": " + w.Message
				a.Warnings.Merge(w)
			}
			return riskReport(report), nil
		}
		result := approximationResult(a)
		if result.Exact, err = price("exact", individual, progress.Part(0.2, 0.7)); err != nil {
			return nil, err
		}
		if result.Approximate, err = price("approximate", a.Collective(book.Cover), progress.Part(0.7, 1)); err != nil {
			return nil, err
		}
		result.RateRule, result.Seed, result.Tolerance = string(book.Rule), valueOr(req.Seed, 0), &options.Tolerance
		result.Warnings = Warnings(a.Warnings)
		return result, nil
	}
	collective, err := book.RoughCollective()
	if err != nil {
		return Task[api.PortfolioResult]{}, err
	}
	exactSeconds, exactBytes := compound.Cost(individual, query, options)
	approximateSeconds, approximateBytes := compound.Cost(collective, query, options)
	cost := couplingCost(book, size)
	cost.Time += seconds(exactSeconds + approximateSeconds)
	cost.Memory += max(exactBytes, approximateBytes)
	return Task[api.PortfolioResult]{Method: string(book.Rule), Cost: cost, Run: run}, nil
}

// couplingCost is the cost of all but the pricing.
func couplingCost(book *portfolio.Book, size portfolio.Size) Cost {
	const (
		groupSeconds, groupBytes = 6e-6, 2500
		cellSeconds, cellBytes   = 40e-9, 120
		pairSeconds, pairBytes   = 300e-9, 250
		drawSeconds              = 40e-9
	)
	groups := float64(len(book.Groups))
	atOnce := min(size.Cells, size.Widest*float64(parallel.Cores))
	return Cost{
		Time:   seconds(groups*groupSeconds + size.Cells*cellSeconds + size.Pairs*pairSeconds + size.Draws*drawSeconds),
		Memory: int64(groups*groupBytes + atOnce*cellBytes + size.Pairs*pairBytes),
	}
}

func readBook(req *api.PortfolioRequest, limits Limits) (*portfolio.Book, portfolio.Size, error) {
	var size portfolio.Size
	switch n := len(req.Groups); {
	case n == 0:
		return nil, size, diag.Invalid("/groups", "groups is empty; give at least one")
	case n > limits.Rows:
		return nil, size, diag.TooLarge("/groups", "there are %d groups; merge like policies into at most %d", n, limits.Rows)
	}
	cover, err := coverFromAPI(req.PerClaim)
	if err != nil {
		return nil, size, diag.Under("/per_claim", err)
	}
	book := &portfolio.Book{
		Groups:    make([]portfolio.Group, len(req.Groups)),
		Cover:     cover,
		Rule:      portfolio.Rule(valueOr(req.RateRule, api.PortfolioRequestRateRuleOptimal)),
		ListJoint: valueOr(req.IncludeJoint, false),
		Seed:      uint64(valueOr(req.Seed, 0)),
	}
	var catalogue portfolio.Catalogue
	for i := range req.Groups {
		g := &book.Groups[i]
		if *g, err = readGroup(&req.Groups[i], book.Rule, &catalogue); err == nil {
			size.Add(book.Size(g))
			err = checkGroupSize(g, size, limits)
		}
		if err != nil {
			return nil, size, diag.Under("/groups/"+strconv.Itoa(i), err)
		}
	}
	book.Severities = catalogue.Severities
	switch laws := book.ContinuousLaws(); {
	case laws > law.MaxMixtureParts:
		err = diag.TooLarge("/groups", "the book has %d different continuous severities; band them into at most %d", laws, law.MaxMixtureParts)
	case size.Rate > law.MaxCount:
		err = diag.TooLarge("/groups", "the book expects %g claims; split it into books of at most %g", size.Rate, law.MaxCount)
	case size.Pairs > float64(limits.Rows):
		err = diag.TooLarge("/groups", "joint and coupled_counts could list %.0f pairs, and the limit is %d; send fewer groups, or leave out include_joint and observed_claims", size.Pairs, limits.Rows)
	}
	return book, size, err
}

func readGroup(in *api.Group, rule portfolio.Rule, catalogue *portfolio.Catalogue) (portfolio.Group, error) {
	g := portfolio.Group{
		Count:    portfolio.Count{Policies: int(in.Policies), Probability: in.ClaimProbability},
		OwnRate:  in.Rate,
		Observed: in.ObservedClaims,
	}
	if in.Policies < 0 || in.Policies > law.MaxCount {
		return g, diag.Invalid("/policies", "policies is %d; give a whole number from 0 to %g", in.Policies, law.MaxCount)
	}
	severity, err := severityFromAPI(&in.Severity)
	if err != nil {
		return g, diag.Under("/severity", err)
	}
	switch lo, _ := severity.Support(); {
	case lo < 0:
		return g, diag.Invalid("/severity", "the severity allows negative claims, for which the errors do not hold; give one that starts at 0 or above")
	case g.Observed != nil && !g.Possible(len(g.Observed)):
		return g, diag.Invalid("/observed_claims", "%d claims cannot come from %d policies that each claim at most once, with probability %g; list one amount for each policy that claimed",
			len(g.Observed), g.Policies, g.Probability)
	case rule == portfolio.ZeroMatch && g.Probability == 1 && g.OwnRate == nil:
		return g, diag.Uncomputable("infinite_rate", "/claim_probability", "a claim is certain, so no Poisson rate matches the probability of none; use the optimal or mean rate_rule, or give the group its own rate")
	}
	g.Severity = catalogue.Index(severity)
	return g, nil
}

// checkGroupSize refuses the group that takes the size of the book past a limit.
func checkGroupSize(g *portfolio.Group, size portfolio.Size, limits Limits) error {
	switch {
	case size.Widest > float64(limits.Cells) && g.OwnRate != nil && *g.OwnRate > float64(g.Policies):
		return diag.TooLarge("/rate", "a rate of %g spreads the count over more than %d values; give a lower one", *g.OwnRate, limits.Cells)
	case size.Widest > float64(limits.Cells):
		return diag.TooLarge("/policies", "the group's number of claims spreads over more than %d values; split the group", limits.Cells)
	case size.Draws > float64(limits.Draws):
		return diag.TooLarge("/observed_claims", "the coupled totals could take more than %d draws; leave observed_claims out, or use a rate nearer the mean", limits.Draws)
	}
	return nil
}

// approximationResult fills the fields that need no pricing.
func approximationResult(a *portfolio.Approximation) *api.PortfolioResult {
	result := &api.PortfolioResult{
		Groups:          make([]api.GroupResult, len(a.Groups)),
		ErrorBound:      finite(a.ErrorBound),
		MeanSquareError: finite(a.MeanSquareError),
		Model:           modelToAPI(a.Frequency, a.Severity),
	}
	for i, g := range a.Groups {
		out := &result.Groups[i]
		*out = api.GroupResult{
			Rate: g.Rate, Error: finite(g.Error), RetainedError: finite(g.RetainedError), Bias: finite(g.Bias),
			Rates: byRule(g.Rates), Errors: byRule(g.Errors), MatchProbability: g.Match,
			Joint: countPairs(g.Joint), CoupledCounts: countPairs(g.CoupledCounts),
		}
		if g.CoupledCounts != nil {
			out.CoupledTotal = finite(g.CoupledTotal)
		}
	}
	return result
}

func byRule(f portfolio.ByRule) api.ByRule {
	return api.ByRule{Optimal: finite(f.Optimal), Mean: finite(f.Mean), ZeroMatch: finite(f.ZeroMatch)}
}

func countPairs(pairs []portfolio.Pair) []api.CountPair {
	var out []api.CountPair
	for _, p := range pairs {
		out = append(out, api.CountPair{Claims: int64(p.Claims), PoissonClaims: int64(p.PoissonClaims), Probability: p.Probability})
	}
	return out
}
