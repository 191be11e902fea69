package parametric

import (
	"math"
	"math/bits"
	"sync"
)

// shapeSpacing is the distance between the logarithms of an atlas's shapes.
const shapeSpacing = 0.125

// atlas holds the laws of sums of unit claims for a family without a closed form: at
// evenly spaced log shapes, and at the counts 1 to 8, 10, 12, 14, 16, 20, ...
//
// No table depends on any sample, so each is made when first needed and then serves
// every fit and every bootstrap replicate, and no answer depends on those before it.
// The bounds on shapes and counts keep all atlases together under 30 MB.
type atlas struct {
	claim func(shape float64) logLaw

	mu     sync.Mutex
	tables map[page]func() *table
}

// page names a table by the indices of its shape and its count.
type page struct{ shape, count int }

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

func (a *atlas) table(p page) *table {
	a.mu.Lock()
	build, ok := a.tables[p]
	if !ok {
		if a.tables == nil {
			a.tables = map[page]func() *table{}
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

// law takes a shape's index and one of the atlas's counts.
func (a *atlas) law(shape, count int) logLaw {
	if count == 1 {
		return a.claim(math.Exp(float64(shape) * shapeSpacing))
	}
	return a.table(page{shape, indexOf(count)}).law()
}

// sums returns the law of a sum of any count, at any shape. The function is not safe
// for concurrent use.
func (a *atlas) sums(logShape float64) func(count int) logLaw {
	firstShape := int(math.Floor(logShape/shapeSpacing)) - (order/2 - 1)
	var shapes [order]float64
	for i := range shapes {
		shapes[i] = float64(firstShape+i) * shapeSpacing
	}
	blended := map[int]*table{}
	atShape := func(index int) *table {
		if blended[index] == nil {
			blended[index] = blend(shapes, logShape, func(i int) *table { return a.table(page{firstShape + i, index}) })
		}
		return blended[index]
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
		return blend(counts, math.Log(float64(count)), func(i int) *table { return atShape(first + i) }).law()
	}
}
