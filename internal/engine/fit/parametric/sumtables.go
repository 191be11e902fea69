package parametric

import (
	"math"
	"math/bits"
	"sync"
)

// shapeSpacing is the distance between the logarithms of the tabulated shapes. A wider one needs
// fewer tables, and interpolates less well.
const shapeSpacing = 0.125

// sumTables holds the laws of sums of unit claims for a family without a closed form: at
// evenly spaced log shapes, and at the counts 1 to 8, 10, 12, 14, 16, 20, ...
//
// No table depends on any sample, so each is made when first needed and then serves
// every fit and every bootstrap replicate, and no answer depends on those before it.
// The bounds on shapes and counts keep the tables of all families under 30 MB.
type sumTables struct {
	claim func(shape float64) logLaw

	mu     sync.Mutex
	tables map[tableKey]func() *table
}

// tableKey names a table by the indices of its shape and its count.
type tableKey struct{ shape, count int }

// countOf returns the count with the given index: four to each doubling.
func countOf(index int) int {
	if index < 4 {
		return index
	}
	return (4 + index%4) << (index/4 - 1)
}

// indexOf returns the index of the last count that is at most the given one.
func indexOf(count int) int {
	if count < 4 {
		return count
	}
	doublings := bits.Len(uint(count)) - 3
	return 4*doublings + count>>doublings
}

// table convolves the two halves of the count, which are tabulated counts too. So n claims take
// about log₂ n convolutions.
func (a *sumTables) table(p tableKey) *table {
	a.mu.Lock()
	build, ok := a.tables[p]
	if !ok {
		if a.tables == nil {
			a.tables = map[tableKey]func() *table{}
		}
		build = sync.OnceValue(func() *table {
			count := countOf(p.count)
			fewer, more := count/2, count-count/2
			return tabulate(convolve(a.law(p.shape, fewer), a.law(p.shape, more), math.Log(float64(fewer)/float64(more))))
		})
		a.tables[p] = build
	}
	a.mu.Unlock()
	return build()
}

// law takes a shape's index and one of the tabulated counts.
func (a *sumTables) law(shape, count int) logLaw {
	if count == 1 {
		return a.claim(math.Exp(float64(shape) * shapeSpacing))
	}
	return a.table(tableKey{shape, indexOf(count)}).law()
}

// sums returns the law of a sum of any count, at any shape, by Lagrange interpolation in the
// log shape and then in the log count. The function is not safe for concurrent use.
func (a *sumTables) sums(logShape float64) func(count int) logLaw {
	firstShape := int(math.Floor(logShape/shapeSpacing)) - (order/2 - 1)
	var shapes [order]float64
	for i := range shapes {
		shapes[i] = float64(firstShape+i) * shapeSpacing
	}
	interpolated := map[int]*table{}
	atShape := func(index int) *table {
		if interpolated[index] == nil {
			interpolated[index] = interpolateTables(shapes, logShape, func(i int) *table { return a.table(tableKey{firstShape + i, index}) })
		}
		return interpolated[index]
	}
	return func(count int) logLaw {
		index := indexOf(count)
		switch {
		case count == 1:
			return a.claim(math.Exp(logShape))
		case count == countOf(index):
			return atShape(index).law()
		}
		first := index - (order/2 - 1)
		var counts [order]float64
		for i := range counts {
			counts[i] = math.Log(float64(countOf(first + i)))
		}
		return interpolateTables(counts, math.Log(float64(count)), func(i int) *table { return atShape(first + i) }).law()
	}
}
