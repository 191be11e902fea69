package decompound

import (
	"math"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/fit/counts"
	"decompound/internal/engine/law"
	"decompound/internal/engine/sample"
)

// leastInformative is the number of informative periods below which the claim law is doubted.
// It is a rule of thumb: with 1,000 periods it is reached at a Poisson rate of about 3.4.
const leastInformative = 20

// checkIdentification doubts a fit whose totals say little about one claim. Its law shows in
// the periods with the fewest claims, and more of those are needed as they and the others
// grow: in the limit only two moments are left (Buchmann and Grübel 2003, 6.4). As a rule of thumb, with
// j the least possible count above 0, a period counts as P(N = j) exp(-λ/2 - (j - 1)) informative ones.
func checkIdentification(s *sample.Sample, f *fit.Fit, known *law.Frequency, groups []sample.Group) (ws diag.Warnings) {
	const code = "weakly_identified"
	fewest, informative := counts.Fewest(f.Model.Frequency), 0.0
	for _, g := range groups {
		informative += s.N * g.Share * g.Count.PMF(fewest) * math.Exp(-equivalentRate(g.Count)/2-float64(fewest-1))
	}
	switch {
	case f.Identification == fit.Unidentified:
	case s.RateUnobserved(known):
		ws.Doubt(code, "no total is 0, so the totals fix their mean and variance but hardly tell many small claims from fewer large ones; "+
			"add any periods without claims that were left out, or send shorter periods, claim_counts or a known frequency")
	case informative < leastInformative && f.Identification != fit.Identified:
		ws.Doubt(code, "%.6g periods with %.3g claims each say little about the law of one claim; "+
			"send more or shorter periods, and ask for a bootstrap to see what is known", s.N, f.Rate*s.Exposed/s.N)
	}
	return ws
}

// equivalentRate is the rate of the Poisson law under which a period with claims is as likely
// to have only one, but at most the mean count of such a period. Unlike the mean of all
// periods, it does not depend on the share of zeros, nor on a few very crowded periods.
func equivalentRate(count law.Frequency) float64 {
	some := count.Survival(0)
	if count.IsPoisson() || some == 0 {
		return count.Mean()
	}
	// The iteration descends to the root of rate/(exp(rate) - 1) = alone, if that is lower.
	const iterations = 20
	rate, alone := count.Mean()/some, count.PMF(1)/some
	for range iterations {
		rate = min(rate, math.Log1p(rate/alone))
	}
	return rate
}
