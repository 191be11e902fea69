package engine

import (
	"encoding/json"
	"errors"
	"math"
	"strings"
	"testing"

	"decompound/api"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
)

const (
	anyFrequency = `{"family":"poisson","rate":1}`
	anySeverity  = `{"family":"exponential","scale":1}`
)

func readModel(t *testing.T, frequency, severity string) (law.Frequency, law.Severity, error) {
	t.Helper()
	var m api.Model
	if err := json.Unmarshal([]byte(`{"frequency":`+frequency+`,"severity":`+severity+`}`), &m); err != nil {
		t.Fatal(err)
	}
	return modelFromAPI(&m.Frequency, &m.Severity)
}

func nestedMixture(depth int) string {
	return strings.Repeat(`{"components":[`, depth) + anySeverity + strings.Repeat(`],"family":"mixture","probabilities":[1]}`, depth)
}

// Each law is written as the encoder writes it, beside its mean from the textbook formula.
func TestModelsRoundTrip(t *testing.T) {
	check := func(text string, wantMean, mean float64, written []byte) {
		if string(written) != text || mean != wantMean && !(math.Abs(mean/wantMean-1) < 1e-14) {
			t.Errorf("%s came back as %s with the mean %g, not %g", text, written, mean, wantMean)
		}
	}
	for text, mean := range map[string]float64{
		`{"family":"poisson","rate":2,"zero_probability":0}`: 2 / (1 - math.Exp(-2)),
		`{"family":"negative_binomial","mean":3,"size":2}`:   3,
		`{"family":"binomial","prob":0.25,"size":8}`:         2,
		`{"family":"geometric","prob":0.2}`:                  4,
		`{"family":"logarithmic","prob":0.5}`:                1 / math.Ln2,
		`{"count":3,"family":"fixed"}`:                       3,
		`{"family":"table","pmf":[0.25,0,0.75]}`:             1.5,
	} {
		f, s, err := readModel(t, text, anySeverity)
		if err != nil {
			t.Fatalf("%s: %v", text, err)
		}
		written, _ := json.Marshal(modelToAPI(f, s).Frequency)
		check(text, mean, f.Mean(), written)
	}
	for text, mean := range map[string]float64{
		`{"family":"gamma","scale":3,"shape":2}`:                             6,
		`{"family":"weibull","scale":3,"shape":0.5}`:                         6,
		`{"family":"loglogistic","scale":3,"shape":2}`:                       3 * math.Pi / 2,
		`{"family":"pareto","scale":6,"shape":3}`:                            3,
		`{"family":"lognormal","meanlog":1,"sdlog":2}`:                       math.Exp(3),
		`{"family":"generalized_pareto","location":1,"scale":3,"shape":0.5}`: 7,
		`{"family":"burr","scale":6,"shape1":3,"shape2":1}`:                  3,
		`{"family":"inverse_gaussian","mean":2,"shape":5}`:                   2,
		`{"family":"levy","scale":2}`:                                        math.Inf(1),
		`{"family":"uniform","max":5,"min":-1}`:                              2,
		`{"family":"normal","mean":-1,"sd":2}`:                               -1,
		`{"family":"laplace","location":4,"scale":2}`:                        4,
		`{"family":"discrete","probabilities":[0.25,0.75],"values":[-4,8]}`:  5,
		nestedMixture(law.MaxMixtureDepth):                                   1,
	} {
		f, s, err := readModel(t, anyFrequency, text)
		if err != nil {
			t.Fatalf("%s: %v", text, err)
		}
		written, _ := json.Marshal(modelToAPI(f, s).Severity)
		check(text, mean, s.Mean(), written)
	}
}

func TestModelAlternativesAndDefaults(t *testing.T) {
	f, s, err := readModel(t, `{"family":"negative_binomial","size":2,"prob":0.25}`,
		`{"family":"mixture","components":[{"family":"laplace","scale":1},{"family":"discrete","values":[2,2,8]}]}`)
	if err != nil || f.Mean() != 6 || math.Abs(s.Mean()-2) > 1e-15 {
		t.Errorf("the means are %g and %g, with the error %v", f.Mean(), s.Mean(), err)
	}
}

func TestModelRefusals(t *testing.T) {
	check := func(frequency, severity, pointer string) {
		_, _, err := readModel(t, frequency, severity)
		if e, ok := errors.AsType[*diag.Error](err); !ok || e.Kind != diag.KindInvalid || e.Pointer != pointer {
			t.Errorf("%s with %s: got %#v, want a refusal at %s", frequency, severity, err, pointer)
		}
	}
	for text, pointer := range map[string]string{
		`{"family":"poisson"}`:                                        "/rate",
		`{"family":"poisson","mean":1}`:                               "/mean",
		`{"family":"poisson","rate":-1}`:                              "/rate",
		`{"family":"poisson","rate":0,"zero_probability":0}`:          "/zero_probability",
		`{"family":"negative_binomial","size":1}`:                     "/mean",
		`{"family":"negative_binomial","size":1,"mean":1,"prob":0.5}`: "/prob",
		`{"family":"negative_binomial","size":0,"mean":1}`:            "/size",
		`{"family":"binomial","size":2.5,"prob":0.5}`:                 "/size",
		`{"family":"binomial","size":2,"prob":1.5}`:                   "/prob",
		`{"family":"geometric","prob":0}`:                             "/prob",
		`{"family":"logarithmic","prob":1}`:                           "/prob",
		`{"family":"fixed"}`:                                          "/count",
		`{"family":"table","pmf":[0.5,0.4]}`:                          "/pmf",
		`{"family":"table","pmf":[]}`:                                 "/pmf",
		`{"family":"zipf"}`:                                           "/family",
	} {
		check(text, anySeverity, "/frequency"+pointer)
	}
	for text, pointer := range map[string]string{
		`{"family":"gamma","shape":2}`:                                     "/scale",
		`{"family":"gamma","shape":0,"scale":1}`:                           "/shape",
		`{"family":"pareto","shape":2,"scale":1,"location":1}`:             "/location",
		`{"family":"uniform","min":2,"max":2}`:                             "/max",
		`{"family":"discrete","values":[]}`:                                "/values",
		`{"family":"discrete","values":[1,1e200]}`:                         "/values/1",
		`{"family":"discrete","values":[1,2],"probabilities":[1]}`:         "/probabilities",
		`{"family":"discrete","values":[1,2],"probabilities":[0.5,0.6]}`:   "/probabilities",
		`{"family":"discrete","values":[1,2],"probabilities":[0.5,-0.5]}`:  "/probabilities/1",
		`{"family":"mixture","components":[]}`:                             "/components",
		`{"family":"mixture","components":[{"family":"levy","scale":-1}]}`: "/components/0/scale",
		nestedMixture(100): strings.Repeat("/components/0", law.MaxMixtureDepth) + "/components",
	} {
		check(anyFrequency, text, "/severity"+pointer)
	}
}
