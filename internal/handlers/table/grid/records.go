package grid

import (
	"bytes"
	"context"
	"encoding/json"
	"io"

	"decompound/internal/engine/diag"
	"decompound/internal/handlers/table/spelling"
)

// Records reads a JSON array of objects, or JSON Lines, as a table. Its first row
// has the keys, in the order of their first use, and the line 0. The keys of a
// nested object follow their parent's and a dot. Any other row's line is the
// number of its record.
type Records struct {
	ctx     context.Context
	text    []byte
	columns map[string]int
	keys    [][]byte
	Count   int  // The number of records.
	IsArray bool // Not JSON Lines.

	at       int
	row      Row
	isString []bool // For each cell of row.
	key      []byte
	next     int // The column that is likely to come next.
}

// StartsRecords reports whether text starts a list of objects, or with an object
// that another follows. Its first object must be whole for the second.
func StartsRecords(text []byte) bool {
	at := skipSpace(text, 0)
	if at < len(text) && text[at] == '[' {
		at = skipSpace(text, at+1)
	} else if at < len(text) && text[at] == '{' {
		at = skipSpace(text, skipValue(text, at))
	} else {
		return false
	}
	return at < len(text) && text[at] == '{'
}

// OpenRecords checks all of text, and finds its keys.
func OpenRecords(ctx context.Context, text []byte) (*Records, error) {
	r := &Records{ctx: ctx, text: text, columns: map[string]int{}}
	r.IsArray = text[skipSpace(text, 0)] == '['
	for r.rewind(); ; r.Count++ {
		record, err := r.record()
		if err == io.EOF {
			return r.Reopen(), nil
		} else if err != nil {
			return nil, err
		}
		// Python writes NaN for a missing number.
		if record[0] != '{' || !json.Valid(record) && !json.Valid(bytes.ReplaceAll(record, []byte("NaN"), []byte("null"))) {
			return nil, r.malformed()
		}
		if err := r.split(record, 0); err != nil {
			return nil, err
		}
		// A row costs as much as the table is wide, however few of the keys it has.
		if int64(len(r.keys))*int64(r.Count) > maxWork+int64(len(text)) {
			return nil, diag.TooLarge("", "the records have too many different keys; give them all the same ones")
		}
	}
}

// Reopen returns a reader of the same records, from the start.
func (r *Records) Reopen() *Records {
	fresh := *r
	fresh.row = Row{Cells: make([][]byte, len(r.keys)), Line: -1}
	fresh.isString, fresh.key = make([]bool, len(r.keys)), nil
	return &fresh
}

func (r *Records) rewind() {
	if r.at = skipSpace(r.text, 0); r.IsArray {
		r.at++
	}
	r.row.Line = 0
}

func (r *Records) Next() (Row, error) {
	if r.row.Line < 0 {
		r.rewind()
		return Row{Cells: r.keys}, nil
	}
	record, err := r.record()
	if err != nil {
		return Row{}, err
	}
	clear(r.row.Cells)
	err = r.split(record, 0)
	return r.row, err
}

// record returns the text of the next record, which is not empty.
func (r *Records) record() ([]byte, error) {
	if r.row.Line%1024 == 0 && r.ctx.Err() != nil {
		return nil, r.ctx.Err()
	}
	at := skipSpace(r.text, r.at)
	r.row.Line++
	if r.IsArray && at < len(r.text) && r.text[at] == ']' && skipSpace(r.text, at+1) == len(r.text) || !r.IsArray && at == len(r.text) {
		return nil, io.EOF
	}
	if r.IsArray && r.row.Line > 1 {
		if at == len(r.text) || r.text[at] != ',' {
			return nil, r.malformed()
		}
		at = skipSpace(r.text, at+1)
	}
	if r.at = skipValue(r.text, at); r.at == at {
		return nil, r.malformed()
	}
	r.key, r.next = r.key[:0], 0
	return r.text[at:r.at], nil
}

func (r *Records) malformed() error {
	return Unreadable("record %d is not a whole JSON object, or the file is cut short; correct it, or save the table as CSV", r.row.Line)
}

// split puts the members of a valid object into the row.
func (r *Records) split(object []byte, depth int) error {
	const deepest = 4
	parent := len(r.key)
	for at := skipSpace(object, 1); object[at] != '}'; {
		end := skipValue(object, at)
		name := unquote(object[at:end])
		r.key = append(r.key[:parent], name[:min(len(name), spelling.LongestNumber)]...)
		at = skipSpace(object, skipSpace(object, end)+1)
		end = skipValue(object, at)
		var err error
		if value := object[at:end]; value[0] == '{' && depth < deepest {
			r.key = append(r.key, '.')
			err = r.split(value, depth+1)
		} else {
			err = r.set(value)
		}
		if err != nil {
			return err
		}
		if at = skipSpace(object, end); object[at] == ',' {
			at = skipSpace(object, at+1)
		}
	}
	return nil
}

// set stores a value in the column of r.key.
func (r *Records) set(value []byte) error {
	column, known := r.next, true
	if column >= len(r.keys) || !bytes.Equal(r.keys[column], r.key) {
		column, known = r.columns[string(r.key)]
	}
	if !known {
		if column = len(r.keys); column == MaxColumns {
			return errTooWide
		}
		r.columns[string(r.key)] = column
		r.keys, r.row.Cells = append(r.keys, bytes.Clone(r.key)), append(r.row.Cells, nil)
		r.isString = append(r.isString, false)
	}
	if r.isString[column] = value[0] == '"'; r.isString[column] {
		value = spelling.Trim(unquote(value))
	}
	r.row.Cells[column], r.next = value, column+1
	return nil
}

// IsNative reports whether a cell of the current row is a JSON number, not a string.
func (r *Records) IsNative(column int, _ []byte) bool { return !r.isString[column] }

// unquote returns the content of a valid JSON string.
func unquote(quoted []byte) []byte {
	var text string
	if bytes.IndexByte(quoted, '\\') < 0 || json.Unmarshal(quoted, &text) != nil {
		return quoted[1 : len(quoted)-1]
	}
	return []byte(text)
}

func skipSpace(text []byte, at int) int {
	for at < len(text) && text[at] <= ' ' {
		at++
	}
	return at
}

// skipValue returns the end of the JSON value that starts at an offset, or that
// of the text. It checks nothing.
func skipValue(text []byte, at int) int {
	for depth := 0; at < len(text); at++ {
		switch c := text[at]; {
		case c == '"':
			for at++; at < len(text) && text[at] != '"'; at++ {
				if text[at] == '\\' {
					at++
				}
			}
			if depth == 0 {
				return min(at+1, len(text))
			}
		case c == '{' || c == '[':
			depth++
		case depth == 0 && (c == ',' || c == '}' || c == ']' || c <= ' '):
			return at
		case c == '}' || c == ']':
			if depth--; depth == 0 {
				return at + 1
			}
		}
	}
	return len(text)
}
