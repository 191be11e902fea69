package engine

import (
	"context"

	"decompound/api"
	"decompound/internal/engine/compound"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/parallel"
)

// PlanRuin plans the probabilities of ruin in the classical risk model.
func PlanRuin(req *api.RuinRequest, limits Limits) (task Task[api.RuinResult], err error) {
	severity, err := severityFromAPI(&req.Severity)
	if err != nil {
		return task, diag.Under("/severity", err)
	}
	process, err := compound.NewRiskProcess(severity, req.Loading)
	if err != nil {
		return task, err
	}
	options := compound.Options{Tolerance: valueOr(req.Tolerance, compound.DefaultTolerance), MaxCells: limits.Cells}
	time, memory := process.Cost(req.Reserves, options)
	return Task[api.RuinResult]{
		Method: "fft",
		Cost:   Cost{seconds(time), memory},
		Run: func(ctx context.Context, progress parallel.Progress) (*api.RuinResult, error) {
			options := options
			options.Progress = progress
			report, err := process.Ruin(ctx, req.Reserves, options)
			if err != nil {
				return nil, err
			}
			out := &api.RuinResult{
				Reserves: req.Reserves, Tolerance: options.Tolerance,
				AdjustmentCoefficient: finite(report.Adjustment), Warnings: Warnings(report.Warnings),
			}
			for _, p := range report.Probabilities {
				out.Probabilities, out.Errors = append(out.Probabilities, p.Value), append(out.Errors, p.Error)
			}
			return out, nil
		},
	}, nil
}
