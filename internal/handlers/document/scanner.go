package document

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strconv"

	"decompound/internal/engine/diag"
)

// maxToken is the longest string or number, in bytes. The exact decimal form of any
// float64 is shorter, and so is a name of 200 characters that are each escaped as a surrogate pair.
const maxToken = 2500

// scanner reads JSON tokens through a window on a reader's buffer.
type scanner struct {
	r      *bufio.Reader
	window []byte
	pos    int   // In the window.
	offset int64 // Of the window in the input.
	err    error // What ended the input.
}

// rest returns the unread part of the window, which holds a whole token and the
// byte after it unless the input ends first.
func (s *scanner) rest() []byte {
	if len(s.window)-s.pos <= maxToken && s.err == nil {
		s.slide()
	}
	return s.window[s.pos:]
}

func (s *scanner) slide() {
	_, _ = s.r.Discard(s.pos) // These bytes are buffered.
	s.offset += int64(s.pos)
	s.pos = 0
	_, s.err = s.r.Peek(maxToken + 1)
	s.window, _ = s.r.Peek(s.r.Buffered())
}

// peek skips white space and returns the next byte, or 0 at the end.
func (s *scanner) peek() byte {
	for {
		rest := s.rest()
		if len(rest) == 0 {
			return 0
		}
		if c := rest[0]; c != ' ' && c != '\n' && c != '\r' && c != '\t' {
			return c
		}
		s.pos++
	}
}

// accept consumes c if it comes next.
func (s *scanner) accept(c byte) bool {
	if s.peek() != c {
		return false
	}
	s.pos++
	return true
}

// acceptWord consumes word if it comes next.
func (s *scanner) acceptWord(word string) bool {
	if s.peek() != word[0] || !bytes.HasPrefix(s.rest(), []byte(word)) {
		return false
	}
	s.pos += len(word)
	return true
}

// end checks that nothing but white space is left.
func (s *scanner) end() error {
	if s.peek(); len(s.rest()) > 0 || s.err != io.EOF {
		return s.malformed(nil, "nothing more; remove the text after the JSON")
	}
	return nil
}

// malformed reports that something else was expected, unless the reader failed.
func (s *scanner) malformed(at path, expected string) error {
	if s.err != nil && s.err != io.EOF {
		return s.err
	}
	where := "goes wrong"
	if len(s.rest()) == 0 {
		where = "ends early,"
	}
	return &diag.Error{
		Kind:    diag.KindInvalid,
		Code:    "malformed_json",
		Pointer: at.pointer(),
		Message: fmt.Sprintf("the JSON %s at byte %d: expected %s", where, s.offset+int64(s.pos)+1, expected),
	}
}

// quoted reads a string. The next byte is its opening quote.
func (s *scanner) quoted(at path) (string, error) {
	rest := s.rest()
	plain := true
	for i := 1; i < min(len(rest), maxToken); i++ {
		switch c := rest[i]; {
		case c == '"' && plain:
			s.pos += i + 1
			return string(rest[1:i]), nil
		case c == '"':
			var text string
			if json.Unmarshal(rest[:i+1], &text) != nil {
				return "", s.malformed(at, "a string with valid escapes and no line breaks")
			}
			s.pos += i + 1
			return text, nil
		case c == '\\':
			plain = false
			i++
		case c < ' ' || c > '~':
			plain = false
		}
	}
	return "", s.malformed(at, fmt.Sprintf("a string that closes within %d bytes", maxToken))
}

// exactPowers are the powers of ten that a float64 holds exactly.
var exactPowers = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// scanNumber returns the JSON number at the start of b and its length, which is
// 0 if there is none. A number past the range of float64 is an infinity.
func scanNumber(b []byte) (x float64, n int) {
	sign := 1.0
	if n < len(b) && b[n] == '-' {
		sign, n = -1, 1
	}
	mantissa, whole := scanDigits(b[n:], 0)
	if whole == 0 || whole > 1 && b[n] == '0' {
		return 0, 0
	}
	n += whole
	decimals := 0
	if n < len(b) && b[n] == '.' {
		if mantissa, decimals = scanDigits(b[n+1:], mantissa); decimals == 0 {
			return 0, 0
		}
		n += 1 + decimals
	}
	if n < len(b) && b[n]|0x20 == 'e' {
		if n++; n < len(b) && (b[n] == '+' || b[n] == '-') {
			n++
		}
		_, digits := scanDigits(b[n:], 0)
		if digits == 0 {
			return 0, 0
		}
		n += digits
	} else if whole+decimals < len(exactPowers) {
		// Both operands are exact, so the quotient is correctly rounded.
		return sign * float64(int64(mantissa)) / exactPowers[decimals], n
	}
	if n > maxToken {
		return 0, 0
	}
	x, _ = strconv.ParseFloat(string(b[:n]), 64) // Only the range can be at fault.
	return x, n
}

// scanDigits appends the digits at the start of b to value, which may wrap.
func scanDigits(b []byte, value uint64) (uint64, int) {
	for i, c := range b {
		if c -= '0'; c > 9 {
			return value, i
		}
		value = 10*value + uint64(c)
	}
	return value, len(b)
}
