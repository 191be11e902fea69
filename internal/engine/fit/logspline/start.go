package logspline

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"decompound/internal/engine/sample"
	"decompound/internal/engine/series"
)

// guess is a claim law, and a parameter of the count law.
type guess struct {
	*Histogram
	parameter float64
}

// starts returns the likeliest of some wide lognormal laws that have about the right size, with
// the candidate atoms. A narrow law follows it if that is likelier still.
func (f *fitter) starts(ctx context.Context, repeats []repeat) ([]guess, error) {
	var best guess
	highest := math.Inf(-1)
	// try evaluates laws on the bins of the first.
	try := func(guesses []guess) error {
		if len(guesses) == 0 {
			return nil
		}
		h := guesses[0].Histogram
		data := newLikelihood(f.Sample, f.classes, f.layoutFor(guesses[0]), h.Edges, h.Atoms, f.unit)
		for _, g := range guesses {
			e, err := data.evaluate(ctx, g.Histogram, g.parameter, nil, nil)
			if err != nil {
				return err
			}
			if e.value > highest {
				best, highest = g, e.value
			}
		}
		return nil
	}
	parameters := []float64{0}
	if f.Free != nil {
		parameters = nil
		for _, mean := range f.Free.Starts {
			parameters = append(parameters, math.Log(mean))
		}
	}
	const wideBin, wideBins, narrowBins, reach = 0.05, 400, 64, 8
	edges := betweenUnits(logSpaced([]float64{f.lowest}, f.highest, max(wideBin, math.Log(f.highest/f.lowest)/wideBins)), f.unit)
	var wide []guess
	for _, parameter := range parameters {
		c, err := f.expected(parameter)
		if err != nil {
			return nil, err
		}
		for _, sdlog := range []float64{0.5, 1, 2} {
			// One law has the sample's mean, and one has a typical total's share for its median.
			for _, median := range []float64{f.Amount / c.claims / math.Exp(sdlog*sdlog/2), f.Quantile(0.5) * f.Nonzeros / c.claims} {
				wide = append(wide, guess{withAtoms(lognormal(edges, median, sdlog), repeats), parameter})
			}
		}
	}
	if err := try(wide); err != nil {
		return nil, err
	}

	starts := []guess{best}
	mean, sd, claims := f.likeClaims()
	if !(sd < mean/3) {
		return starts, nil
	}
	sdlog := max(sd/mean, 1e-6)
	lo, hi := max(mean*math.Exp(-reach*sdlog), f.lowest), min(mean*math.Exp(reach*sdlog), f.highest)
	edges = logSpaced(logSpaced([]float64{f.lowest}, lo, 10*wideBin), hi, 2*reach*sdlog/narrowBins)
	edges = betweenUnits(logSpaced(edges, f.highest, wideBin), f.unit)
	err := try([]guess{{withAtoms(lognormal(edges, mean, sdlog), repeats), f.parameterFor(claims, best.parameter)}})
	if best != starts[0] {
		starts = append(starts, best)
	}
	return starts, err
}

// lognormal returns that law on the bins, with a trace in each so that any total is possible.
func lognormal(edges []float64, median, sdlog float64) *Histogram {
	const trace = 1e-7
	h, normal := &Histogram{Edges: edges, Masses: make([]float64, len(edges)-1)}, distuv.Normal{Mu: math.Log(median), Sigma: sdlog}
	for i := range h.Masses {
		h.Masses[i] = normal.CDF(math.Log(edges[i+1])) - normal.CDF(math.Log(edges[i])) + trace/float64(len(h.Masses))
	}
	h.scale(1 / h.total())
	return h
}

// withAtoms adds the repeats to h, and leaves it some mass of its own.
func withAtoms(h *Histogram, repeats []repeat) *Histogram {
	const most = 0.95
	for _, r := range repeats {
		h.Atoms, h.AtomMasses = append(h.Atoms, r.amount), append(h.AtomMasses, r.mass)
	}
	sum := floats.Sum(h.AtomMasses)
	floats.Scale(min(1, most/sum), h.AtomMasses)
	floats.Scale(1-min(sum, most), h.Masses)
	return h
}

// expectation is what the count law expects of the periods that have claims.
type expectation struct {
	claims, alone float64           // All their claims, and the periods with one.
	busiest       float64           // The highest mean count of a class.
	atLeast       [maxDepth]float64 // The periods with at least 1, 2, ... claims.
}

func (c *classes) expected(parameter float64) (e expectation, err error) {
	laws, err := c.lawsAt(parameter)
	if err != nil {
		return e, err
	}
	tables, err := c.tables(laws[:1])
	for i, t := range tables {
		e.claims, e.alone = e.claims+c.pools[i].Weight*t.mean(), e.alone+c.pools[i].Weight*t.at(1)[0]
		e.busiest = max(e.busiest, t.mean())
		for j, left := 0, c.pools[i].Weight; j < maxDepth && left > 0; j++ {
			e.atLeast[j], left = e.atLeast[j]+left, left-c.pools[i].Weight*t.at(j + 1)[0]
		}
	}
	return e, err
}

// parameterFor returns the parameter under which the sample is expected to have so many claims,
// by bisection about a guess.
func (c *classes) parameterFor(claims, guess float64) float64 {
	if c.Free == nil {
		return guess
	}
	for step := 8.0; step > 1e-4; step /= 2 {
		if e, err := c.expected(guess); err != nil || e.claims > claims {
			guess -= step
		} else {
			guess += step
		}
	}
	return guess
}

// likeClaims supposes that the claims are nearly equal, so that each total tells its count. It
// returns their mean, standard deviation and number, or NaN. Such a likelihood has many narrow
// peaks, which no search from a wide law would find.
func (f *fitter) likeClaims() (mean, sd, claims float64) {
	if mean = f.Amount / f.Claims; !f.HasCounts {
		mean = period(f.Sample)
	}
	count := func(i int) float64 {
		if f.HasCounts {
			return f.Counts[i]
		}
		return max(1, math.Round(f.Totals[i]/mean))
	}
	// Every so many rows are enough.
	first, stride := f.Above(0), len(f.Totals)/(1<<14)+1
	var amount, squares float64
	for range 3 {
		amount, squares, claims = 0, 0, 0
		for i := first; i < len(f.Totals); i += stride {
			w, k := f.Weights[i], count(i)
			amount, claims, squares = amount+w*f.Totals[i], claims+w*k, squares+w*math.Pow(f.Totals[i]-k*mean, 2)
		}
		mean = amount / claims
	}
	return mean, math.Sqrt(squares / claims), f.Amount / mean
}

// period returns 2π/ω for the ω at which the empirical characteristic function of the positive
// totals has its highest peak away from 0, or NaN if none stands out from the noise.
func period(s *sample.Sample) float64 {
	const cells, padding, surprise = 1 << 10, 4, 3
	step, masses := s.Quantile(0.99)/(cells-1), make([]float64, cells)
	for i := s.Above(0); i < len(s.Totals) && s.Totals[i] < (cells-0.5)*step; i++ {
		masses[int(s.Totals[i]/step+0.5)] += s.Weights[i] / s.Nonzeros
	}
	spectrum := make([]complex128, padding*cells/2+1)
	series.Forward(spectrum, masses)
	// The peak must be a turn of the function back to the positive real axis.
	best, height, fallen := math.NaN(), math.Sqrt((math.Log(cells)+surprise)/s.Nonzeros), false
	for i, z := range spectrum[:len(spectrum)/2] {
		if fallen = fallen || real(z) < 0; fallen && real(z) > height && !(float64(i) > 1.5*best && real(z) < 1.1*height) {
			best, height = float64(i), real(z)
		}
	}
	return padding * cells * step / best
}
