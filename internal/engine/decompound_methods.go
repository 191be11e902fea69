package engine

import (
	"reflect"
	"slices"
	"strings"

	"decompound/api"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/fit/fourier"
	"decompound/internal/engine/fit/inversion"
	"decompound/internal/engine/fit/npmle"
	"decompound/internal/engine/fit/parametric"
	"decompound/internal/engine/sample"
)

// method is an estimator as the API offers it.
type method struct {
	name string
	// takes lists the request's fields that it takes account of, besides commonFields, and the
	// traits of a request that it can deal with. Any other is refused.
	takes []string
	new   func(r *api.DecompoundRequest) fit.Estimator
}

// Traits of a request that are no field of it.
const (
	negativeTotals  = "negative totals"
	otherFrequency  = "frequency other than a plain Poisson law"
	frequencyFamily = "frequency without its mean"
)

// commonFields are those that every method takes.
var commonFields = []string{"totals", "weights", "times", "method", "confidence", "seed", "bootstrap", "risk"}

// likelihoodFields are those that a method of maximum likelihood takes.
func likelihoodFields(own ...string) []string {
	return append(own, "exposures", "claim_counts", "claims", "frequency", otherFrequency)
}

// methods lists the estimators in the order in which they are recommended. "auto" is the first.
var methods = []method{
	{"npmle", likelihoodFields("total_claims", frequencyFamily, "step", "threshold", "smooth"), func(r *api.DecompoundRequest) fit.Estimator {
		return npmle.Estimator{Step: valueOr(r.Step, 0), Threshold: valueOr(r.Threshold, 0), Smooth: r.Smooth}
	}},
	{"truncated_mle", likelihoodFields("total_claims", frequencyFamily, "step", "threshold"), func(r *api.DecompoundRequest) fit.Estimator {
		return npmle.Truncated{Step: valueOr(r.Step, 0), Threshold: valueOr(r.Threshold, 0)}
	}},
	{"plugin", []string{"frequency", "step", "threshold", "monotone", "include_covariance"}, func(r *api.DecompoundRequest) fit.Estimator {
		return inversion.Plugin{
			Step: valueOr(r.Step, 0), Threshold: valueOr(r.Threshold, 0),
			Monotone: string(valueOr(r.Monotone, "")), IncludeCovariance: valueOr(r.IncludeCovariance, false),
		}
	}},
	{"projected", []string{"frequency", "step", "threshold"}, func(r *api.DecompoundRequest) fit.Estimator {
		return inversion.Projected{Step: valueOr(r.Step, 0), Threshold: valueOr(r.Threshold, 0)}
	}},
	{"cone", []string{"step", "threshold", "metric"}, func(r *api.DecompoundRequest) fit.Estimator {
		return inversion.Cone{Step: valueOr(r.Step, 0), Threshold: valueOr(r.Threshold, 0), Metric: string(valueOr(r.Metric, ""))}
	}},
	{"histogram", []string{"frequency", "step", "threshold", "at"}, func(r *api.DecompoundRequest) fit.Estimator {
		return inversion.Histogram{Step: valueOr(r.Step, 0), Threshold: valueOr(r.Threshold, 0), At: r.At}
	}},
	{"fourier", []string{negativeTotals, "frequency", otherFrequency, "cutoff", "cutoff_rule", "symmetric", "at"}, func(r *api.DecompoundRequest) fit.Estimator {
		return fourier.Estimator{Cutoff: valueOr(r.Cutoff, 0), Rule: fourier.Rule(valueOr(r.CutoffRule, "")), Symmetric: valueOr(r.Symmetric, false), At: r.At}
	}},
	{"parametric", likelihoodFields("families", "at"), func(r *api.DecompoundRequest) fit.Estimator {
		e := parametric.Estimator{At: r.At}
		for _, family := range r.Families {
			e.Families = append(e.Families, string(family))
		}
		return e
	}},
}

// findMethod returns the method that a request names.
func findMethod(name string) (*method, error) {
	if name == "" || name == "auto" {
		return &methods[0], nil
	}
	i := slices.IndexFunc(methods, func(m method) bool { return m.name == name })
	if i < 0 {
		return nil, diag.Invalid("/method", "there is no such method; use %s", methodsThatTake("totals"))
	}
	return &methods[i], nil
}

func (me *method) accepts(input string) bool {
	return slices.Contains(me.takes, input) || slices.Contains(commonFields, input)
}

// check refuses the first column or option that the method would have to ignore.
func (me *method) check(req *api.DecompoundRequest, m *sample.Summary, o fit.Options) error {
	if m.NegativeRow >= 0 && !me.accepts(negativeTotals) {
		return diag.Invalid(diag.Entry("totals", m.NegativeRow),
			"this total is negative, which method %s cannot use; correct it, or use method %s for claims of either sign",
			me.name, methodsThatTake(negativeTotals))
	}
	refuse := func(field, input string) error {
		return diag.Invalid("/"+field, "method %s cannot use %s; leave it out, or use method %s", me.name, input, methodsThatTake(input))
	}
	if _, poisson := o.KnownRate(); o.Frequency != nil && !poisson && !me.accepts(otherFrequency) {
		return refuse("frequency", otherFrequency)
	}
	if o.Family != nil && !me.accepts(frequencyFamily) {
		return refuse("frequency", frequencyFamily)
	}
	// Exposures that are all 1, and a Poisson law of unknown rate, are what every method supposes.
	stated := *req
	if !m.HasExposures {
		stated.Exposures = nil
	}
	if o.Frequency == nil {
		stated.Frequency = nil
	}
	// The fields are read off the request's type, so that a new one is refused by every method
	// that does not list it.
	fields := reflect.ValueOf(&stated).Elem()
	for i, name := range requestFields {
		if given(name, fields.Field(i)) && !me.accepts(name) {
			return refuse(name, name)
		}
	}
	return nil
}

// requestFields are the JSON names of the request's fields, in the order of its struct.
var requestFields = func() (names []string) {
	for field := range reflect.TypeFor[api.DecompoundRequest]().Fields() {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		names = append(names, name)
	}
	return names
}()

// given reports whether a field asks for anything. A switch that is off does not, but for
// smooth, which is on by default.
func given(name string, field reflect.Value) bool {
	return !field.IsZero() && (name == "smooth" || !reflect.Indirect(field).IsZero())
}

func methodsThatTake(input string) string {
	var names []string
	for _, m := range methods {
		if m.accepts(input) {
			names = append(names, m.name)
		}
	}
	if last := len(names) - 1; last > 0 {
		return strings.Join(names[:last], ", ") + " or " + names[last]
	}
	return strings.Join(names, "")
}
