// Package poissonity tests whether counts are plain Poisson, against the
// alternative that events come in batches (Buchmann 2001, section 3.5).
//
// With S the threshold, "cells" are S+2 numbers: one for each count from 0 to S,
// and one for the tail past S. "Intensities" are S+1 numbers: the rates of batches
// of 1 to S events, and of all larger ones.
package poissonity
