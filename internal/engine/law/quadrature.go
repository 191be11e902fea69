package law

import "math"

// lobatto is the 7-point Gauss-Lobatto rule on [-1, 1], of degree 11. It samples
// both ends, so a steep monotone integrand cannot hide between its nodes.
func lobatto(f func(float64) float64, a, b float64) float64 {
	const (
		inner, innerWeight = 0.468848793470714213803771881909, 0.431745381209862623417871022281
		outer, outerWeight = 0.830223896278566929872032213967, 0.276826047361565948010700406290
	)
	r := (b - a) / 2
	c := a + r
	return r * (256.0/525*f(c) + innerWeight*(f(c-r*inner)+f(c+r*inner)) +
		outerWeight*(f(c-r*outer)+f(c+r*outer)) + (f(a)+f(b))/21)
}

// integrate returns the integral of f >= 0 over [a, b], to about 1e-14 of the sum
// of it and known.
func integrate(f func(float64) float64, a, b, known float64) float64 {
	return integrateNoisy(f, a, b, known, 0)
}

// integrateNoisy is integrate for an f with the given relative round-off, past which no
// panel is refined.
func integrateNoisy(f func(float64) float64, a, b, known, noise float64) float64 {
	// Halving a smooth panel gains a factor of 2^12 on the difference seen.
	tolerance := max(1e-13, noise)
	// The budget ends the search where round-off in f exceeds the tolerance.
	const maxPanels = 200
	type interval struct{ a, b, left, right, doubt float64 }
	split := func(a, b, whole float64) interval {
		mid := a + (b-a)/2
		left, right := lobatto(f, a, mid), lobatto(f, mid, b)
		return interval{a, b, left, right, math.Abs(left + right - whole)}
	}
	panels := []interval{split(a, b, lobatto(f, a, b))}
	for {
		sum, worst := 0.0, 0
		for i, p := range panels {
			sum += p.left + p.right
			if p.doubt > panels[worst].doubt {
				worst = i
			}
		}
		p := panels[worst]
		if !(p.doubt > tolerance*(sum+known)) || len(panels) == maxPanels {
			return sum
		}
		mid := p.a + (p.b-p.a)/2
		panels[worst] = split(p.a, mid, p.left)
		panels = append(panels, split(mid, p.b, p.right))
	}
}

// integrateOutward returns the integral of f >= 0 over [0, length], on panels that
// double from width. The integrand rises at most once and then falls. If length is
// infinite, f falls like t^-(1 + decay), or faster than any power if decay is +Inf.
// It is read at t past an amount of size start, whose round-off limits the accuracy.
func integrateOutward(f func(float64) float64, start, width, length, decay float64) float64 {
	// This many widths out, a power tail is a pure power.
	const asymptotic = 1e30
	sum := 0.0
	for a, b := 0.0, width; a < length && b < inf; a, b = b, 2*b {
		part := integrateNoisy(f, a, min(b, length), sum, min(1e-3, epsilon*math.Abs(start)/width))
		sum += part
		if !(part > epsilon/16*sum) {
			break
		}
		if length == inf && decay < 1 && a > asymptotic*width {
			return sum + part/math.Expm1(decay*math.Ln2)
		}
	}
	return sum
}
