package engine

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"decompound/api"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
)

func planBook(t *testing.T, body string, limits Limits) (Task[api.PortfolioResult], error) {
	t.Helper()
	var req api.PortfolioRequest
	if err := json.Unmarshal([]byte(body), &req); err != nil {
		t.Fatal(err)
	}
	return PlanPortfolio(&req, limits)
}

// runBook also checks that the result can be written.
func runBook(t *testing.T, body string) (result *api.PortfolioResult) {
	t.Helper()
	task, err := planBook(t, body, DefaultLimits)
	if err == nil {
		result, err = task.Run(t.Context(), nil)
	}
	if err == nil {
		_, err = json.Marshal(result)
	}
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func fixedSumGroup(policies int64, q, sum float64) string {
	return fmt.Sprintf(`{"policies":%d,"claim_probability":%g,"severity":{"family":"discrete","values":[%g]}}`, policies, q, sum)
}

func checkBookFigure(t *testing.T, what string, got *float64, want, tolerance float64) {
	t.Helper()
	if got == nil || !(math.Abs(*got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s = %v, want %.15g", what, valueOr(got, math.NaN()), want)
	}
}

// The references are from direct convolution and from Panjer's recursion.
func TestPortfolioOfThreeGroups(t *testing.T) {
	groups := []string{fixedSumGroup(12, 0.05, 1), fixedSumGroup(10, 0.2, 3), fixedSumGroup(5, 0.4, 4), fixedSumGroup(8, 0.05, 1)}
	r := runBook(t, `{"rate_rule":"mean","retentions":[5,10,20],"groups":[`+strings.Join(groups, ",")+`]}`)
	for i, want := range [][2]float64{{10.06622033213, 10.12717874961}, {5.596750144894, 5.875488276888}, {0.6936416890693, 1.139424277615}} {
		checkBookFigure(t, "exact premium", r.Exact.StopLoss[i].Premium, want[0], 1e-11)
		checkBookFigure(t, "approximate premium", r.Approximate.StopLoss[i].Premium, want[1], 1e-11)
	}
	checkBookFigure(t, "pooled rate", r.Model.Frequency.Rate, 5, 1e-15)
	for i, want := range []float64{0.2, 0.4, 0.4} {
		checkBookFigure(t, "pooled probability", &r.Model.Severity.Probabilities[i], want, 1e-15)
	}
	if len(r.Warnings) > 0 {
		t.Errorf("warnings: %v", r.Warnings)
	}
}

// Gamma claims of one scale add up to a gamma law, whatever their shapes.
func TestPortfolioOfGammaClaims(t *testing.T) {
	r := runBook(t, `{"at":[4,30,70],"groups":[
		{"policies":10,"claim_probability":0.5,"severity":{"family":"gamma","shape":2,"scale":3}},
		{"policies":4,"claim_probability":0.1,"severity":{"family":"exponential","scale":3}}]}`)
	for _, point := range r.Exact.Points {
		want := math.Pow(0.5, 10) * math.Pow(0.9, 4)
		for i := range 11 {
			for j := max(0, 1-i); j <= 4; j++ {
				want += distuv.Binomial{N: 10, P: 0.5}.Prob(float64(i)) * distuv.Binomial{N: 4, P: 0.1}.Prob(float64(j)) *
					distuv.Gamma{Alpha: float64(2*i + j), Beta: 1.0 / 3}.CDF(point.X)
			}
		}
		checkBookFigure(t, "exact cdf", point.CDF, want, 1e-6)
	}
}

func TestPortfolioOfManyContinuousLaws(t *testing.T) {
	book := func(laws int) string {
		groups := make([]string, laws)
		for i := range groups {
			groups[i] = fmt.Sprintf(`{"policies":1,"claim_probability":0.5,"severity":{"family":"exponential","scale":%d}}`, i+1)
		}
		return `{"levels":[],"rate_rule":"mean","groups":[` + strings.Join(groups, ",") + `]}`
	}
	const n = law.MaxMixtureParts
	r := runBook(t, book(n))
	const squares = n * (n + 1) * (2*n + 1) / 6
	checkBookFigure(t, "exact variance", r.Exact.Variance, 0.75*squares, 1e-12)
	checkBookFigure(t, "approximate variance", r.Approximate.Variance, squares, 1e-12)
	if _, err := severityFromAPI(&r.Model.Severity); err != nil {
		t.Errorf("the pooled severity cannot be posted: %v", err)
	}
	if _, err := planBook(t, book(n+1), DefaultLimits); diag.Code(err) != "too_large" {
		t.Errorf("one law more gives %v", err)
	}
}

func TestPortfolioSplitsTheErrorOfATreaty(t *testing.T) {
	const distance = 0.1286244715819 // Of 100 policies at 0.1, under the mean rate.
	r := runBook(t, `{"rate_rule":"mean","per_claim":{"deductible":20},
		"groups":[{"policies":100,"claim_probability":0.1,"severity":{"family":"exponential","scale":10}}]}`)
	ceded := 10 * math.Exp(-2)
	checkBookFigure(t, "ceded error", r.Groups[0].Error, distance*ceded, 1e-11)
	checkBookFigure(t, "retained error", r.Groups[0].RetainedError, distance*(10-ceded), 1e-11)
	checkBookFigure(t, "exact mean", r.Exact.Mean, 10*ceded, 1e-13)
	checkBookFigure(t, "approximate mean", r.Approximate.Mean, 10*ceded, 1e-13)
}

func TestPortfolioOfCertainAndImpossibleClaims(t *testing.T) {
	r := runBook(t, `{"include_joint":true,"groups":[`+fixedSumGroup(1, 1, 5)+`,`+fixedSumGroup(9, 0, 7)+`,`+fixedSumGroup(0, 0.5, 2)+`]}`)
	certain := r.Groups[0]
	checkBookFigure(t, "error of a certain claim", certain.Error, 5*math.Ln2, 1e-14)
	checkBookFigure(t, "exact VaR", r.Exact.Quantiles[0].Var, 5, 0)
	if certain.Rates.ZeroMatch != nil || certain.Errors.ZeroMatch != nil {
		t.Errorf("a certain claim has zero_match figures")
	}
	for _, g := range r.Groups[1:] {
		if g.Rate != 0 || *g.Error != 0 || g.MatchProbability != 1 || len(g.Joint) != 1 {
			t.Errorf("a group without claims has %+v", g)
		}
	}
	empty := runBook(t, `{"groups":[`+fixedSumGroup(9, 0, 7)+`]}`)
	checkBookFigure(t, "VaR without claims", empty.Approximate.Quantiles[0].Var, 0, 0)
}

// The median of a symmetric binomial law is its mean, and its cdf there exceeds ½ by
// half a central mass.
func TestPortfolioOfABillionPolicies(t *testing.T) {
	r := runBook(t, `{"levels":[0.5],"at":[5e8],"groups":[`+fixedSumGroup(1e9, 0.5, 1)+`]}`)
	checkBookFigure(t, "error at the mean rate", r.Groups[0].Errors.Mean, 5225.578551607286, 1e-10)
	checkBookFigure(t, "median", r.Exact.Quantiles[0].Var, 5e8, 0)
	checkBookFigure(t, "cdf", r.Exact.Points[0].CDF, 0.5+1/math.Sqrt(2*math.Pi*1e9), 1e-6)
}

func TestPortfolioWithAnInfiniteMean(t *testing.T) {
	const groups = `"groups":[{"policies":10,"claim_probability":0.1,"severity":{"family":"pareto","shape":1,"scale":1}}]`
	r := runBook(t, `{`+groups+`}`)
	if g := r.Groups[0]; g.Error != nil || g.Bias != nil || r.ErrorBound != nil || r.MeanSquareError != nil || r.Warnings[0].Code != "infinite_moment" {
		t.Errorf("got %+v", r)
	}
	limited := runBook(t, `{"per_claim":{"limit":9},`+groups+`}`)
	checkBookFigure(t, "error under a limit", limited.ErrorBound, 0.0381580671184*math.Ln10, 1e-10)
	if written, _ := json.Marshal(limited.Groups[0]); !strings.Contains(string(written), `"retained_error":null`) {
		t.Errorf("the infinite error above the limit is not null in %s", written)
	}
	checkBookFigure(t, "retained error without terms", r.Groups[0].RetainedError, 0, 0)
}

func TestPortfolioCouplesObservedClaims(t *testing.T) {
	r := runBook(t, `{"rate_rule":"mean","per_claim":{"limit":6},"groups":[
		{"policies":1000,"claim_probability":0.001,"severity":{"family":"exponential","scale":3},"observed_claims":[]},
		{"policies":1000,"claim_probability":0.001,"severity":{"family":"exponential","scale":3},"observed_claims":[2,9]}]}`)
	checkBookFigure(t, "total without claims", r.Groups[0].CoupledTotal, 0, 0)
	checkBookFigure(t, "total of two claims", r.Groups[1].CoupledTotal, 8, 0)
	same, more := 0.1839396898984, 9.205423119318e-05 // The joint law at (2, 2) and (2, 3).
	checkBookFigure(t, "chance of a third claim", &r.Groups[1].CoupledCounts[1].Probability, more/(same+more), 1e-10)
}

func TestPortfolioDrawsFollowTheSeed(t *testing.T) {
	totals := func(seed int) [2]float64 {
		const group = `{"policies":5,"claim_probability":0.1,"rate":30,"severity":{"family":"exponential","scale":3},"observed_claims":[1]}`
		r := runBook(t, fmt.Sprintf(`{"levels":[],"seed":%d,"groups":[%s,%s]}`, seed, group, group))
		return [2]float64{*r.Groups[0].CoupledTotal, *r.Groups[1].CoupledTotal}
	}
	if first := totals(1); first != totals(1) || first == totals(2) || first[0] == first[1] {
		t.Errorf("seed 1 gives %v, then %v; seed 2 gives %v", first, totals(1), totals(2))
	}
}

func TestPortfolioRefusals(t *testing.T) {
	limits := Limits{Rows: 100, Cells: 10_000, Draws: 1000}
	with := func(group, field string) string { return group[:len(group)-1] + "," + field + "}" }
	for _, c := range []struct{ options, group, code, pointer string }{
		{"", fixedSumGroup(-1, 0.5, 1), "invalid", "/groups/1/policies"},
		{"", fixedSumGroup(2e15, 0, 1), "invalid", "/groups/1/policies"},
		{"", fixedSumGroup(1, 0.5, -1), "invalid", "/groups/1/severity"},
		{"", `{"policies":1,"claim_probability":0.5,"severity":{"family":"gamma","shape":1}}`, "invalid", "/groups/1/severity/scale"},
		{"", with(fixedSumGroup(1, 0.5, 1), `"observed_claims":[1,1]`), "invalid", "/groups/1/observed_claims"},
		{"", with(fixedSumGroup(2, 1, 1), `"observed_claims":[1]`), "invalid", "/groups/1/observed_claims"},
		{`"rate_rule":"zero_match",`, fixedSumGroup(1, 1, 1), "infinite_rate", "/groups/1/claim_probability"},
		{`"per_claim":{"share":2},`, fixedSumGroup(1, 1, 1), "invalid", "/per_claim/share"},
		{"", fixedSumGroup(1e9, 0.5, 1), "too_large", "/groups/1/policies"},
		{"", with(fixedSumGroup(1, 0.5, 1), `"rate":1e300`), "too_large", "/groups/1/rate"},
		{"", with(fixedSumGroup(1, 0.5, 1), `"rate":2000,"observed_claims":[]`), "too_large", "/groups/1/observed_claims"},
		{`"include_joint":true,`, fixedSumGroup(100, 0.5, 1), "too_large", "/groups"},
	} {
		_, err := planBook(t, `{`+c.options+`"groups":[`+fixedSumGroup(1, 0.1, 1)+`,`+c.group+`]}`, limits)
		if e, ok := errors.AsType[*diag.Error](err); !ok || e.Code != c.code || e.Pointer != c.pointer {
			t.Errorf("%s%s: got %#v, want %s at %s", c.options, c.group, err, c.code, c.pointer)
		}
	}
}

// BenchmarkPortfolio prices 100,000 groups of up to 1,000 policies, with claim
// probabilities from 0.0001 to 0.1 and sums insured up to a million.
func BenchmarkPortfolio(b *testing.B) {
	for _, unit := range []float64{1000, 0.01} {
		b.Run(fmt.Sprint("sums in units of ", unit), func(b *testing.B) {
			rng := rand.New(rand.NewPCG(1, 2))
			req := api.PortfolioRequest{Groups: make([]api.Group, 100_000)}
			for i := range req.Groups {
				req.Groups[i] = api.Group{
					Policies:         1 + rng.Int64N(1000),
					ClaimProbability: math.Pow(10, -1-3*rng.Float64()),
					Severity:         api.Severity{Family: api.SeverityFamilyDiscrete, Values: []float64{unit * math.Ceil(1e6/unit*rng.Float64())}},
				}
			}
			for b.Loop() {
				task, err := PlanPortfolio(&req, DefaultLimits)
				if err != nil {
					b.Fatal(err)
				}
				if r, err := task.Run(b.Context(), nil); err != nil || len(r.Warnings) > 0 {
					b.Fatal(err, r.Warnings)
				}
			}
		})
	}
}
