// Package decompound takes a sample and an estimator, and gives the fit with its checks, its
// prices and their intervals.
//
// [NewPlan] estimates the cost without doing the work. [Plan.Run] then goes one way through
// five stages. Each reads the sample and the results before it, and returns its own:
//
//  1. The rows are sorted and merged (package sample).
//  2. The estimator makes a [fit.Fit].
//  3. The model is compounded again and compared with the totals, by Kolmogorov's distance.
//     Package assumptions tests what the fit took for granted.
//  4. If asked, it is priced (package compound).
//  5. If asked, Efron's bootstrap refits it on resampled periods, for the intervals.
//
// The package knows no estimator by name. What it must know of one is in [fit.Facts].
package decompound
