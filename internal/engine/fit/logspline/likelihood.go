package logspline

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"decompound/internal/engine/law"
	"decompound/internal/engine/sample"
	"decompound/internal/engine/series"
)

const (
	// tilt damps what wraps round an octave's circle by exp(-tilt), and raises round-off at its
	// top by exp(tilt/2), to about 1e-12.
	tilt = 20
	// leastProbability is added to that of every row, so that round-off cannot rule one.
	leastProbability = 1e-11
)

// likelihood is that of one sample, for the claim laws on one set of bins and atoms.
//
// Let p be the claim law on an octave's cells, a its atoms alone, and P(z) = Σ π_j z^j the
// generating function of a class's count. The continuous part of the law of a total is
// q = P(p) - P(a), where the second sum ends at the depth to which sums of atoms are listed. Its
// first two derivatives in p are the convolutions with P'(p) and P”(p), and likewise in a.
type likelihood struct {
	*classes
	sums    *sums
	octaves []octave
}

func newLikelihood(s *sample.Sample, c *classes, l *layout, edges, atoms []float64, unit float64) *likelihood {
	octaves := l.bin(s, c)
	for i := range octaves {
		octaves[i].project(edges, atoms, unit)
	}
	return &likelihood{c, l.sums, octaves}
}

// work is the cells of all transforms in one evaluation, to which its time is about proportional.
// A row costs about as much as one in 256 of its octave's cells.
func (l *likelihood) work() (sum float64) {
	for _, o := range l.octaves {
		for _, g := range o.groups {
			sum += float64(o.cells) * (1 + float64(len(g.rows))/256)
		}
	}
	return sum
}

// evaluation is the log-likelihood at one claim law, as a density of the totals.
type evaluation struct {
	value float64
	// scores are its derivatives in the masses of the bins and the atoms. Times a mass, each is the
	// expected number of the sample's claims there, given the totals.
	scores Histogram
	// countScore is its derivative in the count law's parameter.
	countScore float64
	// alone is the expected number of periods whose one claim is each atom.
	alone []float64
	// hessian holds the second derivatives in the parameters, as if the masses were linear in
	// them and need not add up to 1. It is nil unless a family was given.
	hessian *mat.SymDense
}

// claims returns the expected number of the sample's claims in each bin and at each atom, given
// the totals and the law h that was evaluated. That is the E-step of EM.
func (e *evaluation) claims(h *Histogram) *Histogram {
	times := func(masses, scores []float64) []float64 {
		products := make([]float64, len(masses))
		for i, score := range scores {
			products[i] = masses[i] * max(score, 0) // Round-off can make a score negative.
		}
		return products
	}
	return &Histogram{h.Edges, times(h.Masses, e.scores.Masses), h.Atoms, times(h.AtomMasses, e.scores.AtomMasses)}
}

// part is the claims, or the atoms alone, on the cells of one octave.
type part struct {
	sign   float64
	depth  int // The highest count.
	claims series.Circle
	// The sums of a class, with the last cell first. The first index is the order of the derivative
	// in z, and the second that in the count law's parameter.
	sums [3][3][]float64
	// Sums over the rows, of their weight over their probability times P'(y - k), P''(y - k), and
	// the derivative of P'(y - k) in the parameter.
	score, second, cross []float64
	shapes               []run // The derivative of the cells in each parameter.
}

// evaluator holds the scratch space of one evaluation.
type evaluator struct {
	*likelihood
	*evaluation
	claimLaw     *Histogram
	tables       []table
	sumChance    []float64
	parts        []part
	work         [3]series.Circle
	slopes       []float64 // Of one row's probability, in each parameter.
	window       []float64
	coefficients [][3]float64
	buffer       []float64
}

// vector returns n zeros, which last until the next octave.
func (e *evaluator) vector(n int) []float64 {
	if cap(e.buffer)-len(e.buffer) < n {
		e.buffer = make([]float64, 0, 2*cap(e.buffer)+32*n)
	}
	from := len(e.buffer)
	e.buffer = e.buffer[:from+n]
	clear(e.buffer[from:])
	return e.buffer[from : from+n : from+n]
}

// evaluate takes the whole claim law. For the Hessian it takes a family and its point too.
func (l *likelihood) evaluate(ctx context.Context, h *Histogram, parameter float64, f *family, p *point) (*evaluation, error) {
	e := &evaluator{likelihood: l, claimLaw: h, sumChance: l.sums.probabilities(h.AtomMasses)}
	e.evaluation = &evaluation{
		scores: Histogram{h.Edges, make([]float64, len(h.Masses)), h.Atoms, make([]float64, len(h.Atoms))},
		alone:  make([]float64, len(h.Atoms)),
	}
	laws, err := l.lawsAt(parameter)
	if err != nil {
		return nil, err
	}
	var zeros [3]float64
	if l.zeros != nil {
		zeros = laws.derivatives(func(_ int, f law.Frequency) float64 { return l.zeros.LogLikelihood(f) })
	}
	if e.tables, err = l.tables(laws); err != nil {
		return nil, err
	}
	if e.value, e.countScore = zeros[0], zeros[1]; f != nil {
		e.hessian, e.slopes = mat.NewSymDense(f.parameters(), nil), make([]float64, f.parameters())
		e.hessian.SetSym(0, 0, zeros[2])
	}
	for i := range l.octaves {
		o := &l.octaves[i]
		if e.begin(o); f != nil {
			e.setShapes(o, f, p)
		}
		for _, g := range o.groups {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			for j := range e.parts {
				e.compound(o, &e.parts[j], &e.tables[g.class])
			}
			for j := range g.rows {
				e.addRow(o, &g.rows[j], &e.tables[g.class])
			}
		}
		e.end(o)
	}
	return e.evaluation, nil
}

// begin transforms the claim law on an octave's cells.
func (e *evaluator) begin(o *octave) {
	size := o.cells + 1
	if len(e.work[0].Points) != 2*o.cells {
		e.work = [3]series.Circle{series.NewCircle(2 * o.cells), series.NewCircle(2 * o.cells), series.NewCircle(2 * o.cells)}
		e.parts = []part{{sign: 1, depth: math.MaxInt, claims: series.NewCircle(2 * o.cells)}, {sign: -1, depth: e.sums.depth}}
	}
	e.buffer, e.parts = e.buffer[:0], e.parts[:1]
	cells := e.vector(size)
	for i, r := range o.atoms {
		r.addTo(cells, e.claimLaw.AtomMasses[i])
	}
	if len(o.atoms) > 0 {
		if e.parts = e.parts[:2]; e.parts[1].claims.Points == nil {
			e.parts[1].claims = series.NewCircle(2 * o.cells)
		}
		e.parts[1].claims.Transform(cells, 0, o.theta())
	}
	for i, r := range o.bins {
		r.addTo(cells, e.claimLaw.Masses[i])
	}
	e.parts[0].claims.Transform(cells, 0, o.theta())
	e.window = e.vector(size)
	for i := range e.parts {
		p := &e.parts[i]
		p.score, p.sums[0][0], p.sums[1][0], p.sums[0][1] = e.vector(size), e.vector(size), e.vector(size), e.vector(size)
		if e.hessian != nil {
			p.second, p.cross, p.sums[2][0], p.sums[1][1], p.sums[0][2] = e.vector(size), e.vector(size), e.vector(size), e.vector(size), e.vector(size)
		}
	}
}

func (o *octave) theta() float64 { return -tilt / float64(2*o.cells) }

// setShapes finds how each parameter moves the cells. Those that move none come last, and are left out.
func (e *evaluator) setShapes(o *octave, f *family, p *point) {
	shapes := append(e.parts[0].shapes[:0], make([]run, f.parameters())...)
	for i, r := range o.atoms {
		shapes[firstAtom+i] = run{r.first, floats.ScaleTo(e.vector(len(r.values)), p.AtomMasses[i], r.values)}
	}
	used := firstAtom + len(o.atoms)
	for i, r := range o.bins {
		b := &f.bins[i]
		for j := 0; j < order && b.width > 0; j++ {
			s := &shapes[b.first+j]
			if s.values == nil {
				s.first, s.values, used = r.first, e.vector(o.cells + 1 - r.first)[:0], b.first+j+1
			}
			s.values = s.values[:max(len(s.values), r.first+len(r.values)-s.first)]
			run{r.first - s.first, r.values}.addTo(s.values, p.Masses[i]*b.basis[j])
		}
	}
	e.parts[0].shapes = shapes[:used]
	if len(e.parts) > 1 {
		e.parts[1].shapes = shapes[:firstAtom+len(o.atoms)]
	}
}

// compound fills the part's sums for one class.
func (e *evaluator) compound(o *octave, p *part, t *table) {
	e.sumPowers(o, p, t, [3][2]int{{0, 0}, {1, 0}, {0, 1}})
	if e.hessian != nil {
		e.sumPowers(o, p, t, [3][2]int{{2, 0}, {1, 1}, {0, 2}})
	}
}

// sumPowers fills three of the part's sums, which share the powers of the spectrum.
func (e *evaluator) sumPowers(o *octave, p *part, t *table, orders [3][2]int) {
	first, last := max(t.first-2, 0), min(t.first+len(t.rows)-1, p.depth)
	coefficients := e.coefficients[:0]
	for power := first; power <= last; power++ {
		var c [3]float64
		for i, order := range orders {
			if count := power + order[0]; count <= last {
				c[i] = t.at(count)[order[1]]
				for r := range order[0] {
					c[i] *= float64(count - r)
				}
			}
		}
		coefficients = append(coefficients, c)
	}
	e.coefficients = coefficients
	const negligible = 1e-17
	for k, z := range p.claims.Spectrum {
		var a, b, c complex128
		power := raise(z, first)
		for i := range coefficients {
			re, im := real(power), imag(power)
			if i%4 == 0 && re*re+im*im < negligible*negligible {
				break
			}
			w := &coefficients[i]
			a, b, c = a+complex(w[0]*re, w[0]*im), b+complex(w[1]*re, w[1]*im), c+complex(w[2]*re, w[2]*im)
			power *= z
		}
		e.work[0].Spectrum[k], e.work[1].Spectrum[k], e.work[2].Spectrum[k] = a, b, c
	}
	for i, order := range orders {
		if order[1] == 0 || e.Free != nil {
			e.work[i].Invert(p.sums[order[0]][order[1]], o.cells, -1, o.theta(), 0)
		}
	}
}

// raise returns z^n by repeated squaring, or 0 once that is sure to be negligible.
func raise(z complex128, n int) complex128 {
	power := complex(1, 0)
	for ; n > 0; n >>= 1 {
		if math.Abs(real(z))+math.Abs(imag(z)) < 1e-30 {
			return 0
		}
		if n&1 == 1 {
			power *= z
		}
		z *= z
	}
	return power
}

// behind returns, for k = 0, 1, ..., the kernel's mean of a sum at y - k. It lasts until the next call.
func (e *evaluator) behind(reversed []float64, kernel run) []float64 {
	last := len(reversed) - 1
	if len(kernel.values) == 1 && kernel.values[0] == 1 {
		return reversed[last-kernel.first:]
	}
	window := e.window[:kernel.first+len(kernel.values)]
	clear(window)
	for i, w := range kernel.values {
		floats.AddScaled(window[:kernel.first+i+1], w, reversed[last-kernel.first-i:])
	}
	return window
}

// mean returns the kernel's mean of a sum, over both parts.
func (e *evaluator) mean(kernel run, derivative int) (sum float64) {
	for j := range e.parts {
		reversed := e.parts[j].sums[0][derivative]
		for i, w := range kernel.values {
			sum += e.parts[j].sign * w * reversed[len(reversed)-1-kernel.first-i]
		}
	}
	return sum
}

// addRow adds w log q and its derivatives, w q'/q and w (q”/q - q' q'ᵀ/q²).
func (e *evaluator) addRow(o *octave, r *row, t *table) {
	q := [3]float64{max(0, e.mean(r.kernel, 0)) + leastProbability, e.mean(r.kernel, 1)}
	if e.hessian != nil {
		q[2] = e.mean(r.kernel, 2)
		clear(e.slopes)
	}
	for _, n := range r.sums {
		chances := t.at(e.sums.nodes[n].count)
		floats.AddScaled(q[:], r.exact*e.sumChance[n], chances[:])
	}
	factor := r.weight / q[0]
	e.value += r.weight * math.Log(q[0]/o.step)
	e.countScore += factor * q[1]
	for _, n := range r.sums {
		e.addSum(&e.sums.nodes[n], t, r.exact, factor)
	}
	for j := range e.parts {
		p := &e.parts[j]
		first := e.behind(p.sums[1][0], r.kernel)
		if floats.AddScaled(p.score[:len(first)], p.sign*factor, first); e.hessian == nil {
			continue
		}
		for d, shape := range p.shapes {
			e.slopes[d] += p.sign * shape.dot(first)
		}
		floats.AddScaled(p.second[:len(first)], p.sign*factor, e.behind(p.sums[2][0], r.kernel))
		if e.Free != nil {
			floats.AddScaled(p.cross[:len(first)], p.sign*factor, e.behind(p.sums[1][1], r.kernel))
		}
	}
	if e.hessian == nil {
		return
	}
	e.slopes[0] = q[1]
	upperRow(e.hessian, 0)[0] += factor * q[2]
	slopes := e.slopes[:max(len(e.parts[0].shapes), firstAtom+len(e.alone))]
	for d, slope := range slopes {
		if slope != 0 {
			floats.AddScaled(upperRow(e.hessian, d)[:len(slopes)-d], -factor/q[0]*slope, slopes[d:])
		}
	}
}

// addSum adds the derivatives of a row's term exact π_j a^{*j}(y), in the atoms' masses a. The
// first are j π_j a^{*(j-1)}(y - atom), and the second follow in the same way.
func (e *evaluator) addSum(n *node, t *table, exact, factor float64) {
	chances, j, masses := t.at(n.count), float64(n.count), e.claimLaw.AtomMasses
	for _, first := range n.terms {
		slope := exact * j * e.sumChance[first.node]
		if e.scores.AtomMasses[first.atom] += factor * chances[0] * slope; n.count == 1 {
			e.alone[first.atom] += factor * chances[0] * slope * masses[first.atom]
		}
		if e.hessian == nil {
			continue
		}
		d := firstAtom + first.atom
		e.slopes[d] += chances[0] * slope * masses[first.atom]
		upperRow(e.hessian, 0)[d] += factor * chances[1] * slope * masses[first.atom]
		row, scale := upperRow(e.hessian, d), factor*exact*chances[0]*j*(j-1)*masses[first.atom]
		for _, second := range e.sums.nodes[first.node].terms {
			if second.atom >= first.atom {
				row[second.atom-first.atom] += scale * masses[second.atom] * e.sumChance[second.node]
			}
		}
	}
}

// end carries an octave's sums over the rows from its cells to the bins and the parameters.
func (e *evaluator) end(o *octave) {
	for i, r := range o.bins {
		e.scores.Masses[i] += r.dot(e.parts[0].score)
	}
	for j := range e.parts {
		p := &e.parts[j]
		for i, r := range o.atoms {
			e.scores.AtomMasses[i] += r.dot(p.score)
		}
		if e.hessian == nil {
			continue
		}
		// The second derivative in the cells k and l is second[k + l].
		reach := 0
		for _, shape := range p.shapes {
			reach = max(reach, shape.first+len(shape.values))
		}
		second := p.second[:min(2*reach, len(p.second))]
		slices.Reverse(second)
		for d, shape := range p.shapes {
			if len(shape.values) == 0 {
				continue
			}
			upperRow(e.hessian, 0)[d] += shape.dot(p.cross)
			product := e.window[:len(second)-shape.first]
			series.Product(product, second, shape.values)
			slices.Reverse(product)
			row := upperRow(e.hessian, d)
			for i, other := range p.shapes[d:] {
				row[i] += other.dot(product)
			}
		}
	}
}
