package table

import "sort"

// Lines tells the line of the file on which each row of a sample starts. Jobs store its JSON.
type Lines struct {
	Name string `json:"name"` // The word for a line: "line", "row" or "record".
	Runs []Run  `json:"runs"`
}

// Run is consecutive rows on evenly spaced lines. It lasts until the next run.
// Line 0 is for rows that no single line holds.
type Run struct {
	Row  int32 `json:"row"`
	Line int32 `json:"line"`
	Step int32 `json:"step"`
}

// maxRuns keeps a stored job small. Rows past so many runs are not placed.
const maxRuns = 1 << 14

func newLines(name string, lines []int32) Lines {
	l := Lines{Name: name}
	for i := 0; i < len(lines); {
		run := Run{Row: int32(i)}
		if len(l.Runs) == maxRuns {
			l.Runs = append(l.Runs, run)
			break
		}
		if run.Line = lines[i]; i+1 < len(lines) {
			run.Step = lines[i+1] - lines[i]
		}
		for i++; i < len(lines) && lines[i]-lines[i-1] == run.Step; i++ {
		}
		l.Runs = append(l.Runs, run)
	}
	return l
}

// Of returns the line of a row of the sample, from 1, or 0 if it has none.
func (l Lines) Of(row int) int {
	after := sort.Search(len(l.Runs), func(i int) bool { return int(l.Runs[i].Row) > row })
	if after == 0 {
		return 0
	}
	run := l.Runs[after-1]
	return int(run.Line) + (row-int(run.Row))*int(run.Step)
}
