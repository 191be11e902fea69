package compound

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
)

// Part is a compound total: the sum of a random number of independent claims.
type Part struct {
	Frequency law.Frequency
	Severity  law.Severity
}

// Model is a sum of independent parts. Neighbours that have the same Severity value,
// and plain Poisson, binomial or fixed counts, share their work.
type Model []Part

// Pooled returns the same total with its plain Poisson parts made one, whose claim is
// their mixture. That is priced several times faster, and by Panjer's recursion too.
func (m Model) Pooled() (pooled Model) {
	var claims []law.Severity
	var rates []float64
	for _, p := range m {
		if p.Frequency.IsPoisson() && p.Frequency.Mean() > 0 {
			claims, rates = append(claims, p.Severity), append(rates, p.Frequency.Mean())
		} else {
			pooled = append(pooled, p)
		}
	}
	count, err := law.NewPoisson(floats.Sum(rates))
	if len(claims) < 2 || err != nil {
		return m
	}
	return append(pooled, Part{count, law.Blend(claims, rates)})
}

// prepare finds the moments of the claims, which may take long enough to be cancelled.
func (m Model) prepare(ctx context.Context) error {
	return parallel.For(ctx, len(m), func(i int) error { return m[i].Severity.Prepare(ctx) })
}

// eachSeverity calls visit once for each run of parts that share a severity.
func (m Model) eachSeverity(visit func(s law.Severity)) {
	for i, p := range m {
		if i == 0 || p.Severity != m[i-1].Severity {
			visit(p.Severity)
		}
	}
}

func (m Model) continuousParts() (n int) {
	m.eachSeverity(func(s law.Severity) { n += s.ContinuousParts() })
	return n
}

func (m Model) atoms() (n int) {
	m.eachSeverity(func(s law.Severity) {
		values, _ := s.Atoms()
		n += len(values)
	})
	return n
}
