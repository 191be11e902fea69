// Package likelihood finds the nonparametric maximum likelihood estimate of the law of one claim
// on a lattice.
//
// [Maximize] takes a [Problem], which is totals in cells and what is known of their claim counts.
// It returns a [Fit]: the claim pmf p, the Poisson rate if that is unknown, and how nearly they
// meet the Karush-Kuhn-Tucker (KKT) conditions for a maximum.
//
// # The likelihood
//
// Row i has the total y_i, the weight w_i and a count with the law π_i. The log-likelihood is
//
//	ℓ = Σ_i w_i log q_i,   q_i = Σ_j π_i(j) p^{*j}(y_i),
//
// where p^{*j} is the j-fold convolution. That one form covers Poisson counts of unknown rate,
// known count laws, exposures and recorded counts. Censoring needs no case of its own: sums are
// capped at the cell just past the threshold, called the tail, and capped addition is still
// associative. With P_i the generating function of π_i, applied to p by convolution,
//
//	q_i = P_i(p)(y_i),   ∂q_i/∂p_k = P_i'(p)(y_i - k),   ∂²q_i/∂p_k∂p_l = P_i''(p)(y_i - k - l),
//
// so the gradient and products with the Hessian are correlations, which the FFT makes cheap.
//
// # The search
//
// ℓ is not concave, so the search has several starts. From each it takes EM steps while far from a
// maximum, and Newton steps with Levenberg-Marquardt damping and a backtracking line search. A
// Newton step is a quadratic programme under p ≥ 0. An active-set method solves it where the
// support is small, and block pivoting with conjugate gradients elsewhere.
//
// # Constants
//
// Tolerances on probabilities and on ℓ are round-off bounds. The other constants are rules of
// thumb that trade time against the chance of reaching the highest maximum. No study measures them
// one by one; the NPMLE benchmarks of package engine show their cost.
package likelihood
