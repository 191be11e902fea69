package render

import (
	"cmp"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

type shape int

const (
	line   shape = iota
	steps        // Level from each x to the next.
	dotted       // A line with its points marked.
	stems        // A bar from 0 to each point.
)

// series is a curve, or with lower the band between two.
type series struct {
	name        string
	shape       shape
	color       color.Color
	dashed      bool
	x, y, lower []float64
}

// panel is one pair of axes.
type panel struct {
	x, y   axis
	series []series
	bands  []band
}

// band is a labelled range of x, which may have no upper end.
type band struct {
	label    string
	from, to float64
}

func newPanel(x, y axis, curves []series) panel { return panel{x: x, y: y, series: curves} }

func (p panel) draw(c draw.Canvas) {
	var xs, ys [][]float64
	for _, s := range p.series {
		xs, ys = append(xs, s.x), append(ys, s.y, s.lower)
		if s.shape == stems {
			xs = append(xs, []float64{-0.5, float64(len(s.x)) - 0.5})
		}
	}
	p.x.cover(xs...)
	p.y.cover(ys...)

	plt := plot.New()
	plt.BackgroundColor = nil
	styleAxis(&plt.X, &p.x)
	styleAxis(&plt.Y, &p.y)
	faint := draw.LineStyle{Color: rule, Width: 0.6}
	plt.Add(&plotter.Grid{Vertical: faint, Horizontal: faint}, &p)
	p.drawLegend(c)
	plt.Draw(draw.Crop(c, 0, 0, 0, -2*lineHeight))
}

func styleAxis(to *plot.Axis, from *axis) {
	to.Min, to.Max, to.Padding = 0, 1, 0
	to.Label.Text, to.Label.Padding = from.label, 6
	if from.log && from.ticks == nil {
		to.Label.Text += " (log scale)"
	}
	to.Label.TextStyle.Font, to.Label.TextStyle.Color = textStyle(11, ink).Font, ink
	to.Tick.Label.Font, to.Tick.Label.Color = textStyle(10, muted).Font, muted
	to.Tick.Marker, to.Tick.Length, to.Tick.Color, to.Color = from, 4, muted, muted
}

// drawLegend lists the series in a row above the axes, where it hides none.
func (p *panel) drawLegend(c draw.Canvas) {
	const swatch = 18
	style := textStyle(10, ink)
	style.YAlign = draw.YCenter
	at := vg.Point{X: c.Max.X, Y: c.Max.Y - lineHeight}
	for _, s := range slices.Backward(p.series) {
		if s.name == "" {
			continue
		}
		at.X -= textWidth(style, s.name)
		c.FillText(style, at, s.name)
		pen := s.pen()
		if s.lower != nil {
			pen.Width = 9
		}
		c.StrokeLine2(pen, at.X-swatch-5, at.Y, at.X-5, at.Y)
		at.X -= 2 * swatch
	}
}

func (s series) pen() draw.LineStyle {
	pen := draw.LineStyle{Color: s.color, Width: 1.6}
	if s.dashed {
		pen.Dashes = []vg.Length{4, 3}
	}
	return pen
}

// Plot implements [plot.Plotter].
func (p *panel) Plot(c draw.Canvas, _ *plot.Plot) {
	p.drawBands(c)
	for _, s := range p.series {
		points := p.trace(c, s, s.y)
		switch {
		case len(points) == 0:
		case s.lower != nil:
			back := p.trace(c, s, s.lower)
			slices.Reverse(back)
			c.FillPolygon(s.color, append(points, back...))
		case s.shape == stems:
			pen := draw.LineStyle{Color: s.color, Width: min(40, 0.7*c.Size().X/vg.Length(len(s.x)))}
			for _, top := range points {
				c.StrokeLine2(pen, top.X, c.Y(p.y.position(0)), top.X, top.Y)
			}
		default:
			c.StrokeLines(s.pen(), points)
			const mostDots = 60
			if s.shape == dotted && len(points) <= mostDots || len(points) == 1 {
				for _, at := range points {
					c.DrawGlyphNoClip(draw.GlyphStyle{Color: s.color, Radius: 2.6, Shape: draw.CircleGlyph{}}, at)
				}
			}
		}
	}
}

// drawBands shades the bands, in two tints by turns. A label that would meet an earlier
// one goes a row lower.
func (p *panel) drawBands(c draw.Canvas) {
	style := textStyle(10, ink)
	style.XAlign, style.YAlign = draw.XCenter, draw.YTop
	across := func(x float64) vg.Length { return c.X(max(0, min(p.x.position(x), 1))) }
	var labels []vg.Point
	for i, b := range p.bands {
		left, right := across(b.from), across(b.to)
		if !finite(float64(left + right)) {
			continue
		}
		tint := orange
		tint.A = uint8(0x20 + 0x20*(i%2))
		c.FillPolygon(tint, []vg.Point{{X: left, Y: c.Min.Y}, {X: right, Y: c.Min.Y}, {X: right, Y: c.Max.Y}, {X: left, Y: c.Max.Y}})
		c.StrokeLine2(draw.LineStyle{Color: orange, Width: 0.6}, left, c.Min.Y, left, c.Max.Y)
		at := vg.Point{X: (left + right) / 2, Y: c.Max.Y - 2}
		for slices.ContainsFunc(labels, func(l vg.Point) bool { return l.Y == at.Y && max(l.X-at.X, at.X-l.X) < lineHeight }) {
			at.Y -= lineHeight
		}
		if labels = append(labels, at); at.Y > c.Min.Y+lineHeight {
			c.FillText(style, at, b.label)
		}
	}
}

// trace returns the corners of a curve from left to right, without the points
// that the axes cannot show.
func (p *panel) trace(c draw.Canvas, s series, ys []float64) []vg.Point {
	var points []vg.Point
	for i := range min(len(s.x), len(ys)) {
		if x, y := p.x.position(s.x[i]), p.y.position(ys[i]); finite(x) && finite(y) {
			points = append(points, vg.Point{X: c.X(x), Y: c.Y(y)})
		}
	}
	slices.SortStableFunc(points, func(a, b vg.Point) int { return cmp.Compare(a.X, b.X) })
	points = thin(points)
	if s.shape != steps || len(points) == 0 {
		return points
	}
	corners := []vg.Point{points[0]}
	for i, next := range points[1:] {
		corners = append(corners, vg.Point{X: next.X, Y: points[i].Y}, next)
	}
	return append(corners, vg.Point{X: c.Max.X, Y: points[len(points)-1].Y})
}

// thin keeps, of the points in each half-point column, the lowest, the highest
// and the last, so that millions draw as they would in full.
func thin(points []vg.Point) []vg.Point {
	var kept []vg.Point
	column := func(p vg.Point) float64 { return math.Floor(2 * float64(p.X)) }
	for start := 0; start < len(points); {
		low, high, end := start, start, start
		for ; end < len(points) && column(points[end]) == column(points[start]); end++ {
			if points[end].Y < points[low].Y {
				low = end
			}
			if points[end].Y > points[high].Y {
				high = end
			}
		}
		for _, i := range slices.Compact([]int{min(low, high), max(low, high), end - 1}) {
			kept = append(kept, points[i])
		}
		start = end
	}
	return kept
}
