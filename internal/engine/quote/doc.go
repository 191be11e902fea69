// Package quote prices a book of business from its history. It takes a sample and the terms of a
// cover, and gives the book's law, its prices with their intervals, and the predictive figures.
//
// Data goes one way, and each stage returns its result:
//
//   - The history groups the rows into years, and finds any reporting threshold.
//   - The trends carry the size of a claim and the rate to the year of cover (package trend).
//   - The claims, in that year's money, are the single ones or those recovered from the totals.
//     The largest of them give way to a generalized Pareto tail, unless they show a cap.
//   - The book is that claim law and a count law. Package compound prices it.
//   - Each draw is a book that the data also allow. Package rough prices those. Their spread gives
//     the intervals, and their mixture the predictive law.
//
// Unless a comment says otherwise, the constants were chosen on simulated books, with the default
// seed of the study integration_test/study/quote.
package quote
