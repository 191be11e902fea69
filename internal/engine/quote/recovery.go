package quote

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"decompound/internal/engine/decompound"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/fit/npmle"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/sample"
)

// recovery is the claims behind some totals, by the default estimator.
type recovery struct {
	recovered
	sample *sample.Sample
	limit  float64 // The cap that the fit found, or 0.
	// replicates are the fits to resamples of the rows, less those that failed. Draws take them in turn.
	replicates []recovered
	failed     int
	warnings   diag.Warnings
}

// recovered is one fit. The masses of its claims add up to 1.
type recovered struct {
	claims           points
	rate, dispersion float64
}

// mostRefits bounds the replicates, and refitsAtOnce their memory.
const mostRefits, refitsAtOnce = 1000, 4

// recoveryCost is that of the fit and its checks, of one more in the recorded money, of the sensitivity and of the replicates.
func recoveryCost(rows *sample.Rows, o *Options) (fit.Cost, error) {
	const cores = 2
	plan, err := decompound.NewPlan(rows, npmle.Estimator{}, decompound.Options{Options: o.Options})
	if err != nil {
		return fit.Cost{}, err
	}
	m := rows.Summary
	if rows.Times != nil { // Trends take the totals off any lattice, and give them exposures.
		m.Lattice, m.HasExposures = sample.Lattice{}, m.HasExposures || !m.HasCounts && o.rateMayChange()
	}
	first, refit, err := npmle.Estimator{}.Plan(&m, o.Options)
	refit = refit.Plus(fit.CostOf(m.ResampleCost()))
	// many is the cost of so many runs, some of them at once.
	many := func(each fit.Cost, runs, atOnce int) fit.Cost {
		return fit.CostOf(float64(each.Time)*float64(runs)/cores, float64(each.Memory)*float64(min(runs, atOnce, parallel.Cores)))
	}
	refits := min(o.Draws, mostRefits)
	all := inTurn(plan.Cost, first, many(refit, refits, refitsAtOnce))
	if err == nil && o.hasSensitivity(rows) {
		first, _, err = npmle.Estimator{}.Plan(&m, o.overdispersed(1))
		all = inTurn(all, many(first, len(dispersions), len(dispersions)))
	}
	return all.Plus(fit.Cost{Memory: int64(refits) * bytesPerBook}), err
}

// recoverClaims fits the rows, checks the fit, and repeats it on resamples.
func recoverClaims(ctx context.Context, rows *sample.Rows, o *Options, progress parallel.Progress) (*recovery, error) {
	const fitShare = 0.3
	plan, err := decompound.NewPlan(rows, npmle.Estimator{}, decompound.Options{Options: o.Options})
	if err != nil {
		return nil, err
	}
	f, err := plan.Run(ctx, progress.Part(0, fitShare))
	if err != nil {
		return nil, err
	}
	r := &recovery{limit: f.Cap}
	for _, w := range f.Warnings {
		// The quote tells of its own cap, tail and count law.
		if !slices.Contains([]string{"cap_found", "tail_assumed"}, w.Code) && !(w.Code == "overdispersed" && w.Note) {
			r.warnings.Merge(w)
		}
	}
	if r.sample, err = rows.Merge(ctx); err != nil {
		return nil, err
	}
	if r.recovered, err = newRecovered(r.sample, f.Model); err != nil {
		return nil, err
	}
	return r, r.resample(ctx, &f.Fit, o, progress.Part(fitShare, 1))
}

func newRecovered(s *sample.Sample, m fit.Model) (r recovered, err error) {
	var d dispersion
	d, r.rate, err = dispersionOf(s, m.Frequency)
	r.dispersion = d.estimate
	amounts, masses := m.Severity.Atoms()
	r.claims = make(points, len(amounts))
	for i, x := range amounts {
		r.claims[i] = point{x, masses[i], masses[i] / (r.rate * s.Exposed)}
	}
	return r, err
}

func (r *recovery) resample(ctx context.Context, f *fit.Fit, o *Options, progress parallel.Progress) (err error) {
	from := r.sample
	if from.HasCounts && o.Frequency == nil && o.Family == nil {
		// Given the counts, the exposures say nothing of the claims, and without them a refit is far quicker.
		rows, err := sample.Read(sample.Columns{Totals: from.Totals, Weights: from.Weights, Counts: from.Counts})
		if err == nil {
			from, err = rows.Merge(ctx)
		}
		if err != nil {
			return err
		}
	}
	resampling := sample.Resampling{
		Replicates: min(o.Draws, mostRefits), AtOnce: min(refitsAtOnce, parallel.Cores),
		Rand: func(i int) *rand.Rand { return parallel.Rand(o.DrawSeed, -2-i) },
	}
	r.replicates, err = sample.Refit(ctx, from, resampling, progress, func(s *sample.Sample, rng *rand.Rand) (recovered, error) {
		if s.Claims > 0 && !s.HasCounts {
			s.Claims = r.drawTotalClaims(s.Nonzeros, rng)
		}
		again, err := f.Refit(ctx, s)
		if err != nil {
			return recovered{}, err
		}
		return newRecovered(s, again.Model)
	})
	r.failed = resampling.Replicates - len(r.replicates)
	return err
}

// drawTotalClaims returns the number of all claims in a resample that has so many totals above 0. Of
// that number's variance, dispersion × claims, it draws the part that those totals do not explain.
func (r *recovery) drawTotalClaims(nonzeros float64, rng *rand.Rand) float64 {
	s := r.sample
	unexplained := max(0, r.dispersion/s.Claims-s.Zeros/s.N/s.Nonzeros)
	return nonzeros * max(1, s.Claims/s.Nonzeros*math.Exp(math.Sqrt(unexplained)*rng.NormFloat64()))
}

// keepWithin applies [points.within] to every fit.
func (r *recovery) keepWithin(floor, limit float64) {
	r.claims = r.claims.within(floor, limit)
	for i := range r.replicates {
		r.replicates[i].claims = r.replicates[i].claims.within(floor, limit)
	}
}

// within moves the claims that smoothing or inflation put past a threshold or a cap to that amount.
func (ps points) within(floor, limit float64) points {
	for i := range ps {
		ps[i].amount = min(max(ps[i].amount, floor), limit)
	}
	return ps.distinct()
}

// varianceRatio returns how much less the totals say of the claims above a threshold than the claims
// themselves would: the variance of their number among the replicates, over the Poisson variance.
func (r *recovery) varianceRatio(threshold, claims float64) float64 {
	if len(r.replicates) < 2 {
		return 1
	}
	own, shares := r.rate*r.claims.from(threshold).sum().mass, make([]float64, len(r.replicates))
	for i, replicate := range r.replicates {
		shares[i] = replicate.rate * replicate.claims.from(threshold).sum().mass / own
	}
	return min(max(1, claims*stat.Variance(shares, nil)), claims)
}

// likelyLargest returns the median of the largest claim: log 2 claims are expected from there on.
func (ps points) likelyLargest() float64 {
	first := len(ps) - 1
	for claims := ps[first].claims(); claims < math.Ln2 && first > 0; claims += ps[first].claims() {
		first--
	}
	return ps[first].amount
}
