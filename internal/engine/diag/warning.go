package diag

import (
	"fmt"
	"slices"
)

// Warning is a reason to doubt an answer.
type Warning struct {
	Code    string // Stable, in snake case.
	Message string // In words that an analyst can act on.
}

// Warnings is a list without repeats. The zero value is ready to use.
type Warnings []Warning

// Add appends a warning.
func (ws *Warnings) Add(code, format string, args ...any) {
	ws.Merge(Warning{code, fmt.Sprintf(format, args...)})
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
