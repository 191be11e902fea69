package engine

import (
	"context"

	"decompound/api"
	"decompound/internal/engine/compound"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
)

// PlanCompound plans the pricing of a model.
func PlanCompound(req *api.CompoundRequest, limits Limits) (task Task[api.CompoundResult], err error) {
	frequency, severity, err := modelFromAPI(&req.Frequency, &req.Severity)
	if err != nil {
		return task, err
	}
	perClaim, err := coverFromAPI(req.PerClaim)
	if err != nil {
		return task, diag.Under("/per_claim", err)
	}
	model := compound.Model{{Frequency: frequency, Severity: severity.Covered(perClaim)}}
	options, err := compoundOptions(req, model[0].Severity, limits)
	if err != nil {
		return task, err
	}
	query := riskQuery(req.Levels, req.Retentions, req.At)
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
			return compoundResult(req, options, report), nil
		},
	}, nil
}

func compoundMethod(panjer bool) string {
	if panjer {
		return "panjer"
	}
	return "fft"
}

func compoundOptions(req *api.CompoundRequest, severity law.Severity, limits Limits) (compound.Options, error) {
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
	return o, severity.CheckRule(rule)
}

// defaultGridCells bounds a grid whose length is not given.
const defaultGridCells = 1 << 20

func compoundResult(req *api.CompoundRequest, o compound.Options, report *compound.Report) *api.CompoundResult {
	risk := riskReport(report)
	out := &api.CompoundResult{
		Method: compoundMethod(report.Panjer), Cells: req.Cells,
		Mean: risk.Mean, Variance: risk.Variance, Skewness: risk.Skewness,
		Quantiles: risk.Quantiles, StopLoss: risk.StopLoss, Points: risk.Points,
	}
	if g := report.Grid; g != nil {
		out.Grid = &api.Grid{Step: g.Step, Start: g.Start, PMF: g.PMF, TailMass: g.TailMass}
	}
	const ignored = "option_ignored"
	if l := o.Lattice; l != nil {
		out.Step, out.Discretization, out.Extrapolate = &l.Step, new(string(l.Rule)), &l.Extrapolate
		dropErrors(out)
		if req.Tolerance != nil {
			report.Warnings.Doubt(ignored, "tolerance has no effect with a step: the figures are those of the discretized model; leave step out to have the tolerance met")
		}
	} else {
		out.Tolerance = &o.Tolerance
		if req.Discretization != nil || valueOr(req.Extrapolate, false) || req.Cells != nil && report.Grid == nil {
			report.Warnings.Doubt(ignored, "discretization, extrapolate and cells have no effect without a step, since grids are then chosen to meet the tolerance; give a step, or leave them out")
		}
	}
	out.Warnings = Warnings(report.Warnings)
	return out
}

// dropErrors removes errors that would pass for the distance to the undiscretized model.
func dropErrors(out *api.CompoundResult) {
	for i := range out.Quantiles {
		out.Quantiles[i].VarError, out.Quantiles[i].TvarError = nil, nil
	}
	for i := range out.StopLoss {
		out.StopLoss[i].PremiumError = nil
	}
	for i := range out.Points {
		out.Points[i].CDFError = nil
	}
}
