// Package inversion estimates a compound Poisson model by inverting the empirical law of the
// totals. It takes totals and weights, some of which must be 0, and at most a known Poisson
// rate. It gives the rate and the law of one claim on evenly spaced cells.
//
// With q the law of a total and p that of a claim, the generating functions satisfy
// log q(z) = λ (p(z) - 1). So λ = -log q₀, and λp is the logarithm of a power series.
//
//   - [Plugin] takes that logarithm of the empirical q, which may have negative entries.
//   - [Projected] and [Cone] project it on the proper laws.
//   - [Histogram] solves the same equation for a density.
//
// The logarithm diverges if the empirical q(z) has a zero inside the unit disc. Each fit counts
// those zeros and warns. The sources are Buchmann and Grübel (2003), "Decompounding: an
// estimation problem for Poisson random sums", and Buchmann's thesis (2001).
//
// Unless their comment names a study, the constants are round-off bounds, limits on time and
// memory, or rules of thumb. Times and bytes are rough costs; for the plug-in, package engine
// has benchmarks to compare them with.
package inversion
