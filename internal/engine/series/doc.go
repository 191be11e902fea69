// Package series is arithmetic on truncated power series, and the Fourier
// transforms beneath it.
//
// A series is the slice of its coefficients, the constant first; terms past the
// end of the slice are zero. Each operation fills a dst slice, whose length says
// how many terms are wanted. Unless a function says otherwise, dst must not
// overlap its arguments, which are left as they are. All functions are safe for
// concurrent use.
//
// Short series are summed term by term. Long ones go through transforms, so
// their round-off is a few ulps of the largest terms involved, not of each term:
// a probability of 1e-30 may come out as -1e-19.
package series
