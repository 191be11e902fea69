package engine

import (
	"context"
	"strconv"

	"decompound/api"
	"decompound/internal/engine/compound"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
)

// PlanCompound plans the pricing of a model, and of any layers on it.
func PlanCompound(req *api.CompoundRequest, limits Limits) (task Task[api.CompoundResult], err error) {
	model, err := compoundModel(req)
	if err != nil {
		return task, err
	}
	options, err := compoundOptions(req, model, limits)
	if err != nil {
		return task, err
	}
	query := riskQuery(req.Levels, req.Retentions, req.At)
	if len(req.Layers) > 0 || req.Loading != nil {
		return planLayers(req, model, query, options)
	}
	time, memory := compound.Cost(model, query, options)
	return Task[api.CompoundResult]{
		Method: compoundMethod(options.Panjer),
		Cost:   Cost{seconds(time), memory},
		Run: func(ctx context.Context, progress parallel.Progress) (*api.CompoundResult, error) {
			options := options
			options.Progress = progress
			report, err := compound.Price(ctx, model, query, options)
			if err != nil {
				return nil, err
			}
			return compoundResult(req, options, report, report.Warnings), nil
		},
	}, nil
}

// compoundModel returns the request's own line, or the sum of its lines.
func compoundModel(req *api.CompoundRequest) (model compound.Model, err error) {
	const beside = "%s is given beside lines; put it in each line, or leave lines out"
	const missing = "%s is missing; give frequency and severity, or lines"
	switch hasLines := req.Lines != nil; {
	case hasLines && req.Frequency != nil:
		return nil, diag.Invalid("/frequency", beside, "frequency")
	case hasLines && req.Severity != nil:
		return nil, diag.Invalid("/severity", beside, "severity")
	case hasLines && req.PerClaim != nil:
		return nil, diag.Invalid("/per_claim", beside, "per_claim")
	case !hasLines && req.Frequency == nil:
		return nil, diag.Invalid("/frequency", missing, "frequency")
	case !hasLines && req.Severity == nil:
		return nil, diag.Invalid("/severity", missing, "severity")
	case !hasLines:
		part, err := lineFromAPI(&api.Line{Frequency: *req.Frequency, Severity: *req.Severity, PerClaim: req.PerClaim})
		return compound.Model{part}, err
	}
	laws, claims := 0, 0.0
	for i := range req.Lines {
		part, err := lineFromAPI(&req.Lines[i])
		if err != nil {
			return nil, diag.Under("/lines/"+strconv.Itoa(i), err)
		}
		model, laws, claims = append(model, part), laws+part.Severity.ContinuousParts(), claims+part.Frequency.Mean()
		if laws > law.MaxMixtureParts {
			return nil, diag.TooLarge("/lines", "the lines hold more than %d continuous laws; merge some", law.MaxMixtureParts)
		}
	}
	if claims > law.MaxCount {
		return nil, diag.TooLarge("/lines", "the lines expect %g claims; give at most %g in all", claims, law.MaxCount)
	}
	return model.Pooled(), nil
}

func lineFromAPI(line *api.Line) (compound.Part, error) {
	frequency, severity, err := modelFromAPI(&line.Frequency, &line.Severity)
	if err != nil {
		return compound.Part{}, err
	}
	perClaim, err := coverFromAPI(line.PerClaim)
	if err != nil {
		return compound.Part{}, diag.Under("/per_claim", err)
	}
	return compound.Part{Frequency: frequency, Severity: severity.Covered(perClaim)}, nil
}

func compoundMethod(panjer bool) string {
	if panjer {
		return "panjer"
	}
	return "fft"
}

func compoundOptions(req *api.CompoundRequest, model compound.Model, limits Limits) (compound.Options, error) {
	const smallestStep, largestStep = 1e-100, 1e100
	aggregate, err := coverFromAPI(req.Aggregate)
	if err != nil {
		return compound.Options{}, diag.Under("/aggregate", err)
	}
	o := compound.Options{MaxCells: limits.Cells, Aggregate: &aggregate, Panjer: valueOr(req.Method, "") == "panjer"}
	cells := valueOr(req.Cells, 0)
	if cells > limits.Cells {
		return o, diag.TooLarge("/cells", "cells is %d and the limit is %d; give fewer, with a larger step", cells, limits.Cells)
	}
	if valueOr(req.IncludeGrid, false) {
		o.GridCells = valueOr(req.Cells, min(limits.Cells, defaultGridCells))
	}
	if req.Step == nil {
		o.Tolerance = valueOr(req.Tolerance, compound.DefaultTolerance)
		return o, nil
	}
	if *req.Step < smallestStep || *req.Step > largestStep {
		return o, diag.Invalid("/step", "step is %g; give a value from %g to %g", *req.Step, smallestStep, largestStep)
	}
	rule := law.Discretization(valueOr(req.Discretization, "rounding"))
	o.Lattice = &compound.Lattice{Step: *req.Step, Rule: rule, Cells: cells, Extrapolate: valueOr(req.Extrapolate, false)}
	for _, part := range model {
		if err := part.Severity.CheckRule(rule); err != nil {
			return o, err
		}
	}
	return o, nil
}

// defaultGridCells bounds a grid whose length is not given.
const defaultGridCells = 1 << 20

func compoundResult(req *api.CompoundRequest, o compound.Options, report *compound.Report, warnings diag.Warnings) *api.CompoundResult {
	risk := pricedRisk(report, o)
	out := &api.CompoundResult{
		Method: compoundMethod(report.Panjer), Cells: req.Cells,
		Mean: risk.Mean, MeanError: risk.MeanError, Variance: risk.Variance, VarianceError: risk.VarianceError, Skewness: risk.Skewness,
		Quantiles: risk.Quantiles, StopLoss: risk.StopLoss, Points: risk.Points,
	}
	if g := report.Grid; g != nil {
		out.Grid = &api.Grid{Step: g.Step, Start: g.Start, PMF: g.PMF, TailMass: g.TailMass}
	}
	const ignored = "option_ignored"
	if l := o.Lattice; l != nil {
		out.Step, out.Discretization, out.Extrapolate = &l.Step, new(string(l.Rule)), &l.Extrapolate
		if req.Tolerance != nil {
			warnings.Note(ignored, "tolerance has no effect with a step: the figures are those of the discretized model; leave step out to have the tolerance met")
		}
	} else {
		out.Tolerance = &o.Tolerance
		if req.Discretization != nil || valueOr(req.Extrapolate, false) || req.Cells != nil && report.Grid == nil {
			warnings.Note(ignored, "discretization, extrapolate and cells have no effect without a step, since grids are then chosen to meet the tolerance; give a step, or leave them out")
		}
	}
	out.Warnings = Warnings(warnings)
	return out
}

// pricedRisk is [riskReport]. On the caller's lattice it has no errors, which would pass
// for the distance to the undiscretized model.
func pricedRisk(report *compound.Report, o compound.Options) api.RiskReport {
	out := riskReport(report)
	if o.Lattice == nil {
		return out
	}
	out.MeanError, out.VarianceError = nil, nil
	for i := range out.Quantiles {
		out.Quantiles[i].VarError, out.Quantiles[i].TvarError = nil, nil
	}
	for i := range out.StopLoss {
		out.StopLoss[i].PremiumError = nil
	}
	for i := range out.Points {
		out.Points[i].CDFError, out.Points[i].PMFError = nil, nil
	}
	return out
}
