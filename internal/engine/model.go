package engine

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"decompound/api"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
)

// This file converts between the API's laws and package law's. The pointer of an
// error is relative to the object converted: place it with [diag.Under].

// family is one family of laws L.
type family[L any] struct {
	// scalars name the numbers that build takes, in the order of L's Params.
	scalars []string
	build   func(p []float64) (L, error)
}

var frequencyFamilies = map[api.FrequencyFamily]family[law.Frequency]{
	api.FrequencyFamilyPoisson:          family1(law.NewPoisson, "rate"),
	api.FrequencyFamilyNegativeBinomial: family2(law.NewNegativeBinomial, "size", "mean"),
	api.FrequencyFamilyBinomial:         family2(newBinomial, "size", "prob"),
	api.FrequencyFamilyGeometric:        family1(law.NewGeometric, "prob"),
	api.FrequencyFamilyLogarithmic:      family1(law.NewLogarithmic, "prob"),

	api.FrequencyFamilyPoissonInverseGaussian: family2(law.NewPoissonInverseGaussian, "mean", "shape"),
}

var severityFamilies = map[api.SeverityFamily]family[law.Severity]{
	api.SeverityFamilyExponential:       family1(law.NewExponential, "scale"),
	api.SeverityFamilyGamma:             family2(law.NewGamma, "shape", "scale"),
	api.SeverityFamilyWeibull:           family2(law.NewWeibull, "shape", "scale"),
	api.SeverityFamilyLoglogistic:       family2(law.NewLoglogistic, "shape", "scale"),
	api.SeverityFamilyPareto:            family2(law.NewPareto, "shape", "scale"),
	api.SeverityFamilyLognormal:         family2(law.NewLognormal, "meanlog", "sdlog"),
	api.SeverityFamilyGeneralizedPareto: family3(law.NewGeneralizedPareto, "shape", "scale", "location"),
	api.SeverityFamilyBurr:              family3(law.NewBurr, "shape1", "shape2", "scale"),
	api.SeverityFamilyInverseGaussian:   family2(law.NewInverseGaussian, "mean", "shape"),
	api.SeverityFamilyLevy:              family1(law.NewLevy, "scale"),
	api.SeverityFamilyUniform:           family2(law.NewUniform, "min", "max"),
	api.SeverityFamilyNormal:            family2(law.NewNormal, "mean", "sd"),
	api.SeverityFamilyLaplace:           family2(law.NewLaplace, "location", "scale"),
	api.SeverityFamilyMbbefd:            family3(law.NewMBBEFD, "b", "g", "scale"),
}

func family1[L any](build func(a float64) (L, error), scalars ...string) family[L] {
	return family[L]{scalars, func(p []float64) (L, error) { return build(p[0]) }}
}

func family2[L any](build func(a, b float64) (L, error), scalars ...string) family[L] {
	return family[L]{scalars, func(p []float64) (L, error) { return build(p[0], p[1]) }}
}

func family3[L any](build func(a, b, c float64) (L, error), scalars ...string) family[L] {
	return family[L]{scalars, func(p []float64) (L, error) { return build(p[0], p[1], p[2]) }}
}

func newBinomial(size, prob float64) (law.Frequency, error) {
	if !(size >= 0 && size <= law.MaxCount) || size != float64(int(size)) {
		return law.Frequency{}, diag.Invalid("/size", "size is %g; give a whole number of trials from 0 to %g", size, law.MaxCount)
	}
	return law.NewBinomial(int(size), prob)
}

// parameter is a field of an API law.
type parameter struct {
	name   string
	scalar **float64 // Nil for a list or a count.
	given  bool
}

func scalarParameter(name string, field **float64) parameter {
	return parameter{name, field, *field != nil}
}

type parameters []parameter

func frequencyParameters(f *api.Frequency) parameters {
	return parameters{
		scalarParameter("rate", &f.Rate), scalarParameter("size", &f.Size),
		scalarParameter("mean", &f.Mean), scalarParameter("prob", &f.Prob), scalarParameter("shape", &f.Shape),
		{name: "count", given: f.Count != nil}, {name: "pmf", given: f.PMF != nil},
	}
}

func severityParameters(s *api.Severity) parameters {
	return parameters{
		scalarParameter("shape", &s.Shape), scalarParameter("shape1", &s.Shape1), scalarParameter("shape2", &s.Shape2),
		scalarParameter("scale", &s.Scale), scalarParameter("location", &s.Location),
		scalarParameter("meanlog", &s.Meanlog), scalarParameter("sdlog", &s.Sdlog),
		scalarParameter("mean", &s.Mean), scalarParameter("sd", &s.SD),
		scalarParameter("min", &s.Min), scalarParameter("max", &s.Max), scalarParameter("b", &s.B), scalarParameter("g", &s.G),
		{name: "values", given: s.Values != nil}, {name: "components", given: s.Components != nil},
		{name: "probabilities", given: s.Probabilities != nil},
	}
}

// optionalParameters have defaults: a location of 0, and equal probabilities.
var optionalParameters = []string{"location", "probabilities"}

// check refuses a parameter that the family does not take, then one that it lacks.
func (ps parameters) check(family string, takes ...string) error {
	for _, p := range ps {
		if p.given && !slices.Contains(takes, p.name) {
			return diag.Invalid("/"+p.name, "the %s family has no parameter %s; it takes %s", family, p.name, strings.Join(takes, ", "))
		}
	}
	for _, p := range ps {
		if !p.given && slices.Contains(takes, p.name) && !slices.Contains(optionalParameters, p.name) {
			return diag.Invalid("/"+p.name, "%s is missing; the %s family takes %s", p.name, family, strings.Join(takes, ", "))
		}
	}
	return nil
}

func (ps parameters) scalar(name string) **float64 {
	return ps[slices.IndexFunc(ps, func(p parameter) bool { return p.name == name })].scalar
}

// read builds the law from the fields.
func (f family[L]) read(name string, ps parameters) (none L, err error) {
	if f.build == nil {
		return none, diag.Invalid("/family", "the family is unknown; choose one that /openapi.yaml lists")
	}
	if err := ps.check(name, f.scalars...); err != nil {
		return none, err
	}
	values := make([]float64, len(f.scalars))
	for i, name := range f.scalars {
		values[i] = valueOr(*ps.scalar(name), 0)
	}
	return f.build(values)
}

// write sets the fields to a law's Params.
func (f family[L]) write(ps parameters, values []float64) {
	for i, name := range f.scalars {
		*ps.scalar(name) = new(values[i])
	}
}

// frequencyFromAPI checks a frequency and returns its law.
func frequencyFromAPI(f *api.Frequency) (law.Frequency, error) {
	plain, err := plainFrequency(f)
	if err != nil || f.ZeroProbability == nil {
		return plain, err
	}
	return plain.WithZeroProbability(*f.ZeroProbability)
}

func plainFrequency(f *api.Frequency) (law.Frequency, error) {
	name, ps := string(f.Family), frequencyParameters(f)
	switch f.Family {
	case api.FrequencyFamilyFixed:
		if err := ps.check(name, "count"); err != nil {
			return law.Frequency{}, err
		}
		return law.NewFixed(int(*f.Count))
	case api.FrequencyFamilyTable:
		if err := ps.check(name, "pmf"); err != nil {
			return law.Frequency{}, err
		}
		return law.NewTable(f.PMF)
	case api.FrequencyFamilyNegativeBinomial:
		switch {
		case f.Mean != nil && f.Prob != nil:
			return law.Frequency{}, diag.Invalid("/prob", "both mean and prob are given; the %s family takes size and one of them", name)
		case f.Mean == nil && f.Prob == nil:
			return law.Frequency{}, diag.Invalid("/mean", "mean is missing; the %s family takes size, and mean or prob", name)
		case f.Prob != nil:
			return family2(law.NewNegativeBinomialProb, "size", "prob").read(name, ps)
		}
	}
	return frequencyFamilies[f.Family].read(name, ps)
}

// severityFromAPI checks a severity and returns its law.
func severityFromAPI(s *api.Severity) (law.Severity, error) { return nestedSeverity(s, 0) }

// nestedSeverity converts a severity that stands inside depth mixtures.
func nestedSeverity(s *api.Severity, depth int) (law.Severity, error) {
	plain, err := plainSeverity(s, depth)
	if err != nil {
		return plain, err
	}
	a := law.NoAdjustment()
	if a.Shift = valueOr(s.Shift, 0); s.Truncate != nil {
		a.Lower, a.Upper = valueOr(s.Truncate.Lower, a.Lower), valueOr(s.Truncate.Upper, a.Upper)
	}
	return plain.Adjusted(a)
}

// plainSeverity leaves out the truncation and the shift.
func plainSeverity(s *api.Severity, depth int) (law.Severity, error) {
	name, ps := string(s.Family), severityParameters(s)
	switch s.Family {
	case api.SeverityFamilyDiscrete:
		if err := ps.check(name, "values", "probabilities"); err != nil {
			return law.Severity{}, err
		}
		return law.NewDiscrete(s.Values, s.Probabilities)
	case api.SeverityFamilyMixture:
		if err := cmp.Or(ps.check(name, "components", "probabilities"), law.CheckMixtureDepth(depth+1)); err != nil {
			return law.Severity{}, err
		}
		var components []law.Severity
		for i := range s.Components {
			c, err := nestedSeverity(&s.Components[i], depth+1)
			if err != nil {
				return law.Severity{}, diag.Under("/components/"+strconv.Itoa(i), err)
			}
			components = append(components, c)
		}
		return law.NewMixture(components, s.Probabilities)
	}
	return severityFamilies[s.Family].read(name, ps)
}

// coverFromAPI checks cover terms. Nil is full cover.
func coverFromAPI(c *api.Cover) (law.Cover, error) {
	if c == nil {
		return law.FullCover(), nil
	}
	cover, err := law.NewCover(c.Deductible, c.Limit, c.Share)
	if err == nil && valueOr(c.Franchise, false) {
		return cover.AsFranchise()
	}
	return cover, err
}

// modelFromAPI converts the fields frequency and severity of one object.
func modelFromAPI(f *api.Frequency, s *api.Severity) (law.Frequency, law.Severity, error) {
	frequency, frequencyErr := frequencyFromAPI(f)
	severity, severityErr := severityFromAPI(s)
	return frequency, severity, cmp.Or(diag.Under("/frequency", frequencyErr), diag.Under("/severity", severityErr))
}

// frequencyToAPI is the inverse of [frequencyFromAPI].
func frequencyToAPI(f law.Frequency) api.Frequency {
	out := api.Frequency{Family: api.FrequencyFamily(f.Family())}
	switch out.Family {
	case api.FrequencyFamilyFixed:
		out.Count = new(int64(f.Params()[0]))
	case api.FrequencyFamilyTable:
		out.PMF = f.Params()
	default:
		frequencyFamilies[out.Family].write(frequencyParameters(&out), f.Params())
	}
	if zero, modified := f.ZeroProbability(); modified {
		out.ZeroProbability = &zero
	}
	return out
}

// severityToAPI is the inverse of [severityFromAPI]. The law must have a family.
func severityToAPI(s law.Severity) api.Severity {
	out := api.Severity{Family: api.SeverityFamily(s.Family())}
	switch out.Family {
	case api.SeverityFamilyDiscrete:
		out.Values, out.Probabilities = s.Atoms()
	case api.SeverityFamilyMixture:
		out.Probabilities = s.Params()
		for _, c := range s.Components() {
			out.Components = append(out.Components, severityToAPI(c))
		}
	default:
		severityFamilies[out.Family].write(severityParameters(&out), s.Params())
	}
	a := s.Adjustment()
	if lower, upper := finite(a.Lower), finite(a.Upper); lower != nil || upper != nil {
		out.Truncate = &api.Truncation{Lower: lower, Upper: upper}
	}
	if a.Shift != 0 {
		out.Shift = &a.Shift
	}
	return out
}

// modelToAPI returns a model that can be posted to /v1/compound as it is.
func modelToAPI(f law.Frequency, s law.Severity) api.Model {
	return api.Model{Frequency: frequencyToAPI(f), Severity: severityToAPI(s)}
}
