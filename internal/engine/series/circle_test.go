package series

import (
	"math"
	"math/cmplx"
	"testing"
)

// The masses r^k on the cells from first on have a geometric sum for their transform.
func TestCircleTiltsAndWraps(t *testing.T) {
	const size, cells, logRatio, theta = 1 << 20, 300_001, -1e-5, 4e-6
	masses := make([]float64, cells)
	for k := range masses {
		masses[k] = math.Exp(logRatio * float64(k))
	}
	circle := NewCircle(size)
	for _, first := range []int{-5, 0, 7, size - cells, size - cells + 1} {
		circle.Transform(masses, first, theta)
		for _, k := range []int{0, 1, 3} {
			turn := complex(theta, -2*math.Pi*float64(k)/size)
			want := cmplx.Exp(turn*complex(float64(first), 0)) * (1 - cmplx.Exp((turn+logRatio)*cells)) / (1 - cmplx.Exp(turn+logRatio))
			if got := circle.Spectrum[k]; !(cmplx.Abs(got-want) < 1e-9*cmplx.Abs(want)) {
				t.Errorf("from cell %d, frequency %d is %v, want %v", first, k, got, want)
			}
		}
		back := make([]float64, cells)
		circle.Invert(back, first, 1, theta, 0)
		for k, want := range masses {
			if !(math.Abs(back[k]-want) < 1e-13) {
				t.Fatalf("from cell %d, mass %d comes back as %g, want %g", first, k, back[k], want)
			}
		}
	}
}

// Two waves, the second at the top of the band, from either direction and across the circle's end.
func TestInvertBand(t *testing.T) {
	for _, c := range []struct{ size, band, first, direction, cells int }{
		{1 << 19, 2048, 400_003, 1, 300_000}, {1 << 16, 5, 17, -1, 1 << 16}, {1 << 12, 16, -9, -1, 40}, {1 << 12, 17, 0, 1, 99},
	} {
		circle, got := NewCircle(c.size), make([]float64, c.cells)
		circle.Spectrum[1], circle.Spectrum[c.band-1] = complex(float64(c.size)/2, 0), complex(0, -float64(c.size)/2)
		circle.InvertBand(got, c.band, c.first, c.direction, 0, 0)
		for i := range got {
			k := c.first + c.direction*i
			angle := func(frequency int) float64 { return 2 * math.Pi * float64(k*frequency%c.size) / float64(c.size) }
			if want := math.Cos(angle(1)) + math.Sin(angle(c.band-1)); !(math.Abs(got[i]-want) < 4e-15) {
				t.Fatalf("%+v: cell %d is %.17g, want %.17g", c, k, got[i], want)
			}
		}
	}
}
