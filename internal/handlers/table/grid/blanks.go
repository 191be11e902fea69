package grid

import "bytes"

// MixedBlanks reads a table of a known width whose cells are parted by tabs in
// some places, and by spaces in others.
type MixedBlanks struct {
	Tabs  Reader // The same text, split at tabs.
	Width int
	cells [][]byte
}

// Next splits a row at its spaces too if that gives it the width, and tabs alone do not.
func (m *MixedBlanks) Next() (Row, error) {
	r, err := m.Tabs.Next()
	if err != nil || r.Filled() == m.Width && r.Width() == m.Width {
		return r, err
	}
	if m.cells = SplitBlanks(m.cells[:0], r, m.Width); len(m.cells) == m.Width {
		r.Cells = m.cells
	}
	return r, nil
}

// SplitBlanks appends the words of a row. It stops once they are more than most.
func SplitBlanks(words [][]byte, r Row, most int) [][]byte {
	for _, cell := range r.Cells {
		for word := range bytes.FieldsSeq(cell) {
			if words = append(words, word); len(words) > most {
				return words
			}
		}
	}
	return words
}
