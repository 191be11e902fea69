package compound

import (
	"math"

	"decompound/internal/engine/series"
)

// side is the tail from which a table is summed. Small probabilities keep their
// relative accuracy in that tail. A table counts in y = side × cell.
type side int

const (
	fromBelow side = 1
	fromAbove side = -1
)

// window is the plan of a transform. Its cells are y = edge, edge + 1, ..., and the
// law is tilted by exp(-tilt y).
type window struct {
	side       side
	edge, size int
	tilt       float64
	cumulant   float64 // log E exp(-tilt Y).
	roundOff   float64 // In a sum of tilted probabilities.
	flatness   float64 // The round-off in one of them is smaller by this factor, if it is not 0.

	near, far tailBound // Of -Y and of Y.
	// leak bounds the mass before the edge, what wraps round from past the end, and the
	// totals with a claim that was trimmed.
	leak float64
	// wrap bounds what the tilt magnifies as it wraps round from before the edge.
	wrap slope
}

// noise bounds the error in P(Y <= y).
func (w *window) noise(y float64) float64 { return w.noiseWith(w.roundOff, y) }

// massNoise bounds the error in P(Y = y).
func (w *window) massNoise(y float64) float64 {
	return w.noiseWith(min(w.roundOff, w.roundOff/max(1, w.flatness)+roundOffFor(0, w.cumulant)), y)
}

func (w *window) noiseWith(roundOff, y float64) float64 {
	if -y > w.near.end {
		return 0
	}
	noise := w.leak + roundOff*math.Exp(w.cumulant+w.tilt*y)
	if w.tilt > 0 && float64(w.size)-y <= w.near.end {
		noise += math.Exp(w.wrap.k + w.wrap.t*y)
	}
	return noise
}

// roundOffFor bounds the round-off in a sum of tilted probabilities. The generating
// function multiplies that of the claims' transform by their number.
func roundOffFor(claims, cumulant float64) float64 {
	return 8 * epsilon * (2 + claims + math.Abs(cumulant))
}

// windowSpec is a region in cells, for a window.
type windowSpec struct {
	region
	maxCells int
	claims   float64 // Their expected number.
}

// planWindow returns the smallest window that meets d, or else the smallest
// that comes near to the best. left and right bound the tails of the total.
func planWindow(d windowSpec, left, right tailBound) (window, error) {
	const (
		doublings = 7
		nearBest  = 4
	)
	type option struct {
		window
		noise float64
	}
	var options []option
	best := inf
	for _, s := range []side{fromBelow, fromAbove} {
		w, from, at, to := window{side: s, near: left, far: right}, d.lo, d.at, d.hi
		if s == fromAbove {
			w.near, w.far, from, at, to = right, left, -d.hi, -d.at, -d.lo
		}
		if d.throughout {
			at = to - margin
		}
		edge := min(-w.near.reach(d.accuracy/1000), max(math.Floor(from), -w.near.end), math.Floor(to))
		length := math.Ceil(to) - edge + 1
		if s == fromAbove && d.belowOnly || !(length <= float64(d.maxCells)) || math.Abs(edge) > maxCell {
			continue
		}
		previous := inf
		w.edge, w.size = int(edge), series.Size(int(length))
		for i := 0; i < doublings && w.size <= d.maxCells; i, w.size = i+1, 2*w.size {
			noise := w.chooseTilt(d, at+1, to)
			options, best = append(options, option{w, noise}), min(best, noise)
			if noise <= d.accuracy || i > 2 && noise > previous/2 {
				break
			}
			previous = noise
		}
	}
	var chosen *window
	for i := range options {
		if o := &options[i]; o.noise <= max(d.accuracy, nearBest*best) && (chosen == nil || o.size < chosen.size) {
			chosen = &o.window
		}
	}
	if chosen == nil {
		return window{}, errTooFine
	}
	return *chosen, nil
}

// chooseTilt sets the tilt with the least noise at y, and returns that noise, with
// what wraps round to any cell up to last. It tilts no more than is useful, since that
// narrows the range of good cells.
func (w *window) chooseTilt(d windowSpec, y, last float64) float64 {
	const ample = 1e-5
	n := float64(w.size)
	before, past := math.Exp(w.near.logBeyond(float64(1-w.edge))), w.far.logBeyond(float64(w.edge)+n)
	slopes, tightest := w.near.slopes, w.near.tightest(n-last)
	least := inf
	for i, s := range slopes {
		leak, roundOff := before+math.Exp(past-s.t*n), roundOffFor(d.claims, s.k)
		// With a steeper tilt u, Σ_j exp(t j n) P(Y <= y - j n) <= exp(K(u) + u y) / (exp((u - t) n) - 1).
		wrap, wrapped := slope{0, inf}, 0.0
		if steeper := max(i+1, tightest); steeper < len(slopes) {
			u := slopes[steeper]
			wrap = slope{u.t, u.k - (u.t-s.t)*n - math.Log(-math.Expm1((s.t-u.t)*n))}
		}
		if i == 0 {
			leak += before
		} else if n-last <= w.near.end {
			wrapped = math.Exp(wrap.k + wrap.t*last)
		}
		if noise := leak + roundOff*math.Exp(s.k+s.t*y) + wrapped; noise < least {
			least, w.tilt, w.cumulant, w.roundOff, w.leak, w.wrap = noise, s.t, s.k, roundOff, leak, wrap
		}
		if least < ample*d.accuracy {
			break
		}
	}
	return least
}
