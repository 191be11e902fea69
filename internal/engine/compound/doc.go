// Package compound computes the law of S = X₁ + ... + X_N, the total of a random
// number of independent claims, and the figures by which it is priced.
//
// In go a [Model] (the laws of N and X), a [Query] (levels, retentions and amounts)
// and [Options] (the tolerance, and any terms on the total). Out comes a [Report] of
// moments, VaR, TVaR, stop-loss premiums and probabilities, each with a bound on its
// numerical error. [Cost] estimates the computer's time and memory beforehand.
// A [Programme] reports in the same way on each of its layers and on the net.
// [RiskProcess] gives ruin probabilities, which are the tail of such a total.
//
// # Method
//
// Every figure is read from tables. A table is the law of the total on a lattice,
// over a window of cells. It comes from an exponentially tilted Fourier transform,
// whose window and tilt are chosen by Chernoff bounds so that wrap-around and
// round-off are known, or from Panjer's recursion.
//
// A total that lives on a lattice takes one table. Any other takes a sequence of
// tables, each with half the step of the last, which Richardson's rule combines
// (Grübel and Hermesmeier 2000). The way in which the combinations settle gives the
// error. Figures of different scales, or deep in a tail, get sequences of their own.
//
// In the code, a figure that is being computed is a target. It names the region of
// amounts that it needs, the solver makes tables for that region, and the pricer
// halves the step until the target's convergence says that it is done. A reporter
// turns a query about a payment, which is a piecewise linear function of the total, into
// such targets. Cover terms, layers and the net all go through it.
package compound
