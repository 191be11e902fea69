// Package law holds the laws of the number of claims ([Frequency]) and of one
// claim ([Severity]).
//
// In go a family's parameters, through its constructor, and any terms of a [Cover].
// Out come probabilities, quantiles, moments, limited means, generating functions,
// random draws, and the masses of a severity on a lattice ([Severity.Discretize]).
//
// A severity is a list of atoms and a list of weighted continuous pieces. Mixing and
// cover terms map that form to itself, so every method serves every law. A figure
// comes from the family's closed form where it has one that does not cancel, and
// else from adaptive Gauss-Lobatto quadrature of the tails. Each tail is computed in
// its own right, so small probabilities keep their relative accuracy.
//
// Laws are immutable and safe for concurrent use. Constructors refuse bad
// parameters with a [diag.Error] that points at the parameter.
package law
