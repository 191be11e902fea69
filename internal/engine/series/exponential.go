package series

import "math"

// The tables of [Exponentiate] have these many steps in a factor of 2, and in a turn.
const octaveSteps, turnSteps = 128, 256

var (
	octave = func() (t [octaveSteps]float64) {
		for k := range t {
			t[k] = math.Exp2(float64(k) / octaveSteps)
		}
		return t
	}()
	turn = [turnSteps]complex128(appendPowers(nil, turnSteps-1, turnSteps, turnSteps))
)

// Exponentiate replaces each z by exp(z), to a few ulps of its modulus, or by 0 if its real part
// is below least, which must be above -700. It takes the nearest entries of two tables and short
// Taylor series for the rest (Tang 1989), which is three times quicker than cmplx.Exp.
func Exponentiate(zs []complex128, least float64) {
	const (
		// Adding rounder leaves the nearest integer in the last bits of a float.
		rounder = 0x1.8p52
		// Each step is split so that its first part times the integer is exact.
		logStep, logStepHi = math.Ln2 / octaveSteps, 0x1.62e42feep-1 / octaveSteps
		arcStep, arcStepHi = 2 * math.Pi / turnSteps, 0x1.921fb54p2 / turnSteps
		mostLog, mostArc   = 700, 1 << 18
	)
	for i, z := range zs {
		x, y := real(z), imag(z)
		if x < least {
			zs[i] = 0
			continue
		}
		if !(x < mostLog && math.Abs(y) < mostArc) {
			sin, cos := math.Sincos(y)
			zs[i] = complex(math.Exp(x)*cos, math.Exp(x)*sin)
			continue
		}
		m, n := x*(1/logStep)+rounder, y*(1/arcStep)+rounder
		j, k := math.Float64bits(m), math.Float64bits(n)
		m, n = m-rounder, n-rounder
		x, y = x-m*logStepHi-m*(logStep-logStepHi), y-n*arcStepHi-n*(arcStep-arcStepHi)

		xx, yy := x*x, y*y
		modulus := math.Float64frombits(math.Float64bits(octave[j%octaveSteps]) + j/octaveSteps<<52)
		modulus += modulus * (x + xx*(1.0/2+x*(1.0/6)+xx*(1.0/24+x*(1.0/120))))
		cosLessOne, sin := yy*(-1.0/2+yy*(1.0/24-yy*(1.0/720))), y+y*yy*(-1.0/6+yy*(1.0/120))
		w := turn[k%turnSteps]
		w += w * complex(cosLessOne, sin)
		zs[i] = complex(modulus*real(w), modulus*imag(w))
	}
}
