package portfolio

import (
	"cmp"
	"slices"

	"decompound/internal/engine/compound"
	"decompound/internal/engine/law"
)

// Individual returns the exact model of the payments on the book: a compound
// binomial part for each severity and claim probability.
func (b *Book) Individual() compound.Model {
	type class struct {
		Count
		severity int
	}
	classes := make([]class, len(b.Groups))
	for i, g := range b.Groups {
		classes[i] = class{g.Count, g.Severity}
	}
	compare := func(x, y class) int {
		return cmp.Or(cmp.Compare(x.severity, y.severity), cmp.Compare(x.Probability, y.Probability))
	}
	slices.SortStableFunc(classes, compare)
	paid := make([]law.Severity, len(b.Severities))
	for i, s := range b.Severities {
		paid[i] = s.Covered(b.Cover)
	}
	model := make(compound.Model, 0, len(classes))
	for i, c := range classes {
		if next := i + 1; next < len(classes) && compare(c, classes[next]) == 0 && c.Policies+classes[next].Policies <= law.MaxCount {
			classes[next].Policies += c.Policies
		} else {
			model = append(model, compound.Part{Frequency: c.binomial(), Severity: paid[c.severity]})
		}
	}
	return model
}

// Collective returns the compound Poisson model of the payments under cover.
func (a *Approximation) Collective(cover law.Cover) compound.Model {
	return compound.Model{{Frequency: a.Frequency, Severity: a.Severity.Covered(cover)}}
}

// RoughCollective is the collective model with mean rates in place of optimal ones. It
// needs no coupling, so it serves to forecast the cost of pricing.
func (b *Book) RoughCollective() (compound.Model, error) {
	rates := make([]float64, len(b.Severities))
	for i := range b.Groups {
		g := &b.Groups[i]
		rates[g.Severity] += b.rateOf(g, g.MeanRate()).Value
	}
	frequency, severity, err := pool(b.Severities, rates)
	if err != nil {
		return nil, err
	}
	return compound.Model{{Frequency: frequency, Severity: severity.Covered(b.Cover)}}, nil
}
