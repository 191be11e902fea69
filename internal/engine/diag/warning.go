package diag

import (
	"fmt"
	"slices"
)

// Warning is a doubt or a note. A doubt says that a figure may be wrong by more
// than its stated error or interval, and what to do. A note says what was done
// for the caller. Warnings are output: no computation reads them.
type Warning struct {
	Code    string // Stable, in snake case.
	Message string // In words that an analyst can act on.
	Note    bool   // Not a doubt.
}

// Warnings is a list without repeats. The zero value is ready to use.
type Warnings []Warning

// Doubt appends a doubt.
func (ws *Warnings) Doubt(code, format string, args ...any) {
	ws.Merge(Warning{Code: code, Message: fmt.Sprintf(format, args...)})
}

// Note appends a note.
func (ws *Warnings) Note(code, format string, args ...any) {
	ws.Merge(Warning{Code: code, Message: fmt.Sprintf(format, args...), Note: true})
}

// Merge appends those of others that are not yet in the list.
func (ws *Warnings) Merge(others ...Warning) {
	for _, w := range others {
		if !slices.Contains(*ws, w) {
			*ws = append(*ws, w)
		}
	}
}

// Has reports whether any warning has the given code.
func (ws Warnings) Has(code string) bool {
	return slices.ContainsFunc(ws, func(w Warning) bool { return w.Code == code })
}
