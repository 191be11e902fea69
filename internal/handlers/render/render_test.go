package render

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg"

	"decompound/api"
)

var results = []struct {
	operation, json, csv string
	texts                []string // Some of what the plot says.
}{
	{
		"decompound",
		`{"method": "npmle", "n": 2000, "rate": 0.61, "confidence": 0.9,
		  "estimate": {"x": [1, 2], "pmf": [0.75, 0.25], "cdf": [0.75, 1]},
		  "uncertainty": {"rate_interval": [0.5, 0.7], "band_lower": [0.5, null], "band_upper": [0.9, 1]},
		  "fit": {"x": [0, 1, 2], "observed": [0.5, 0.8, 1], "fitted": [0.54, 0.79, 0.93]}}`,
		"x,pmf,cdf,band_lower,band_upper\n1,0.75,0.75,0.5,0.9\n2,0.25,1,,1\n",
		[]string{"0.61 claims per unit of exposure (90% interval 0.5 to 0.7), from 2,000 periods by npmle", "90% band", "Fitted totals"},
	},
	{
		"decompound",
		`{"estimate": {"x": [-1, 1e-9], "density": [0.5, 2500000]}}`,
		"x,density\n-1,0.5\n1e-09,2500000\n",
		[]string{"Density", "2,000,000"},
	},
	{
		"poissonity",
		`{"n": 200, "statistic": 2.71, "p_value": 0.05, "threshold": 2, "null_rate": 0.6, "mixing_weights": [0.5, 0.5], "alternative": {"rate": 0.5}, "bootstrap_p_value": 0.04}`,
		"n,statistic,p_value,threshold,null_rate,alternative_rate,bootstrap_p_value\n200,2.71,0.05,2,0.6,0.5,0.04\n",
		[]string{"p-value 0.05", "Observed"},
	},
	{
		"cone-probabilities",
		`{"mixing_weights": [0.25, 0.5, 0.25], "standard_errors": [0, 0, 0]}`,
		"degrees_of_freedom,mixing_weight,standard_error\n0,0.25,0\n1,0.5,0\n2,0.25,0\n",
		[]string{"Degrees of freedom"},
	},
	{
		"compound",
		`{"mean": 2, "variance": null, "quantiles": [{"level": 0.995, "var": 9, "tvar": 12, "var_error": 0.001}],
		  "stop_loss": [{"retention": 5, "premium": 0.3}], "points": [{"x": 0, "cdf": 0.1, "pmf": 0.1}]}`,
		"measure,at,value,error\nmean,,2,\nvariance,,,\nskewness,,,\nvar,0.995,9,0.001\ntvar,0.995,12,\nstop_loss,5,0.3,\ncdf,0,0.1,\npmf,0,0.1,\ndensity,0,,\n",
		[]string{"Mean 2; the variance is not finite", "99.5%"},
	},
	{
		"compound",
		`{"mean": 0, "variance": 4, "grid": {"start": -2, "step": 4, "pmf": [0.5, 0.5]}}`,
		"x,pmf\n-2,0.5\n2,0.5\n",
		[]string{"standard deviation 2", "−1"},
	},
	{
		"compound",
		`{"mean": 9, "variance": 4, "quantiles": [{"level": 0.9, "var": 12, "tvar": 14}], "net": {"quantiles": [{"level": 0.9, "var": 8, "tvar": 9}]},
		  "exceedance": {"largest_claim": {"x": [0, 100, 500, 600], "probability": [0.9, 0.1, 0.001, 0]}, "total": {"x": [1, 10, 1000], "probability": [1, 0.5, null]}},
		  "layers": [{"name": "first", "per_claim": {"deductible": 100, "limit": 400, "share": 0.5}, "reinstatements": [], "premium": 3, "premium_error": 1e-7, "mean": 2.5,
		              "expected_claims": 0.2, "attachment_probability": 0.1, "exhaustion_probability": 0.01, "quantiles": [{"level": 0.9, "var": 0, "tvar": 25}]},
		             {"aggregate": {"deductible": 10, "franchise": true}, "expected_claims": 2, "quantiles": [{"level": 0.9, "var": 12, "tvar": null}]}]}`,
		"layer,name,per_claim_deductible,per_claim_limit,per_claim_share,per_claim_franchise,aggregate_deductible,aggregate_limit,aggregate_share,aggregate_franchise," +
			"reinstatements,premium,premium_error,mean,mean_error,variance,variance_error,skewness,expected_claims,attachment_probability,attachment_probability_error," +
			"exhaustion_probability,exhaustion_probability_error,var_0.9,var_0.9_error,tvar_0.9,tvar_0.9_error\n" +
			"0,\"first\",100,400,0.5,false,,,,false,0,3,1e-07,2.5,,,,,0.2,0.1,,0.01,,0,,25,\n1,,,,,false,10,,,true,,,,,,,,,2,,,,,12,,,\n",
		[]string{"Layer 0, first: 50% of 400 xs 100 per claim, reinstatements: 0; premium 3", "Layer 1: unlimited with a franchise of 10 in the aggregate", "some claim is larger", "Total (log scale)", "VaR, net"},
	},
	{
		"quote",
		`{"n": 30, "book_exposure": 12, "as_of": 2025.5, "expected_claims": 8, "expected_claims_interval": [6, 10], "confidence": 0.9, "bootstrap": {"replicates": 200, "seed": 1},
		  "risk": {"mean": 1200, "mean_interval": [900, null], "quantiles": [{"level": 0.995, "var": 4000, "var_interval": [3000, 7000], "tvar": null}]},
		  "predictive": {"mean": null, "quantiles": [{"level": 0.995, "var": 5000, "tvar": null}]},
		  "layers": [{"name": "=first", "per_claim": {"deductible": 100, "limit": 400}, "reinstatements": [0.5], "premium": 30, "premium_interval": [20, 45], "mean": 33, "burning_cost": 28, "expected_claims": 0.2}],
		  "net": {"mean": 1167}, "loading": {"principle": "wang", "parameter": 0.2},
		  "sensitivity": [{"dispersion": 2, "expected_claims": 11, "mean": 1190, "layers": [{"mean": 21}]}],
		  "assumptions": {"frequency": "poisson", "dispersion": 1, "inflation": 0.03, "inflation_interval": [0.01, 0.05], "tail": {"threshold": 300, "shape": 0.4, "cap": null}},
		  "charts": {"total": {"x": [500, 5000], "probability": [0.9, 0.001], "lower": [0.8, 0], "upper": [0.95, 0.01], "predictive": [0.88, 0.005]},
		             "largest_claim": {"x": [100, 500], "probability": [0.2, 0.01], "lower": [0.1, 0], "upper": [0.3, null], "predictive": [0.2, 0.02]}},
		  "source": {"rows": 19, "rows_as": "claims", "columns": {"totals": "@Paid"}, "sums": {"totals": 2900.5}},
		  "warnings": [{"code": "drift", "kind": "doubt", "message": "it drifts"}, {"code": "book_assumed", "kind": "note", "message": "a year, as \"seen\""}]}`,
		`part,name,measure,at,value,lower,upper,text
book,,n,,30,,,
book,,book_exposure,,12,,,
book,,as_of,,2025.5,,,
book,,expected_claims,,8,6,10,
risk,,mean,,1200,900,,
risk,,var,0.995,4000,3000,7000,
risk,,tvar,0.995,,,,
risk,,predictive_mean,,,,,
risk,,predictive_var,0.995,5000,,,
risk,,predictive_tvar,0.995,,,,
layer_0,"'=first",per_claim_deductible,,100,,,
layer_0,"'=first",per_claim_limit,,400,,,
layer_0,"'=first",reinstatements,,1,,,
layer_0,"'=first",reinstatement_price,1,0.5,,,
layer_0,"'=first",premium,,30,20,45,
layer_0,"'=first",burning_cost,,28,,,
layer_0,"'=first",expected_claims,,0.2,,,
layer_0,"'=first",mean,,33,,,
net,,mean,,1167,,,
assumptions,,frequency,,,,,"poisson"
assumptions,,dispersion,,1,,,
assumptions,,inflation,,0.03,0.01,0.05,
assumptions,,tail_threshold,,300,,,
assumptions,,tail_shape,,0.4,,,
assumptions,,loading_wang,,0.2,,,
assumptions,,confidence,,0.9,,,
assumptions,,replicates,,200,,,
assumptions,,seed,,1,,,
sensitivity,,expected_claims,2,11,,,
sensitivity,,mean,2,1190,,,
sensitivity,,layer_0_mean,2,21,,,
source,,rows,,19,,,
source,,rows_as,,,,,"claims"
source,,totals_column,,,,,"'@Paid"
source,,sum_of_totals,,2900.5,,,
doubt,,drift,,,,,"it drifts"
note,,book_assumed,,,,,"a year, as ""seen"""
`,
		[]string{"Expected loss 1,200 (90% interval 900 or more)", "predictive VaR at 99.5% is 5,000", "premium 30 (20 to 45)", "some claim is larger", "Predictive", "Doubt: it drifts", "Note: a year"},
	},
	{
		"ruin",
		`{"reserves": [50, 0], "probabilities": [0.001, 0.8], "errors": [0, null], "adjustment_coefficient": 0.1}`,
		"reserve,probability,error\n50,0.001,0\n0,0.8,\n",
		[]string{"Adjustment coefficient 0.1", "Probability (log scale)"},
	},
	{
		"simulate",
		`{"totals": [12.5, 0], "claim_counts": [2, 0], "seed": 7}`,
		"total,claim_count\n12.5,2\n0,0\n",
		[]string{"2 draws with seed 7"},
	},
	{
		"portfolio",
		`{"groups": [{"rate": 1, "error": 2, "bias": 3, "match_probability": 0.5, "rates": {"optimal": 1, "mean": 4}, "errors": {"optimal": 2, "mean": 5}}],
		  "exact": {"quantiles": [{"level": 0.9, "var": 1, "tvar": 2}]}, "approximate": {"quantiles": [{"level": 0.9, "var": 1, "tvar": null}]}}`,
		"group,rate,error,bias,match_probability,rate_optimal,rate_mean,rate_zero_match,error_optimal,error_mean,error_zero_match\n0,1,2,3,0.5,1,4,,2,5,\n",
		[]string{"VaR, exact", "TVaR, model"},
	},
}

// plotText requires a well-formed plot with finite coordinates, and returns its text.
func plotText(t *testing.T, operation, result string) string {
	t.Helper()
	svg, err := SVG(operation, []byte(result))
	if err != nil {
		t.Fatal(err)
	}
	if bytes.Contains(svg, []byte("NaN")) || bytes.Contains(svg, []byte("Inf")) {
		t.Errorf("the plot of %s has a number that is not finite", result)
	}
	var text strings.Builder
	for d := xml.NewDecoder(bytes.NewReader(svg)); ; {
		token, err := d.Token()
		if err == io.EOF {
			return text.String()
		}
		if err != nil {
			t.Fatal(err)
		}
		switch token := token.(type) {
		case xml.CharData:
			text.Write(token)
		case xml.StartElement:
			if !slices.Contains([]string{"svg", "g", "path", "text"}, token.Name.Local) {
				t.Errorf("the plot has a %s element", token.Name.Local)
			}
		}
	}
}

func TestEachOperation(t *testing.T) {
	for _, r := range results {
		t.Run(r.operation, func(t *testing.T) {
			if got, err := CSV(r.operation, []byte(r.json)); err != nil || string(got) != r.csv {
				t.Errorf("got %q, %v; want %q", got, err, r.csv)
			}
			text := plotText(t, r.operation, r.json)
			for _, want := range r.texts {
				if !strings.Contains(text, want) {
					t.Errorf("the plot does not say %q", want)
				}
			}
		})
	}
}

func TestEmptyResults(t *testing.T) {
	for operation := range views {
		if got, err := CSV(operation, []byte(`{}`)); err != nil || len(got) == 0 {
			t.Errorf("%s: got %q, %v", operation, got, err)
		}
		plotText(t, operation, `{}`)
	}
}

func TestRefusesWhatIsNoResult(t *testing.T) {
	for _, show := range []func(string, []byte) ([]byte, error){CSV, SVG} {
		for operation, result := range map[string]string{"other": `{}`, "ruin": `[`} {
			if _, err := show(operation, []byte(result)); err == nil {
				t.Errorf("%s %s was rendered", operation, result)
			}
		}
	}
}

func TestUsersTextStaysText(t *testing.T) {
	const name = `<script>alert("&")</script>`
	result, _ := json.Marshal(api.DecompoundResult{Warnings: api.Warnings{{Message: "Column\x00" + name}}})
	if text := plotText(t, "decompound", string(result)); !strings.Contains(text, name) {
		t.Errorf("the plot says %q", text)
	}
}

func TestLayerNamesStayText(t *testing.T) {
	for name, cell := range map[string]string{
		`=HYPERLINK("x")`: `'=HYPERLINK("x")`, " +1": "' +1", "-2": "'-2", "@A1": "'@A1", "\t=1": "'\t=1",
		"a,b\n\"c\"": "a,b\n\"c\"", "</text><script>&": "</text><script>&", "第1層": "第1層",
	} {
		result, _ := json.Marshal(api.CompoundResult{Layers: []api.LayerReport{{Name: &name}}})
		table, _ := CSV("compound", result)
		if rows, err := csv.NewReader(bytes.NewReader(table)).ReadAll(); err != nil || len(rows) != 2 || rows[1][1] != cell {
			t.Errorf("%q gives the table %q, %v", name, table, err)
		}
		if text := plotText(t, "compound", string(result)); !strings.Contains(text, strings.Join(strings.Fields(name), " ")) {
			t.Errorf("%q gives the plot %q", name, text)
		}
	}
}

func TestDoubtsComeBeforeNotes(t *testing.T) {
	text := plotText(t, "ruin", `{"warnings": [{"kind": "note", "message": "done"}, {"kind": "doubt", "message": "new"}, {"message": "stored"}]}`)
	if !regexp.MustCompile(`Doubt: new\s*Doubt: stored\s*Note: done`).MatchString(text) {
		t.Errorf("the plot says %q", text)
	}
}

func TestExtremeScales(t *testing.T) {
	for _, totals := range []string{"0", "5, 5", "5e-324, 1e-323", "1e-300, 2e-300", "1e-300, 1, 1e300", "1e15, 1000000000000001", "1.79e308", "-1.79e308, 1.79e308"} {
		plotText(t, "simulate", `{"totals": [`+totals+`]}`)
	}
}

// The one blue curve must pass through 0.2, 0.6 and 0.8 in proportion.
func TestCurveFollowsTheData(t *testing.T) {
	svg, _ := SVG("ruin", []byte(`{"reserves": [0, 10, 40], "probabilities": [0.8, 0.6, 0.2]}`))
	match := regexp.MustCompile(`d="M([\d.]+),([\d.]+)L([\d.]+),([\d.]+)L([\d.]+),([\d.]+)" style="fill:none;stroke:#175CA8`).FindSubmatch(svg)
	if match == nil {
		t.Fatalf("no curve in %s", svg)
	}
	v := each(match[1:], func(b []byte) float64 { x, _ := strconv.ParseFloat(string(b), 64); return x })
	if across, down := (v[2]-v[0])/(v[4]-v[0]), (v[3]-v[1])/(v[5]-v[1]); math.Abs(across-0.25) > 1e-3 || math.Abs(down-1.0/3) > 1e-3 || v[5] >= v[1] {
		t.Errorf("the curve is %v", v)
	}
}

func TestThinKeepsSpikes(t *testing.T) {
	points := make([]vg.Point, 100_000)
	for i := range points {
		points[i].X = vg.Length(i) / 1000
	}
	points[12_345].Y, points[54_321].Y = 9, -9
	kept := thin(points)
	if len(kept) > 600 || !slices.Contains(kept, points[12_345]) || !slices.Contains(kept, points[54_321]) {
		t.Errorf("kept %d points", len(kept))
	}
}

func Example_spell() {
	for _, x := range []float64{1234567.8, -1234.56, 0.30000000000000004, 0.00012345, 1.5e-9, 100} {
		fmt.Println(spell(x, 3))
	}
	// Output:
	// 1,234,568
	// −1,235
	// 0.3
	// 0.000123
	// 1.5e-09
	// 100
}
