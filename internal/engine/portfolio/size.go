package portfolio

// Size bounds the work on a group, or on several.
type Size struct {
	Rate   float64 // The Poisson rate, to within 1.
	Widest float64 // The counts in the widest window.
	Cells  float64 // The counts in all windows.
	Pairs  float64 // That are listed.
	Draws  float64 // Of claims.
}

// Add adds the work on another group.
func (s *Size) Add(t Size) {
	*s = Size{s.Rate + t.Rate, max(s.Widest, t.Widest), s.Cells + t.Cells, s.Pairs + t.Pairs, s.Draws + t.Draws}
}

// Size returns the work that g adds to the book, without doing any of it.
func (b *Book) Size(g *Group) Size {
	rate := b.rateOf(g, g.MeanRate()) // The optimal rate is within 1 of the mean.
	claims, poissonClaims := windowCells(g.mean()), windowCells(rate.Value)
	s := Size{Rate: rate.Value, Widest: max(claims, poissonClaims), Cells: claims + poissonClaims}
	if b.ListJoint {
		s.Pairs = s.Cells
	}
	if g.Observed != nil {
		s.Pairs += poissonClaims
		s.Draws = max(0, rate.Excess) + poissonClaims + float64(len(g.Observed))
	}
	return s
}
