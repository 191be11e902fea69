package decompound

import (
	"context"
	"slices"
	"strings"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/parallel"
)

// methods lists the estimators, in the order in which they are recommended.
var methods = []*method{
	&npmleMethod,
	&truncatedMethod,
	&pluginMethod,
	&projectedMethod,
	&coneMethod,
	&histogramMethod,
	&fourierMethod,
	&parametricMethod,
}

// defaultMethod is what "auto" means.
const defaultMethod = "npmle"

// method is an estimator.
type method struct {
	name string
	// uses is every input that it takes account of. Any other is refused.
	uses input
	// plan applies its limits, and prices one fit and one refit on a resample.
	plan func(m *summary, o *Options) (fit, refit Cost, err error)
	// fit fills Rate, Estimate, Model and refit, and whatever else the method has.
	fit func(ctx context.Context, d *data, o *Options, progress parallel.Progress) (*Result, error)
}

// input is a set of the columns and options that not every method can use.
type input uint

const (
	usesNegativeTotals input = 1 << iota
	usesExposures
	usesCounts
	usesFrequency      // A known count law; alone, only a plain Poisson one.
	usesOtherFrequency // Any other count law.
	usesStep
	usesThreshold
	usesSmooth
	usesMetric
	usesMonotone
	usesCovariance
	usesCutoff
	usesCutoffRule
	usesSymmetric
	usesAt
	usesFamilies
)

// findMethod returns the method that the options name.
func findMethod(name string) (*method, error) {
	if name == "" || name == "auto" {
		name = defaultMethod
	}
	i := slices.IndexFunc(methods, func(m *method) bool { return m.name == name })
	if i < 0 {
		return nil, diag.Invalid("/method", "there is no such method; use %s", methodsThatUse(0))
	}
	return methods[i], nil
}

// accepts refuses the first column or option that the method would have to ignore.
func (me *method) accepts(m *summary, o *Options) error {
	if m.negativeRow >= 0 && me.uses&usesNegativeTotals == 0 {
		return diag.Invalid(rowPointer("totals", m.negativeRow),
			"this total is negative, which method %s cannot use; correct it, or use method %s for claims of either sign",
			me.name, methodsThatUse(usesNegativeTotals))
	}
	_, poisson := knownRate(o)
	for _, in := range [...]struct {
		given         bool
		input         input
		field, detail string
	}{
		{m.hasExposures, usesExposures, "exposures", ""},
		{m.hasCounts, usesCounts, "claim_counts", ""},
		{o.Frequency != nil && !poisson, usesOtherFrequency, "frequency", " other than a plain Poisson law"},
		{o.Frequency != nil, usesFrequency, "frequency", ""},
		{o.Step != 0, usesStep, "step", ""},
		{o.Threshold != 0, usesThreshold, "threshold", ""},
		{o.Smooth != nil, usesSmooth, "smooth", ""},
		{o.Metric != "", usesMetric, "metric", ""},
		{o.Monotone != "", usesMonotone, "monotone", ""},
		{o.IncludeCovariance, usesCovariance, "include_covariance", ""},
		{o.Cutoff != 0, usesCutoff, "cutoff", ""},
		{o.CutoffRule != "", usesCutoffRule, "cutoff_rule", ""},
		{o.Symmetric, usesSymmetric, "symmetric", ""},
		{o.At != nil, usesAt, "at", ""},
		{o.Families != nil, usesFamilies, "families", ""},
	} {
		if in.given && me.uses&in.input == 0 {
			return diag.Invalid("/"+in.field, "method %s cannot use %s%s; leave it out, or use method %s",
				me.name, in.field, in.detail, methodsThatUse(in.input))
		}
	}
	return nil
}

// methodsThatUse names the methods that take all of the given inputs.
func methodsThatUse(in input) string {
	var names []string
	for _, m := range methods {
		if m.uses&in == in {
			names = append(names, m.name)
		}
	}
	if last := len(names) - 1; last > 0 {
		return strings.Join(names[:last], ", ") + " or " + names[last]
	}
	return strings.Join(names, "")
}
