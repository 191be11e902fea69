// Package compound prices the total of a random number of claims.
//
// Every figure is read from tables: the law of the total on a lattice, over a
// window of cells. A table comes from a tilted Fourier transform, whose window and
// tilt are chosen by Chernoff bounds so that wrap-around and round-off are known,
// or from Panjer's recursion. A total that lives on a lattice takes one table. Any
// other takes a ladder of tables, each with half the step of the last, which
// Richardson's rule combines (Grübel and Hermesmeier 2000); the way in which the
// combinations settle gives the error. Figures of different scales, or deep in a
// tail, get ladders of their own.
package compound
