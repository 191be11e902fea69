// Package cone projects on polyhedral cones, and finds the law of the projection
// of a normal vector: the probabilities of the cone's faces and the
// chi-bar-square mixture that they define.
//
// Everything works from a square root of the metric, never from the metric
// itself, whose condition number is the square of its root's.
package cone
