package api

import (
	"encoding/json"
	"math"
	"strconv"
)

// NullableFloats is a list of numbers in which NaN and the infinities are
// written as null, and null is read as NaN.
type NullableFloats []float64

// MarshalJSON implements [json.Marshaler].
func (xs NullableFloats) MarshalJSON() ([]byte, error) {
	const longestNumber = 25
	b := append(make([]byte, 0, 2+longestNumber*len(xs)), '[')
	for i, x := range xs {
		if i > 0 {
			b = append(b, ',')
		}
		switch size := math.Abs(x); {
		case !(size <= math.MaxFloat64):
			b = append(b, "null"...)
		case size != 0 && (size < 1e-6 || size >= 1e21):
			b = strconv.AppendFloat(b, x, 'e', -1, 64)
		default:
			b = strconv.AppendFloat(b, x, 'f', -1, 64)
		}
	}
	return append(b, ']'), nil
}

// UnmarshalJSON implements [json.Unmarshaler].
func (xs *NullableFloats) UnmarshalJSON(data []byte) error {
	var entries []*float64
	if err := json.Unmarshal(data, &entries); err != nil {
		return err
	}
	*xs = make(NullableFloats, len(entries))
	for i, x := range entries {
		(*xs)[i] = math.NaN()
		if x != nil {
			(*xs)[i] = *x
		}
	}
	return nil
}
