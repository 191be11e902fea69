package render

import (
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
)

// axis maps values onto [0, 1]. Plots are drawn in those units, so that no
// scale of the data can upset the plotting library.
type axis struct {
	label    string
	log      bool
	zero     bool    // The range includes 0.
	whole    bool    // Ticks stand at whole numbers only.
	floor    float64 // On a logarithmic axis, smaller values stand here.
	ticks    []plot.Tick
	min, max float64 // Logarithms, if log is set.
}

// scaled is x on the axis's own scale, and not finite if x has no place there.
func (a *axis) scaled(x float64) float64 {
	if a.log {
		return math.Log10(max(x, a.floor))
	}
	return x / 4 // So that differences of finite numbers are finite.
}

func (a *axis) position(x float64) float64 { return (a.scaled(x) - a.min) / (a.max - a.min) }

// cover sets the range to hold the values, with a margin.
func (a *axis) cover(lists ...[]float64) {
	a.min, a.max = math.Inf(1), math.Inf(-1)
	if a.zero && !a.log {
		a.min, a.max = 0, 0
	}
	for _, values := range lists {
		for _, x := range values {
			if s := a.scaled(x); finite(s) {
				a.min, a.max = min(a.min, s), max(a.max, s)
			}
		}
	}
	if a.min > a.max {
		a.min, a.max = 0, 0
	}
	margin := 0.03 * (a.max - a.min)
	if size := math.Abs(a.max); margin <= max(1e-12*size, 1e-300) {
		margin = max(size/10, 0.25)
	}
	if a.min != 0 || a.log {
		a.min -= margin
	}
	a.max += margin
}

// Ticks implements [plot.Ticker].
func (a *axis) Ticks(_, _ float64) []plot.Tick {
	marks := a.ticks
	if marks == nil {
		for _, x := range a.roundValues() {
			marks = append(marks, plot.Tick{Value: x, Label: spell(x, 12)})
		}
	}
	var ticks []plot.Tick
	for _, mark := range marks {
		belowFloor := a.log && mark.Value < a.floor
		if at := a.position(mark.Value); at >= 0 && at <= 1 && !belowFloor {
			ticks = append(ticks, plot.Tick{Value: at, Label: mark.Label})
		}
	}
	return ticks
}

// roundValues returns a handful of values that span the range.
func (a *axis) roundValues() (values []float64) {
	span := a.max - a.min
	if !a.log {
		step := roundUp(span / 7 * 4)
		if a.whole {
			step = max(step, 1)
		}
		for k := range 10 {
			values = append(values, (math.Floor(a.min/step*4)+float64(k))*step)
		}
		return values
	}
	multiples := []float64{1}
	if span < 2.5 {
		multiples = []float64{1, 2, 5}
	}
	step := max(1, roundUp(span/7))
	for power := step * math.Floor(a.min/step); power <= a.max; power += step {
		for _, m := range multiples {
			values = append(values, m*math.Pow10(int(power)))
		}
	}
	return values
}

// roundUp returns the least of 1, 2 or 5 times a power of ten that is at least x.
func roundUp(x float64) float64 {
	unit := math.Pow(10, math.Floor(math.Log10(x)))
	for _, m := range []float64{1, 2, 5} {
		if m*unit >= x {
			return m * unit
		}
	}
	return 10 * unit
}

// spell writes x for a reader, to so many significant digits but with all of
// its whole part: 1,234,567 or 0.0123 or 1.5e-09.
func spell(x float64, digits int) string {
	size := math.Abs(x)
	switch {
	case x == 0:
		return "0"
	case size < 1e-4 || !(size < 1e10):
		return strconv.FormatFloat(x, 'g', min(digits, 10), 64)
	}
	decimals := max(0, digits-1-int(math.Floor(math.Log10(size))))
	whole, fraction, _ := strings.Cut(strconv.FormatFloat(size, 'f', decimals, 64), ".")
	for i := len(whole) - 3; i > 0; i -= 3 {
		whole = whole[:i] + "," + whole[i:]
	}
	if x < 0 {
		whole = "−" + whole
	}
	return strings.TrimSuffix(whole+"."+strings.TrimRight(fraction, "0"), ".")
}
