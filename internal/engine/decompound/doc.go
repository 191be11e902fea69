// Package decompound recovers the rate of claims and the law of one claim from
// period totals.
//
// [NewPlan] checks a [Sample] and its [Options] in a few passes over the rows and
// prices the work. [Plan.Run] sorts and merges the rows, fits one estimator, and
// adds what all estimators share: the check of fit, the risk report and the
// bootstrap. Each estimator is one entry of the table in methods.go.
package decompound
