package engine

import (
	"context"

	"decompound/api"
	"decompound/internal/engine/cone"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/poissonity"
)

const (
	// coneMemory bounds a cone's matrices and its list of faces, and again each
	// core's workspace.
	coneMemory = 1 << 20
	// secondsPerFace is the time to list a face and write it.
	secondsPerFace = 1e-6
)

// PlanConeProbabilities plans POST /v1/cone-probabilities.
func PlanConeProbabilities(req *api.ConeProbabilitiesRequest, limits Limits) (Task[api.ConeProbabilitiesResult], error) {
	var task Task[api.ConeProbabilitiesResult]
	orthant, err := orthantOf(req, min(limits.Dimension, cone.MaxDimension))
	if err != nil {
		return task, err
	}
	d := orthant.Dimension()
	options, err := coneOptions(req, d, limits)
	if err != nil {
		return task, err
	}
	if err := orthant.Check(options); err != nil {
		if req.Covariance != nil {
			return task, diag.Under("/covariance", err)
		}
		return task, diag.Under("/include_faces", err)
	}
	method, levels := api.ConeProbabilitiesRequestMethodExact, levelsOrDefault(req.Levels)
	if options.Draws > 0 {
		method = api.ConeProbabilitiesRequestMethodMonteCarlo
	}
	time := cone.Seconds(d, d, options.Draws)
	if req.Rate != nil {
		time = poissonity.ConeSeconds(*req.Rate, d, options.Draws)
	}
	time += cone.QuantileSeconds(d, len(levels))
	if options.Faces {
		time += float64(int(1)<<d) * secondsPerFace
	}
	task.Method = string(method)
	task.Cost = Cost{Time: seconds(time), Memory: coneMemory * int64(1+parallel.Cores)}
	task.Run = func(ctx context.Context, progress parallel.Progress) (*api.ConeProbabilitiesResult, error) {
		p, err := orthant.Probabilities(ctx, options, progress)
		if err != nil {
			return nil, err
		}
		result := &api.ConeProbabilitiesResult{
			Method:         string(method),
			MixingWeights:  p.Weights,
			StandardErrors: p.StandardErrors,
			CriticalValues: criticalValues(p.Weights, levels),
			Warnings:       Warnings(options.Warnings()),
		}
		if options.Draws > 0 {
			result.Draws, result.Seed = new(options.Draws), new(int64(options.Seed))
		}
		for face, probability := range p.Faces {
			result.Faces = append(result.Faces, api.Face{Free: cone.Face(face).Coordinates(), Probability: probability})
		}
		return result, nil
	}
	return task, nil
}

// orthantOf returns the cone that a request names, in either of its forms.
func orthantOf(req *api.ConeProbabilitiesRequest, maxDimension int) (*cone.Orthant, error) {
	const forms = "send either covariance, or both rate and threshold"
	switch {
	case req.Covariance != nil && (req.Rate != nil || req.Threshold != nil):
		return nil, diag.Invalid("/covariance", "covariance cannot go with rate or threshold; %s", forms)
	case len(req.Covariance) > maxDimension:
		return nil, diag.TooLarge("/covariance", "covariance has %d rows, past the limit of %d; send fewer coordinates", len(req.Covariance), maxDimension)
	case req.Covariance != nil:
		orthant, err := cone.FromCovariance(req.Covariance)
		return orthant, diag.Under("/covariance", err)
	case req.Rate == nil:
		return nil, diag.Invalid("/rate", "rate is missing; %s", forms)
	case req.Threshold == nil:
		return nil, diag.Invalid("/threshold", "threshold is missing; %s", forms)
	case *req.Threshold > maxDimension:
		return nil, diag.TooLarge("/threshold", "the threshold %d is past the limit of %d on a cone's dimension; use a lower one", *req.Threshold, maxDimension)
	}
	return poissonity.Cone(*req.Rate, *req.Threshold)
}

func coneOptions(req *api.ConeProbabilitiesRequest, dimension int, limits Limits) (cone.Options, error) {
	draws, err := drawsOrDefault(req.Draws, limits)
	if err != nil {
		return cone.Options{}, err
	}
	options := cone.Options{Draws: draws, Seed: uint64(valueOr(req.Seed, 0)), Faces: valueOr(req.IncludeFaces, false)}
	method := valueOr(req.Method, api.ConeProbabilitiesRequestMethodAuto)
	switch {
	case options.Faces && dimension > cone.MaxFaceDimension:
		return options, diag.TooLarge("/include_faces", "faces are listed up to dimension %d, and this cone has %d; leave out include_faces",
			cone.MaxFaceDimension, dimension)
	case method == api.ConeProbabilitiesRequestMethodExact && dimension > cone.MaxExactDimension:
		return options, diag.Uncomputable("no_closed_form", "/method", "closed forms end at dimension %d, and this cone has %d; use the method monte_carlo",
			cone.MaxExactDimension, dimension)
	case method != api.ConeProbabilitiesRequestMethodMonteCarlo && dimension <= cone.MaxExactDimension:
		options.Draws = 0
	}
	return options, nil
}

func drawsOrDefault(field *api.Draws, limits Limits) (int64, error) {
	draws := valueOr(field, min(cone.DefaultDraws, limits.Draws))
	if draws > limits.Draws {
		return 0, diag.TooLarge("/draws", "%d draws are past the limit of %d; ask for fewer", draws, limits.Draws)
	}
	return draws, nil
}

func criticalValues(weights cone.ChiBarSquare, levels []float64) []api.CriticalValue {
	values := make([]api.CriticalValue, len(levels))
	for i, level := range levels {
		values[i] = api.CriticalValue{Level: level, Value: weights.Quantile(level)}
	}
	return values
}
