package handlers

import (
	"cmp"
	"net/url"
	"slices"

	"decompound/api"
	"decompound/internal/handlers/document"
	"decompound/internal/handlers/table"
)

// tableOptions says how to read the file, and what the request can use of it.
func (r *reception) tableOptions(query url.Values) (*table.Options, error) {
	o, err := decodeQuery[table.Options](query, r.fileOptionSchema())
	if err != nil {
		return nil, err
	}
	o.MaxRows, o.MaxUnpacked = r.Limits.Rows, r.MaxBody
	given, err := document.DecodePart[fitting](r.document)
	if err != nil {
		return nil, err
	}
	// A list that the request brings has an entry for each row of the file, and stands in for a column.
	for _, list := range []struct {
		numbers []float64
		column  *string
	}{{given.Weights, &o.Weights}, {given.Exposures, &o.Exposures}, {given.ClaimCounts, &o.ClaimCounts}, {given.Times, &o.Times}} {
		if list.numbers != nil {
			*list.column, o.Use.FixedRows = cmp.Or(*list.column, "none"), true
		}
	}
	o.Use.Counts = !r.document.Allows("claim_counts")
	o.Use.NoClaimCounts = o.Use.Counts || !given.isLikelihood()
	o.Use.NoExposures = o.Use.NoClaimCounts || !scalesWithExposure(given.Frequency)
	o.Use.Times = r.document.Allows("as_of")
	o.Use.Negatives = given.Method == "fourier"
	if r.op.name == "decompound" {
		o.Use.NegativesAdvice = ", or use method fourier for claims of either sign"
	}
	o.Use.FixedRows = o.Use.FixedRows || excludesZero(given.Frequency)
	return o, nil
}

// fitting is the fields of a request that bear on how its file is read.
type fitting struct {
	Method      string         `json:"method"`
	Frequency   *api.Frequency `json:"frequency"`
	Weights     []float64      `json:"weights"`
	Exposures   []float64      `json:"exposures"`
	ClaimCounts []float64      `json:"claim_counts"`
	Times       []float64      `json:"times"`
}

// isLikelihood reports whether the method is one that takes exposures and claim counts.
func (f *fitting) isLikelihood() bool {
	return slices.Contains([]string{"", "auto", "npmle", "truncated_mle", "parametric"}, f.Method)
}

// scalesWithExposure reports whether a count law, if one is given, has a form for any exposure.
func scalesWithExposure(f *api.Frequency) bool {
	return f == nil || f.ZeroProbability == nil && slices.Contains([]api.FrequencyFamily{"poisson", "negative_binomial", "geometric"}, f.Family)
}

// excludesZero reports whether a count law gives each row a claim.
func excludesZero(f *api.Frequency) bool {
	switch {
	case f == nil:
		return false
	case f.ZeroProbability != nil:
		return *f.ZeroProbability == 0
	}
	return f.Family == "fixed" || f.Family == "logarithmic" || len(f.PMF) > 0 && f.PMF[0] == 0 || f.Family == "binomial" && f.Prob != nil && *f.Prob == 1
}
