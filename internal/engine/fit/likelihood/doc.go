// Package likelihood finds the law of one claim, on a lattice, under which a
// sample of totals is most likely.
//
// A row whose count has the law π has the probability Σ_j π_j p^{*j}(y). That one
// form covers Poisson counts of unknown rate, known count laws, exposures and
// recorded counts. Censoring needs no case of its own: sums are capped at one cell
// past the threshold, and capped addition is still associative.
//
// [Maximize] alternates EM steps with damped Newton steps that respect p ≥ 0.
package likelihood
