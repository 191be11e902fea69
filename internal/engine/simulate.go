package engine

import (
	"context"

	"decompound/api"
	"decompound/internal/engine/compound"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/parallel"
)

// PlanSimulate plans the drawing of totals from a model.
func PlanSimulate(req *api.SimulateRequest, limits Limits) (task Task[api.SimulateResult], err error) {
	const (
		secondsPerRow   = 250e-9 // Most of it is writing the row.
		secondsPerClaim = 30e-9
		bytesPerRow     = 16 + 2*48 // Two numbers, and their text in a buffer that doubles.
	)
	frequency, severity, err := modelFromAPI(&req.Frequency, &req.Severity)
	if err != nil {
		return task, err
	}
	if req.N > limits.Rows {
		return task, diag.TooLarge("/n", "n is %d and the limit is %d; simulate in several requests, with different seeds", req.N, limits.Rows)
	}
	rows := float64(req.N)
	draws := rows * frequency.Mean()
	if draws > float64(limits.Draws) {
		return task, compound.TooManyDraws(draws, limits.Draws)
	}
	seed := valueOr(req.Seed, 0)
	perClaim := secondsPerClaim * severity.DrawEffort()
	return Task[api.SimulateResult]{
		Method: "monte_carlo",
		Cost:   Cost{seconds(rows*secondsPerRow + draws*perClaim), int64(req.N)*bytesPerRow + 1<<16},
		Run: func(ctx context.Context, progress parallel.Progress) (*api.SimulateResult, error) {
			// The limit is on the expected number of claims; chance gets some room.
			part := compound.Part{Frequency: frequency, Severity: severity}
			totals, counts, err := part.Simulate(ctx, req.N, uint64(seed), 2*limits.Draws, progress)
			if err != nil {
				return nil, err
			}
			return &api.SimulateResult{Totals: totals, ClaimCounts: counts, Seed: seed, Warnings: Warnings(nil)}, nil
		},
	}, nil
}
