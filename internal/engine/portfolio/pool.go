package portfolio

import (
	"encoding/binary"
	"math"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/law"
)

// Catalogue numbers the distinct severities among those it is shown. The zero value
// is ready to use.
type Catalogue struct {
	Severities []law.Severity
	indices    map[string]int
	key        []byte
}

// Index returns the place of s in Severities, where it is added if it is new.
func (c *Catalogue) Index(s law.Severity) int {
	c.key = appendKey(c.key[:0], s)
	index, known := c.indices[string(c.key)]
	if !known {
		if c.indices == nil {
			c.indices = make(map[string]int)
		}
		index = len(c.Severities)
		c.indices[string(c.key)], c.Severities = index, append(c.Severities, s)
	}
	return index
}

// appendKey appends bytes that are the same only for laws that were made alike.
func appendKey(key []byte, s law.Severity) []byte {
	key = append(append(key, s.Family()...), 0)
	lists := [2][]float64{s.Params()}
	if s.Family() == "discrete" {
		lists[0], lists[1] = s.Atoms()
	}
	for _, list := range lists {
		key = binary.AppendUvarint(key, uint64(len(list)))
		for _, x := range list {
			key = binary.LittleEndian.AppendUint64(key, math.Float64bits(x))
		}
	}
	if a := s.Adjustment(); s.ContinuousParts() > 0 {
		for _, x := range [...]float64{a.Lower, a.Upper, a.Shift} {
			key = binary.LittleEndian.AppendUint64(key, math.Float64bits(x))
		}
	}
	for _, component := range s.Components() {
		key = appendKey(key, component)
	}
	return key
}

// blend is a weighted sum of severities, as one list of atoms and one of distinct
// continuous laws.
type blend struct {
	values, masses []float64
	continuous     Catalogue
	weights        []float64
}

func (b *blend) add(s law.Severity, weight float64) {
	switch {
	case weight == 0:
	case s.ContinuousParts() == 0:
		values, masses := s.Atoms()
		b.values = append(b.values, values...)
		for _, m := range masses {
			b.masses = append(b.masses, weight*m)
		}
	case s.Components() != nil:
		for i, component := range s.Components() {
			b.add(component, weight*s.Params()[i])
		}
	default:
		i := b.continuous.Index(s)
		if i == len(b.weights) {
			b.weights = append(b.weights, 0)
		}
		b.weights[i] += weight
	}
}

// ContinuousLaws returns the number of distinct continuous laws in the book. The
// pooled model can hold [law.MaxMixtureParts].
func (b *Book) ContinuousLaws() int {
	var all blend
	for _, s := range b.Severities {
		if s.ContinuousParts() > 0 {
			all.add(s, 1)
		}
	}
	return len(all.weights)
}

// pool returns the sum of compound Poisson laws as one. Its severity is a mixture
// without nesting, or a plain law where that will do.
func pool(severities []law.Severity, rates []float64) (law.Frequency, law.Severity, error) {
	total := floats.SumCompensated(rates)
	if total == 0 {
		return poisson(0), severities[0], nil
	}
	var all blend
	for i, s := range severities {
		all.add(s, rates[i]/total)
	}
	components, weights := all.continuous.Severities, all.weights
	if mass := floats.SumCompensated(all.masses); mass > 0 {
		for i := range all.masses {
			all.masses[i] /= mass
		}
		discrete, err := law.NewDiscrete(all.values, all.masses)
		if err != nil {
			return law.Frequency{}, law.Severity{}, err
		}
		components, weights = append(components, discrete), append(weights, mass)
	}
	if len(components) == 1 {
		return poisson(total), components[0], nil
	}
	mixture, err := law.NewMixture(components, weights)
	return poisson(total), mixture, err
}
