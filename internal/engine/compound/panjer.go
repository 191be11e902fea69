package compound

import (
	"context"
	"math"

	"decompound/internal/engine/law"
	"decompound/internal/engine/series"
)

// maxPanjerTerms bounds the work of one recursion to a few seconds.
const maxPanjerTerms = 1 << 33

// panjerObstacle says why Panjer's recursion cannot give the cells up to last, if so.
func panjerObstacle(t *total, c cells, last, maxCells int) string {
	a, _, ok := t.count.Panjer()
	zero := 0.0
	if c.first == 0 {
		zero = c.mass[0]
	}
	switch {
	case !t.onePart || !ok:
		return "it needs a poisson, negative_binomial, geometric or logarithmic count, or a binomial one with prob below 1"
	case !t.oneSided:
		return "it cannot take negative claims"
	case -a*(1-zero) > 0.9*(1-a*zero):
		// Errors grow if 1 - a F(z) has a zero in the unit disc, which this rules out.
		return "it is unstable for a binomial count in which most trials give a claim"
	case last >= maxCells || float64(last)*float64(min(last, len(c.mass))) > maxPanjerTerms:
		return "it would take too long on so many cells"
	}
	return ""
}

// panjer returns the probabilities of the cells 0 to last of the total. The recursion runs on the
// count law without its zero modification, which then only scales all cells but the first.
func panjer(ctx context.Context, count law.Frequency, c cells, last int) ([]float64, error) {
	g, f := make([]float64, last+1), make([]float64, min(c.last(), last)+1)
	copy(f[min(c.first, len(f)):], c.mass)
	base := count.Unmodified()
	a, b, _ := base.Panjer()
	divisor, logStart := 1-a*f[0], logPGF(base, f[0])
	p := series.Panjer{A: a / divisor, B: b / divisor, Start: 1, LogScale: math.Log(count.Survival(0) / base.Survival(0))}
	if base.LogPMF(0) == -inf { // The logarithmic law starts at 1.
		p.Start, p.Source = math.Exp(logStart), base.PMF(1)/divisor
	} else {
		p.LogScale += logStart
	}
	_, err := p.Run(ctx, g, f)
	g[0] = math.Exp(logPGF(count, f[0]))
	return g, err
}
