package table

import "math"

// fewestTerms is the number below which rows add up to another by chance.
const fewestTerms = 5

// partial is the sum of a run of rows.
type partial struct {
	sum         float64
	terms, rows int // The terms are those that are not zero.
}

func (p *partial) add(x float64) {
	if p.rows++; x != 0 && !math.IsNaN(x) {
		p.sum += x
		p.terms++
	}
}

// since returns the part of p that was added after start.
func (p partial) since(start partial) partial {
	return partial{p.sum - start.sum, p.terms - start.terms, p.rows - start.rows}
}

// grainOf returns the step between amounts: 50 for round claims, 0.01 for cents, 0 for finer ones.
func grainOf(amounts []float64) float64 {
	const sample, cent = 1000, 0.01
	var cents, seen int64
	for _, x := range amounts {
		if x = math.Abs(x) / cent; !(x > 0) {
			continue
		}
		if x > 1<<53 || math.Abs(x-math.Round(x)) > 1e-3 {
			return 0
		}
		for rest := int64(math.Round(x)); rest != 0; {
			cents, rest = rest, cents%rest
		}
		if seen++; seen == sample {
			break
		}
	}
	return float64(cents) * cent
}

// sumSearch looks for the rows that add up those before them.
type sumSearch struct {
	*body
	amounts  []float64
	grain    float64
	suspects int // The rows with a label like a sum's, or unlike the others.
}

func (s *sumSearch) isSuspect(i int) bool { return s.kinds[i] != plainRow || s.identities[i] >= sparse }

// chance returns about how likely an ordinary amount is to lie as near to p as x
// does, and whether x is near enough for p's terms to have been rounded after they were added.
func (s *sumSearch) chance(x float64, p partial) (float64, bool) {
	miss, size := math.Abs(x-p.sum), math.Abs(p.sum)
	if !(miss <= 1e-3*size+1e-7) || p.rows == 0 || miss > min(max(s.grain, 0.01), 1)/2*float64(p.terms)+1e-7 {
		return 0, false
	}
	if p.terms < 2 {
		return 1, true
	}
	return min(1, (2*miss+s.grain)/size+1e-7), true
}

// A search trusts matches that are weak alone, if together they are strong.
type trust int

const (
	trustNone     trust = iota
	trustSuspects       // They must be nearly all of the suspects.
	trustAll            // They must cut the whole file into sections.
)

// findings are the outcome of one search.
type findings struct {
	sums     []int
	needs    trust   // What the weakest of them rests on.
	chance   float64 // That of all of them together.
	suspects int     // Those among them.
	tiled    bool    // The last row is one of them.
	possible int     // A closing row that matches on too little evidence, or absent.
}

func (s *sumSearch) holds(f findings) bool {
	switch f.needs {
	case trustSuspects:
		return f.chance <= 1e-3 && 5*(f.suspects+1) >= 4*s.suspects
	case trustAll:
		return f.chance <= 1e-7 && f.tiled && len(f.sums) > 1
	}
	return true
}

// search walks the rows, downwards or upwards. A sum covers the rows since the
// last sum, all rows, all but the first, or those since a recent sum or suspect.
func (s *sumSearch) search(upwards bool, trusted trust) findings {
	const recent = 64
	var (
		f                     = findings{chance: 1, possible: absent}
		all, section, opening partial
		starts                []partial
		closed                bool // A grand total has ended the table.
	)
	n := len(s.amounts)
	at := func(k int) int { return k + one(upwards)*(n-1-2*k) }
	last := n - 1
	for last > 0 && s.kinds[at(last)] == droppedRow {
		last--
	}
	closing := last
	for closing > 0 && last-closing < closingRows && s.isSuspect(at(closing)) && s.isSuspect(at(closing-1)) {
		closing--
	}
	for k := range last + 1 {
		i := at(k)
		if s.kinds[i] == droppedRow {
			continue
		}
		x, suspect := s.amounts[i], s.isSuspect(i)
		further := suspect || all.rows == section.rows
		// Most rows come nowhere near a sum of others.
		if near := 2e-3 * math.Abs(x); !further && !closed && math.Abs(all.sum-x) > near && math.Abs(all.sum-section.sum-x) > near && math.Abs(all.sum-opening.sum-x) > near {
			all.add(x)
			f.tiled = false
			continue
		}
		covered := all.since(section)
		chance, found := s.chance(x, covered)
		try := func(start partial) {
			if p := all.since(start); !found && p.terms > 1 {
				covered = p
				chance, found = s.chance(x, p)
			}
		}
		try(partial{})
		try(opening)
		for j := len(starts) - 1; further && j >= max(0, len(starts)-recent) && all.sum-starts[j].sum <= 1.01*x; j-- {
			try(starts[j])
		}
		needs, isSum := trustNone, closed
		if found && !closed {
			needs, isSum = s.judge(i, covered, chance, k >= closing, upwards, len(f.sums) > 0)
			if isSum = isSum && needs <= trusted; !isSum && k == last && s.isPossible(i, covered, chance) {
				f.possible = i
			}
			closed = isSum && k >= closing && covered.rows == all.rows && covered.terms >= fewestTerms
		}
		if f.tiled = isSum; isSum {
			f.sums, f.needs, f.suspects, section = append(f.sums, i), max(f.needs, needs), f.suspects+one(suspect), all
			if found {
				f.chance *= chance
			}
		} else if all.add(x); all.rows == 1 {
			opening = all
		}
		if isSum || s.identities[i] == anonymous {
			if starts = append(starts, all); len(starts) == 2*recent {
				starts = append(starts[:0], starts[recent:]...)
			}
		}
	}
	return f
}

// judge says whether row i may be the sum that it matches, and what trust that needs.
func (s *sumSearch) judge(i int, covered partial, chance float64, closing, upwards, others bool) (trust, bool) {
	many, suspect := covered.terms >= fewestTerms, s.isSuspect(i)
	switch {
	case s.kinds[i] == sumRow && !upwards && covered.terms == 0 && s.identities[i] != own,
		(s.kinds[i] == sumRow || s.kinds[i] == likelySum) && covered.terms > one(upwards),
		suspect && (closing && many || covered.terms > 1 && chance*float64(s.suspects) <= 1e-4),
		s.identities[i] == nameless && closing && many && chance <= 2e-3:
		return trustNone, true
	case suspect:
		return trustSuspects, true
	}
	return trustAll, covered.terms > 1 && chance <= 0.02 || covered.terms == 1 && covered.rows > 1 && others
}

// isPossible reports whether a closing row that matches, and is fitted, deserves a doubt.
func (s *sumSearch) isPossible(i int, covered partial, chance float64) bool {
	return covered.terms >= fewestTerms && (s.identities[i] != own || chance <= 2e-3) || covered.terms > 1 && s.isSuspect(i) && s.suspects == 1
}
