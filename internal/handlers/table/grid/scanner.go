package grid

import (
	"bytes"
	"cmp"
	"context"
	"io"

	"decompound/internal/handlers/table/spelling"
)

// Delimiters that are not a plain byte.
const (
	RunsOfSpaces = ' '
	WideSpaces   = 0 // Two or more.
	OneColumn    = '\n'
)

// IsSpaces reports whether a delimiter cannot show an empty cell.
func IsSpaces(delimiter byte) bool { return delimiter == RunsOfSpaces || delimiter == WideSpaces }

// Scanner splits text into rows without copying it. Unlike encoding/csv it
// takes any line end and runs of spaces, and it reports blank lines, which in
// a file of one column are empty amounts. Doubled quotes stay doubled.
type Scanner struct {
	ctx       context.Context
	text      []byte
	delimiter byte
	stops     [256]bool // The bytes that may end a cell.
	at, line  int
	cells     [][]byte
	nextCheck int // The offset at which to look at ctx again.
}

// NewScanner returns a reader of text.
func NewScanner(ctx context.Context, text []byte, delimiter byte) *Scanner {
	s := &Scanner{ctx: ctx, text: text, delimiter: delimiter}
	s.stops['\n'], s.stops['\r'], s.stops[cmp.Or(delimiter, ' ')] = true, true, true
	return s
}

func (s *Scanner) Next() (Row, error) {
	if s.at >= len(s.text) {
		return Row{}, io.EOF
	}
	if s.at >= s.nextCheck {
		if err := s.ctx.Err(); err != nil {
			return Row{}, err
		}
		s.nextCheck = s.at + 1<<16
	}
	s.line++
	first := s.line
	s.cells = s.cells[:0]
	quoted := s.text[s.at] == '"'
	for {
		s.skipPadding()
		if IsSpaces(s.delimiter) && s.atLineEnd() {
			break
		}
		var cell []byte
		if start := s.at; start < len(s.text) && s.text[start] == '"' {
			var err error
			if cell, err = s.quotedCell(); err != nil {
				return Row{}, err
			}
		} else {
			s.skipToDelimiter()
			cell = s.text[start:s.at]
		}
		if len(s.cells) == MaxColumns {
			return Row{}, errTooWide
		}
		s.cells = append(s.cells, spelling.Trim(cell))
		if s.atLineEnd() {
			break
		}
		s.at++
	}
	s.skipLineEnd()
	return Row{s.cells, first, quoted}, nil
}

func (s *Scanner) atLineEnd() bool {
	return s.at == len(s.text) || s.text[s.at] == '\n' || s.text[s.at] == '\r'
}

func (s *Scanner) skipPadding() {
	for s.at < len(s.text) && s.text[s.at] == ' ' {
		s.at++
	}
}

// skipLineEnd passes LF, CR, CRLF, or the CRCRLF of a file converted twice.
func (s *Scanner) skipLineEnd() {
	switch rest := s.text[s.at:]; {
	case len(rest) == 0 || rest[0] == '\n':
		s.at++
	case startsWith(rest, "\r\n"):
		s.at += 2
	case startsWith(rest, "\r\r\n"):
		s.at += 3
	default:
		s.at++
	}
}

// quotedCell reads up to the next delimiter or line end outside quotes.
func (s *Scanner) quotedCell() ([]byte, error) {
	start := s.at
	for s.at < len(s.text) && s.text[s.at] == '"' {
		n := bytes.IndexByte(s.text[s.at+1:], '"')
		if n < 0 {
			return nil, Unreadable("line %d opens a quotation mark that is never closed; close or remove it", s.line)
		}
		s.at += n + 2
	}
	end := s.at
	quoted := s.text[start+1 : end-1]
	breaks := 0
	if bytes.IndexByte(quoted, '\n') >= 0 || bytes.IndexByte(quoted, '\r') >= 0 {
		breaks = CountLines(quoted) - 1
	}
	s.skipToDelimiter()
	if len(spelling.Trim(s.text[end:s.at])) == 0 {
		s.line += breaks
		if len(quoted) == 0 && s.delimiter == OneColumn {
			return []byte("NA"), nil // Writers quote a lone empty cell to tell it from a blank line.
		}
		return quoted, nil
	}
	if breaks > 0 {
		// A stray quote has swallowed the rows up to the next one.
		return nil, Unreadable("line %d opens a quotation mark that is not closed at the end of a cell; close or remove it", s.line)
	}
	return s.text[start:s.at], nil
}

func (s *Scanner) skipToDelimiter() {
	rest := s.text[s.at:]
	for i, c := range rest {
		if s.stops[c] && (c != ' ' || s.delimiter != WideSpaces || startsWith(rest[i:], "  ")) {
			s.at += i
			return
		}
	}
	s.at += len(rest)
}

// CountLines counts the pieces that line ends cut text into.
func CountLines(text []byte) int {
	n := 1 + bytes.Count(text, []byte("\n"))
	if returns := bytes.Count(text, []byte("\r")); returns > 0 {
		n += returns - bytes.Count(text, []byte("\r\n"))
	}
	return n
}
