package engine

import (
	"math"

	"decompound/api"
	"decompound/internal/engine/diag"
)

// defaultLevels are the cumulative probabilities of a request that gives none.
var defaultLevels = []float64{0.9, 0.95, 0.99, 0.995}

// levelsOrDefault keeps an empty list, which asks for no level at all.
func levelsOrDefault(levels []float64) []float64 {
	if levels == nil {
		return defaultLevels
	}
	return levels
}

// valueOr returns an optional field's value, or fallback if it was left out.
func valueOr[T any](field *T, fallback T) T {
	if field == nil {
		return fallback
	}
	return *field
}

// finite returns x for a field that is null or left out unless x is finite.
func finite(x float64) *float64 {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return nil
	}
	return &x
}

// Warnings converts warnings for a result. The list is never nil.
func Warnings(ws diag.Warnings) api.Warnings {
	out := make(api.Warnings, len(ws))
	for i, w := range ws {
		out[i] = api.Warning{Code: w.Code, Kind: new(api.WarningKindDoubt), Message: w.Message}
		if w.Note {
			out[i].Kind = new(api.WarningKindNote)
		}
	}
	return out
}
