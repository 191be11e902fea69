package main

import (
	"encoding/json"
	"fmt"
	"log"
	"strings"

	"decompound/api"
	"decompound/internal/engine"
)

// named is a law and a short name for it.
type named[L any] struct {
	name string
	law  L
}

// over returns a law for each value, from fields that hold one %g.
func over[L any](family, fields string, values ...float64) (laws []named[L]) {
	for _, v := range values {
		text := fmt.Sprintf(fields, v)
		l := named[L]{name: family + " " + strings.NewReplacer(`"`, "", ":", "").Replace(text)}
		if err := json.Unmarshal(fmt.Appendf(nil, `{"family": %q, %s}`, family, text), &l.law); err != nil {
			log.Fatal(err)
		}
		laws = append(laws, l)
	}
	return laws
}

// severities has each family from one end of its shapes to the other. Scale changes no cost.
func severities() (all []named[api.Severity]) {
	add := func(family, fields string, values ...float64) {
		all = append(all, over[api.Severity](family, fields, values...)...)
	}
	shapes := []float64{1e-100, 1e-6, 0.05, 0.5, 1.001, 2, 20, 1e3, 1e6, 1e10}
	for _, family := range []string{"gamma", "weibull", "loglogistic", "pareto"} {
		add(family, `"shape": %g, "scale": 1`, shapes...)
	}
	add("exponential", `"scale": %g`, 1e-100, 1, 1e100)
	add("lognormal", `"meanlog": 0, "sdlog": %g`, 1e-100, 1e-9, 1e-3, 1, 5, 30, 1e6)
	add("generalized_pareto", `"shape": %g, "scale": 1, "location": 1`, -1e6, -5, -1, -1e-9, 0.49, 0.999, 20)
	add("burr", `"shape1": 2, "shape2": %g, "scale": 1`, 1e-6, 0.51, 3, 30, 1e6)
	add("burr", `"shape1": %g, "shape2": 2, "scale": 1`, 1e-6, 0.51, 1e6, 1e100)
	add("inverse_gaussian", `"mean": 1, "shape": %g`, 1e-100, 1e-12, 1e-6, 1e-2, 1, 1e6, 1e30)
	add("levy", `"scale": %g`, 1)
	add("uniform", `"min": %g, "max": 1`, -1, 0, 1-1e-12)
	add("normal", `"mean": 1, "sd": %g`, 1e-12, 1e6)
	add("laplace", `"location": 1, "scale": %g`, 1e-12, 1e6)
	add("mbbefd", `"b": %g, "g": 30, "scale": 1`, 1e-100, 1e-6, 1, 1e6, 1e100)
	add("mbbefd", `"b": 2, "g": %g, "scale": 1`, 1, 1+1e-12, 1e6, 1e100)
	add("gamma", `"shape": 2, "scale": 1, "truncate": {"lower": %g}`, 1e-9, 3, 600)
	add("lognormal", `"meanlog": 0, "sdlog": 2, "truncate": {"lower": 1, "upper": %g}`, 1+1e-12, 2, 1e90)
	add("normal", `"mean": 0, "sd": 1, "truncate": {"lower": %g}`, 0, 30)
	add("gamma", `"shape": 0.5, "scale": 1, "shift": %g`, -1, 1e-9, 1e9, 1e100)
	all = append(all, mixture(500, "gamma", `"shape": %g, "scale": 1`), mixture(10_000, "burr", `"shape1": 2, "shape2": %g, "scale": 1`))
	all = append(all, mixture(10_000, "weibull", `"shape": 3, "scale": 1, "truncate": {"upper": %g}`), mixture(2000, "gamma", `"shape": 1e10, "scale": %g`))
	return all
}

// mixture has n laws, with values from 1 to 31.
func mixture(n int, family, fields string) named[api.Severity] {
	m := named[api.Severity]{fmt.Sprintf("%d %s laws", n, family), api.Severity{Family: api.SeverityFamilyMixture}}
	for i := range n {
		m.law.Components = append(m.law.Components, over[api.Severity](family, fields, 1+30*float64(i)/float64(n))[0].law)
	}
	return m
}

func frequencies() (all []named[api.Frequency]) {
	add := func(family, fields string, values ...float64) {
		all = append(all, over[api.Frequency](family, fields, values...)...)
	}
	add("poisson", `"rate": %g`, 0, 1e-100, 1e3, 1e9, 1e15)
	add("poisson", `"rate": %g, "zero_probability": 0`, 1e-90, 1e9)
	add("negative_binomial", `"size": %g, "mean": 1e6`, 1e-9, 0.01, 1, 1e15, 1e100)
	add("binomial", `"size": 1e15, "prob": %g`, 1e-15, 0.5, 1)
	add("geometric", `"prob": %g`, 1e-15, 1e-6, 1)
	add("logarithmic", `"prob": %g`, 1e-9, 0.5, 1-1e-15)
	add("fixed", `"count": %.0f`, 1, 1e15)
	add("poisson_inverse_gaussian", `"mean": 5, "shape": %g`, 1e-13, 1e-3, 5, 1e100)
	add("poisson_inverse_gaussian", `"mean": 1e15, "shape": %g`, 1e15, 1e30, 1e100)
	return all
}

// tower returns n layers of each kind by turns.
func tower(n int) (layers api.Layers) {
	for i := range n {
		cover := &api.Cover{Deductible: new(0.5 * float64(i+1)), Limit: new(0.5)}
		layers = append(layers, []api.Layer{{PerClaim: cover, Reinstatements: []float64{1}}, {Aggregate: cover}, {PerClaim: &api.Cover{Deductible: cover.Deductible}}}[i%3])
	}
	return layers
}

// modelRequests yields each operation that takes a model, on each law.
func modelRequests(yield func(request) bool) {
	poisson, hazard := api.Frequency{Family: api.FrequencyFamilyPoisson, Rate: new(10.0)}, &api.Loading{Principle: api.LoadingPrincipleProportionalHazard, Parameter: 0.8}
	cover := &api.Cover{Deductible: new(0.5), Limit: new(20.0)}
	compound := func(group, name string, body api.CompoundRequest) request {
		return newRequest(group, name, "/v1/compound", engine.PlanCompound, &body)
	}
	pricings := func(name string, f api.Frequency, s api.Severity) []request {
		return []request{
			compound("compound", name, api.CompoundRequest{Frequency: &f, Severity: &s}),
			compound("compound under terms", name, api.CompoundRequest{Frequency: &f, Severity: &s, PerClaim: cover, Aggregate: cover}),
			compound("layers", name, api.CompoundRequest{Frequency: &f, Severity: &s, Layers: tower(3), Loading: hazard}),
			newRequest("simulate", name, "/v1/simulate", engine.PlanSimulate, &api.SimulateRequest{Frequency: f, Severity: s, N: 10_000}),
		}
	}
	for _, s := range severities() {
		all := append(pricings(s.name, poisson, s.law),
			newRequest("ruin", s.name, "/v1/ruin", engine.PlanRuin, &api.RuinRequest{Severity: s.law, Loading: 0.2, Reserves: []float64{1, 10}}),
			newRequest("portfolio", s.name, "/v1/portfolio", engine.PlanPortfolio, &api.PortfolioRequest{
				Groups: []api.Group{{Policies: 100, ClaimProbability: 0.1, Severity: s.law}}, PerClaim: cover,
			}))
		if !yieldAll(yield, all) {
			return
		}
	}
	claims := mixture(1000, "lognormal", `"meanlog": 0, "sdlog": %g`).law.Components
	for _, f := range frequencies() {
		lines := make([]api.Line, len(claims))
		for i := range lines {
			lines[i] = api.Line{Frequency: f.law, Severity: claims[i], PerClaim: cover}
		}
		all := append(pricings(f.name, f.law, claims[0]),
			compound("compound", f.name+" on a lattice", api.CompoundRequest{Frequency: &f.law, Severity: &api.Severity{Family: api.SeverityFamilyDiscrete, Values: []float64{1, 3}}}),
			compound("1,000 lines", f.name, api.CompoundRequest{Lines: lines}),
			compound("1,000 lines and 100 layers", f.name, api.CompoundRequest{Lines: lines, Layers: tower(100)}))
		if !yieldAll(yield, all) {
			return
		}
	}
}
