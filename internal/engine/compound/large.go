package compound

import (
	"gonum.org/v1/gonum/integrate/quad"

	"decompound/internal/engine/law"
)

// largeClaims accounts for the claims past the cut. Any one of them takes the total
// past the table, so they need no cells, however heavy the tail.
type largeClaims struct {
	chance float64 // P(some claim is large).
	amount float64 // E(S; some claim is large).
	rest   float64 // E(S; none is).
	single float64 // What was taken off chance for the totals of one claim.

	roundOff float64 // Relative, in chance and amount.
}

// claimMeans returns E(X; X is kept) and E(X; X is large) for discretized claims.
func (l lattice) claimMeans(s law.Severity, c cells) (kept, large float64) {
	for i, p := range c.mass {
		kept += float64(c.first+i) * p
	}
	if c.above > 0 {
		large = s.DiscretizedStopLoss(l.rule, l.step, c.last()) + float64(c.last())*l.step*c.above
	}
	return kept * l.step, large
}

// add accounts for one more independent part, in which a claim is large with the
// given chance.
func (l *largeClaims) add(count law.Frequency, chance, keptMean, largeMean float64) {
	mean := count.Mean()
	part := largeClaims{rest: mean * keptMean}
	if chance > 0 {
		none, slope, _ := count.RealPGF(1 - chance)
		lostSlope := mean - slope
		part.chance = 1 - none
		if _, _, curvature := count.RealPGF(1); chance*curvature < mean/4 {
			// The differences cancel, so integrate the derivatives instead.
			nodes := 8
			if chance*max(1, mean) < 1e-9 { // The derivatives are straight.
				nodes = 1
			}
			part.chance = quad.Fixed(func(s float64) float64 { _, d, _ := count.RealPGF(1 - s); return d }, 0, chance, nodes, nil, 0)
			lostSlope = quad.Fixed(func(s float64) float64 { _, _, d := count.RealPGF(1 - s); return d }, 0, chance, nodes, nil, 0)
		}
		part.amount, part.rest = mean*largeMean+lostSlope*keptMean, slope*keptMean
	}
	l.amount += product(l.chance, part.rest+part.amount) + l.rest*part.chance + product(1-l.chance, part.amount)
	l.rest = l.rest*(1-part.chance) + (1-l.chance)*part.rest
	l.chance += (1 - l.chance) * part.chance
}
