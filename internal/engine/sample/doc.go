// Package sample holds the rows that a model is fitted to: the total of each period
// or policy, and perhaps its weight, exposure and number of claims.
//
// [Read] checks the caller's [Columns] and summarizes them, in a few passes and without
// allocating, so that a request can be refused or costed before any work is done.
// [Rows.Merge] sorts them by a radix sort and merges equal rows into a [Sample], which is
// what estimators read. A [Resampler] draws bootstrap samples from it.
//
// The summary includes the totals' [Lattice], found by continued fractions.
// [RateFromZeros] is the maximum-likelihood Poisson rate given only which totals are 0.
package sample
