package law

import (
	"math"
	"strconv"

	"decompound/internal/engine/diag"
)

// Moments are the mean and the second and third central moments. One that does
// not exist is +Inf.
type Moments struct{ Mean, Variance, Third float64 }

// mixMoments returns the moments of a mixture.
func mixMoments(weights []float64, parts []Moments) Moments {
	var m Moments
	for i, p := range parts {
		m.Mean += weights[i] * p.Mean
	}
	for i, p := range parts {
		d := p.Mean - m.Mean
		m.Variance += weights[i] * (p.Variance + d*d)
		m.Third += weights[i] * (p.Third + d*(3*p.Variance+d*d))
	}
	return m.withoutNaN()
}

// withoutNaN turns what is left of Inf - Inf into +Inf.
func (m Moments) withoutNaN() Moments {
	for _, v := range []*float64{&m.Mean, &m.Variance, &m.Third} {
		if math.IsNaN(*v) {
			*v = inf
		}
	}
	return m
}

var inf = math.Inf(1)

const (
	// MaxCount bounds sizes and mean counts, so that counts are exact as floats.
	MaxCount = 1e15
	// maxMagnitude bounds parameters and amounts, so that their cubes are finite.
	maxMagnitude = 1e100
	// sumTolerance is how far from 1 probabilities may sum. It admits figures
	// rounded to seven digits, and no mistake that would move a price.
	sumTolerance = 1e-6
)

func checkRange(name string, v, lo, hi float64) error {
	if v >= lo && v <= hi {
		return nil
	}
	return diag.Invalid("/"+name, "%s is %g; give a value from %g to %g", name, v, lo, hi)
}

func checkPositive(name string, v float64) error {
	if v <= 0 {
		return diag.Invalid("/"+name, "%s is %g; give a value above 0", name, v)
	}
	return checkRange(name, v, 1/maxMagnitude, maxMagnitude)
}

func checkAmount(name string, v float64) error {
	return checkRange(name, v, -maxMagnitude, maxMagnitude)
}

// normalized checks the probabilities in the field name and returns a copy that
// sums to 1 but for round-off.
func normalized(name string, probabilities []float64) ([]float64, error) {
	var total accumulator
	for i, p := range probabilities {
		if !(p >= 0 && p <= 1+sumTolerance) {
			return nil, diag.Invalid("/"+name+"/"+strconv.Itoa(i), "entry %d of %s is %g; give a probability from 0 to 1", i, name, p)
		}
		total.add(p)
	}
	sum := total.value()
	if math.Abs(sum-1) > sumTolerance {
		return nil, diag.Invalid("/"+name, "the entries of %s sum to %.10g; they must sum to 1", name, sum)
	}
	if math.Abs(sum-1) <= roundOff {
		sum = 1 // Leave the caller's figures as they are.
	}
	scaled := make([]float64, len(probabilities))
	for i, p := range probabilities {
		scaled[i] = p / sum
	}
	return scaled, nil
}

// weightsFor is [normalized] for n things, which are equally likely if
// probabilities is nil.
func weightsFor(things string, n int, probabilities []float64) ([]float64, error) {
	if n == 0 {
		return nil, diag.Invalid("/"+things, "%s is empty; give at least one", things)
	}
	if probabilities == nil {
		equal := make([]float64, n)
		for i := range equal {
			equal[i] = 1 / float64(n)
		}
		return equal, nil
	}
	if len(probabilities) != n {
		return nil, diag.Invalid("/probabilities", "there are %d probabilities for %d %s; give one for each", len(probabilities), n, things)
	}
	return normalized("probabilities", probabilities)
}
