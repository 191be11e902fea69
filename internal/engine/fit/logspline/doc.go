// Package logspline estimates a smooth claim law with atoms, by penalized maximum likelihood.
// It takes a sample and what is known of the count law. It gives the claim law as a [Histogram],
// the count law's free parameter, and their errors.
//
// The density of u = log(claim) is exp(g(u)), with g a cubic spline. The penalty is λ times a
// weighted integral of the square of g's third derivative, so it shrinks the law toward the
// lognormal. λ is chosen by the Laplace approximation of the marginal likelihood. Amounts that
// repeat beyond chance get probabilities of their own. The law may start at a floor and end at a
// cap, if the data favour that.
//
// A total y depends only on the claims up to y. So the totals are taken an octave at a time, each
// on a grid of its own size, and claims of 50 are resolved beside claims of 20,000. Newton's
// method finds the maximum, with the exact Hessian.
//
// The law that is reported is one step of EM from the maximum: the expected distribution of the
// sample's own claims, given their totals. It keeps the sample's mean and its large claims.
//
// Unless a comment says otherwise, the constants were chosen with the default seed of the study
// integration_test/study/default, on the laws that it lists for tuning.
package logspline
