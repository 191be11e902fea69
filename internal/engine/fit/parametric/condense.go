package parametric

import (
	"context"
	"math"

	"decompound/internal/engine/sample"
)

// point is a row with a positive total, or stands for some.
type point struct {
	logTotal    float64
	logExposure float64 // 0 where the count is recorded, since it then tells nothing of a claim.
	count       int     // 0 if not recorded.
	weight      float64
}

// cluster is the weight and the mean of nearby points, with the centred sums of squares and
// products of their logTotal (t) and logExposure (e).
type cluster struct {
	point
	tt, te, ee float64
}

// merge adds the sums of squares within the two clusters and between them.
func (c *cluster) merge(d cluster) {
	dt, de := d.logTotal-c.logTotal, d.logExposure-c.logExposure
	share := d.weight / (c.weight + d.weight)
	between := c.weight * share
	c.tt, c.te, c.ee = c.tt+d.tt+between*dt*dt, c.te+d.te+between*dt*de, c.ee+d.ee+between*de*de
	c.logTotal, c.logExposure, c.weight = c.logTotal+share*dt, c.logExposure+share*de, c.weight+d.weight
}

// appendPoints appends one, two or four points with the cluster's mean and covariance.
// They are its sigma points: the mean ± √rank times each column of a root of the covariance.
func (c cluster) appendPoints(points []point) []point {
	// The root is Cholesky's.
	var axes [][2]float64
	rest := c.ee / c.weight
	if c.tt > 0 {
		sd := math.Sqrt(c.tt / c.weight)
		slope := c.te / c.weight / sd
		axes, rest = append(axes, [2]float64{sd, slope}), rest-slope*slope
	}
	if rest > 1e-12 {
		axes = append(axes, [2]float64{0, math.Sqrt(rest)})
	}
	if axes == nil {
		return append(points, c.point)
	}
	rank := float64(len(axes))
	for _, axis := range axes {
		for _, reach := range [2]float64{-math.Sqrt(rank), math.Sqrt(rank)} {
			points = append(points, point{c.logTotal + reach*axis[0], c.logExposure + reach*axis[1], c.count, c.weight / (2 * rank)})
		}
	}
	return points
}

// condenser gathers points in square cells, and doubles the cells' side whenever
// there are too many. A row's log-likelihood is smooth in both logarithms, so keeping
// each cell's first two moments leaves an error of the third order.
type condenser struct {
	budget   int
	side     float64
	clusters []cluster
	index    map[cell]int
}

type cell struct{ total, exposure, count int64 }

const (
	finestSide   = 1.0 / (1 << 16)
	coarsestSide = 0.25
	// exposureStretch lengthens cells along the exposure, to which a likelihood is less
	// sensitive.
	exposureStretch = 4
)

func newCondenser(budget int) *condenser {
	return &condenser{budget: budget, side: finestSide, index: map[cell]int{}}
}

func (c *condenser) add(d cluster) {
	c.place(d)
	for len(c.clusters) > c.budget && c.side < coarsestSide {
		old := c.clusters
		c.side, c.clusters = 2*c.side, old[:0]
		clear(c.index)
		for _, d := range old {
			c.place(d)
		}
	}
}

func (c *condenser) place(d cluster) {
	at := cell{int64(math.Floor(d.logTotal / c.side)), int64(math.Floor(d.logExposure / (exposureStretch * c.side))), int64(d.count)}
	if i, ok := c.index[at]; ok {
		c.clusters[i].merge(d)
		return
	}
	c.index[at] = len(c.clusters)
	c.clusters = append(c.clusters, d)
}

func (c *condenser) points() []point {
	var points []point
	for _, d := range c.clusters {
		points = d.appendPoints(points)
	}
	return points
}

const (
	// The search runs on searchCells, and its result is checked on checkCells. Fewer cells make
	// each evaluation cheaper, and a second search on the finer ones likelier.
	searchCells = 384
	checkCells  = 8192
)

// condense returns the rows with a positive total at both sizes, with totals and
// exposures in the given units.
func condense(ctx context.Context, s sample.Columns, unit, unitExposure float64) (search, check []point, err error) {
	fine, coarse := newCondenser(checkCells), newCondenser(searchCells)
	for i, y := range s.Totals {
		if i%(1<<16) == 0 && ctx.Err() != nil {
			return nil, nil, ctx.Err()
		}
		if y == 0 {
			continue
		}
		p := point{logTotal: math.Log(y / unit), weight: s.Weights[i]}
		if s.Counts != nil {
			p.count = int(s.Counts[i])
		} else if s.Exposures != nil {
			p.logExposure = math.Log(s.Exposures[i] / unitExposure)
		}
		fine.add(cluster{point: p})
	}
	for _, d := range fine.clusters {
		coarse.add(d)
	}
	return coarse.points(), fine.points(), nil
}
