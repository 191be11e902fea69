package compound

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"sync/atomic"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
)

// Programme is layers on the same claims. They may overlap, and none inures to another.
type Programme struct {
	Layers  []Layer
	Loading Loading
}

// ProgrammeReport answers a [Query] for the gross loss, for each layer, and for the gross
// loss less all layers. The warnings of them all are in Warnings alone.
type ProgrammeReport struct {
	Gross  Report
	Layers []LayerReport
	// Net has only its mean, and NaN for the other moments, if it depends both on single
	// claims and on their total.
	Net      Report
	Warnings diag.Warnings
}

// maxLayerPieces bounds the continuous laws of a model times the layers. The net claim
// has up to two pieces for each.
const maxLayerPieces = 100_000

// Check refuses terms that are out of range or at odds, and a model that they cannot
// apply to. Its pointers start at /layers and /loading.
func (p Programme) Check(model Model) error {
	for i, l := range p.Layers {
		if err := l.check(); err != nil {
			return diag.Under("/layers/"+strconv.Itoa(i), err)
		}
	}
	for _, part := range model {
		if lo, _ := part.Severity.Support(); lo < 0 && part.Frequency.Mean() > 0 {
			return diag.Invalid("/layers", "the claims may be negative, and layers need claims of 0 or more; truncate the severity at 0, or give per_claim a deductible of 0")
		}
	}
	if pieces := model.continuousParts(); pieces*len(p.Layers) > maxLayerPieces {
		return diag.TooLarge("/layers", "%d layers on %d continuous laws are too many; give at most %d layers, or merge the laws", len(p.Layers), pieces, maxLayerPieces/pieces)
	}
	return diag.Under("/loading", p.Loading.check())
}

// lanes is the number of reports that are computed at once. Each has its own tables.
const lanes = 2

// Price prices a model that passes [Programme.Check]. Of the options, Aggregate must be
// nil, and the grid and the length of a [Lattice] are for the gross loss alone. Each
// report depends only on the model and on its own terms.
func (p Programme) Price(ctx context.Context, model Model, query Query, o Options) (*ProgrammeReport, error) {
	if err := model.prepare(ctx); err != nil {
		return nil, err
	}
	finished := o.Progress.Counter(len(p.Layers) + 2)
	o.Progress = nil
	ceded := p.cededOptions(model, query, o)
	ceded.grossSD = math.Sqrt(newTotal(model).moments.Variance)
	var gross, net *reporter
	var grossReport, netReport *Report
	layers := make([]*layerWork, len(p.Layers))
	err := inLanes(ctx, len(layers)+2, func(i int) (err error) {
		defer finished()
		switch i {
		case 0:
			gross = newReporter(newPricer(model, query, o), law.Proportional(1), query)
			grossReport, err = gross.report(ctx, o)
			gross.recent = nil
		case 1:
			net, netReport, err = p.priceNet(ctx, model, query, ceded)
		default:
			layers[i-2], err = p.Layers[i-2].price(ctx, model, query, p.Loading, ceded)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	if net == nil {
		if net, netReport, err = p.netMean(ctx, model, layers, ceded); err != nil {
			return nil, err
		}
	}

	r := &ProgrammeReport{Gross: *grossReport, Net: *netReport}
	var all misses
	gather := func(report *Report, m misses, prefix, suffix string) {
		for _, w := range report.Warnings {
			w.Message = prefix + w.Message
			r.Warnings.Merge(w)
		}
		report.Warnings = nil
		all.merge(m, suffix)
	}
	gather(&r.Gross, gross.misses, "", "")
	for i, l := range layers {
		name := fmt.Sprintf("layers[%d]", i)
		gather(&l.Report, l.misses, name+": ", " of "+name)
		r.Layers = append(r.Layers, l.LayerReport)
	}
	gather(&r.Net, net.misses, "net: ", " of the net")
	if slices.ContainsFunc(p.Layers, func(l Layer) bool { return l.cutsTotal() && !l.cutsClaims() }) &&
		slices.ContainsFunc(p.Layers, func(l Layer) bool { return l.cutsClaims() || !l.cutsTotal() }) {
		r.Warnings.Note("layers_do_not_inure", "the aggregate layer applies to the gross total, and not to what the per-claim layers leave, so a claim may be recovered twice; to protect the retention, put that in the request's own per_claim")
	}
	all.warn(&r.Warnings, o.Lattice != nil)
	return r, nil
}

// inLanes calls body for each index, [lanes] at a time, and returns the first error in their order.
func inLanes(ctx context.Context, n int, body func(i int) error) error {
	var next atomic.Int64
	failures := make([]error, n)
	err := parallel.For(ctx, lanes, func(int) error {
		for i := int(next.Add(1)) - 1; i < n && ctx.Err() == nil; i = int(next.Add(1)) - 1 {
			if failures[i] = body(i); failures[i] != nil {
				next.Store(int64(n))
			}
		}
		return nil
	})
	return cmp.Or(err, cmp.Or(failures...))
}

// cededOptions returns the options for the layers and the net. Their tables get the
// room of the gross ones, or more, so that memory is bounded without a forecast for each.
func (p Programme) cededOptions(model Model, query Query, o Options) Options {
	const leastRoom = 1 << 20
	o.GridCells = 0
	if o.Lattice != nil {
		o.Lattice = &Lattice{Step: o.Lattice.Step, Rule: o.Lattice.Rule, Extrapolate: o.Lattice.Extrapolate}
	}
	furthest := law.FullCover()
	furthest.Limit = 0
	for _, l := range p.Layers {
		if c := l.onTotal(); c.Limit < inf {
			furthest.Limit = max(furthest.Limit, c.Deductible+c.Limit)
		}
	}
	reaching := o
	reaching.Aggregate = &furthest
	_, e := model.forecast(query, reaching)
	o.room = max(leastRoom, e.exactCells)
	return o
}

// Cost is [Cost] for [Programme.Price].
func (p Programme) Cost(model Model, query Query, o Options) (seconds float64, bytes int64) {
	const (
		perPiece, bytesPerPiece = 1e-3, 1 << 10 // Its moments under each layer take quadrature.
		// Per-claim terms leave fewer and smaller claims. Aggregate terms and distortions add integrals.
		cutFactor = 2
	)
	seconds, bytes = Cost(model, query, o)
	ceded := p.cededOptions(model, query, o)
	each, _ := Cost(model, query, ceded)
	pieces, reports := model.continuousParts(), len(p.Layers)+1
	for _, l := range p.Layers {
		layer := each
		switch {
		case l.cutsClaims():
			layer /= cutFactor
		case l.cutsTotal() || p.Loading.Principle == ProportionalHazard || p.Loading.Principle == Wang:
			layer *= cutFactor
		}
		seconds += (layer + perPiece*float64(pieces)) / lanes
	}
	tables := max(bytesPerCell*ceded.room, bytesPerSequenceCell*min(ceded.room, defaultMaxCells))
	// A lane holds the tables of a layer, and the atoms of its claims before and after thinning.
	lane := int64(tables + 2*bytesPerAtom*model.atoms())
	return seconds + each, max(bytes, lane) + lane + int64(reports*(bytesPerFigure*query.figures()+bytesPerPiece*pieces))
}
