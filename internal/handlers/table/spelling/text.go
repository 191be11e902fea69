package spelling

import (
	"bytes"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Trim removes spaces and invisible formatting characters from both ends.
func Trim(cell []byte) []byte {
	visible := func(c byte) bool { return c > ' ' && c < utf8.RuneSelf }
	if len(cell) == 0 || visible(cell[0]) && visible(cell[len(cell)-1]) {
		return cell
	}
	return bytes.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || r > unicode.MaxASCII && unicode.Is(unicode.Cf, r) })
}

var missingWords = []string{"", "na", "n/a", "#n/a", "#n/v", "n.a.", "<na>", "nan", "null", "none", "nil", "missing", "unknown", `\n`, ".", "?"}

// IsMissing reports whether a trimmed cell is empty or a word for no value.
func IsMissing(cell []byte) bool {
	for _, word := range missingWords {
		if len(cell) == len(word) && bytes.EqualFold(cell, []byte(word)) {
			return true
		}
	}
	return false
}

// Shorten cuts a user's text to a length that a message can repeat.
func Shorten[T string | []byte](text T) string {
	const longest = 120
	if len(text) <= longest {
		return string(text)
	}
	return strings.ToValidUTF8(string(text[:longest]), "") + "…"
}

// QuoteAll lists the first few names.
func QuoteAll(names []string) string {
	const most = 30
	quoted := make([]string, min(len(names), most))
	for i := range quoted {
		quoted[i] = fmt.Sprintf("%q", Shorten(names[i]))
	}
	if len(names) > most {
		quoted = append(quoted, fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(quoted, ", ")
}
