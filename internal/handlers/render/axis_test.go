package render

import (
	"slices"
	"testing"
)

func TestLogAxisHasNoTicksBelowItsFloor(t *testing.T) {
	a := axis{log: true, floor: 210}
	a.cover([]float64{0, 3000})
	var labels []string
	for _, tick := range a.Ticks(0, 1) {
		labels = append(labels, tick.Label)
	}
	if want := []string{"500", "1,000", "2,000"}; !slices.Equal(labels, want) {
		t.Errorf("got %q, want %q", labels, want)
	}
}
