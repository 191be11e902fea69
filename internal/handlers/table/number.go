package table

import (
	"bytes"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

var decimalMarks = map[string]byte{"point": '.', "comma": ','}

// longestNumber leaves room for the 309 digits of the largest float64.
const longestNumber = 400

// otherMark turns a point into a comma, and a comma into a point.
func otherMark(mark byte) byte { return '.' + ',' - mark }

// number is a cell's value, and what its spelling tells about the decimal mark.
type number struct {
	value float64
	// mark is the decimal mark that gives value, or 0 if either does.
	mark byte
	// twoWays is set for the likes of 1,234, which is 1000 times value under
	// the other mark.
	twoWays  bool
	currency string
}

// parseNumber reads a trimmed cell: 1234.5, 1.2e3, $1,234.50, 1 234,50 €,
// (12), or a dash for zero.
func parseNumber(cell []byte) (number, bool) {
	if n, ok := parsePlain(cell); ok {
		return n, true
	}
	if len(cell) == 0 || len(cell) > longestNumber {
		return number{}, false
	}
	digits, currency, negative := stripAffixes(cell)
	if len(digits) == 0 {
		return number{currency: currency}, negative && cell[0] != '('
	}
	n, ok := parseGrouped(digits)
	if negative && n.value != 0 {
		n.value = -n.value
	}
	n.currency = currency
	if n.twoWays && n.mark == ',' && (currency == "$" || currency == "£") && !isDigit(cell[0]) {
		// Those who write $1,234 mean thousands.
		n = number{value: inThousands(n.value), mark: '.', currency: currency}
	}
	return n, ok
}

func isNumber(cell []byte) bool {
	_, ok := parseNumber(cell)
	return ok
}

func isDigit(c byte) bool { return c-'0' <= 9 }

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// parsePlain is the fast path: digits with at most one mark between them. Up
// to 15 digits and their power of ten are exact, so the quotient is correctly
// rounded.
func parsePlain(cell []byte) (number, bool) {
	if len(cell) == 0 || len(cell) >= len(powersOfTen) {
		return number{}, false
	}
	var mantissa int64
	at := 0
	for i, c := range cell {
		switch {
		case isDigit(c):
			mantissa = 10*mantissa + int64(c-'0')
		case (c == '.' || c == ',') && at == 0 && i > 0 && i < len(cell)-1:
			at = i
		default:
			return number{}, false
		}
	}
	if at == 0 {
		return number{value: float64(mantissa)}, true
	}
	decimals := len(cell) - at - 1
	return number{
		value:   float64(mantissa) / powersOfTen[decimals],
		mark:    cell[at],
		twoWays: decimals == 3 && at <= 3 && cell[0] != '0',
	}, true
}

// parseGrouped reads an unsigned number that may have thousands separators and
// an exponent.
func parseGrouped(digits []byte) (number, bool) {
	if n, ok := parsePlain(digits); ok {
		return n, true
	}
	for _, mark := range []byte{'.', ','} {
		if value, marked, ok := parseWithMark(digits, mark); ok {
			if !marked {
				mark = 0
			}
			return number{value: value, mark: mark}, true
		}
	}
	return number{}, false
}

// parseWithMark reads digits under one decimal mark, and reports whether they
// hold a point or comma. Groups are of three digits, or Indian (12,34,567).
func parseWithMark(digits []byte, mark byte) (value float64, marked, ok bool) {
	var (
		plain     = make([]byte, 0, 32)
		separator rune
		group     int // Digits since the last separator.
	)
	for len(digits) > 0 {
		r, size := utf8.DecodeRune(digits)
		if isDigit(digits[0]) {
			plain = append(plain, digits[0])
			group++
		} else if r == rune(otherMark(mark)) || strings.ContainsRune(" '’\u00a0\u2009\u202f", r) {
			first := separator == 0 && group >= 1 && group <= 3 && plain[0] != '0'
			if !first && (r != separator || group != 3 && (group != 2 || r != ',')) {
				return 0, false, false
			}
			separator, group = r, 0
		} else {
			break
		}
		digits = digits[size:]
	}
	if separator != 0 && group != 3 {
		return 0, false, false
	}
	marked = separator == rune(otherMark(mark))
	if len(digits) > 0 && digits[0] == mark {
		plain, digits, marked = append(plain, '.'), digits[1:], true
		if len(digits) == 0 && mark == ',' {
			return 0, false, false
		}
	}
	for _, c := range digits {
		if !isDigit(c) && c != 'e' && c != 'E' && c != '+' && c != '-' {
			return 0, false, false
		}
	}
	if len(plain) == 0 {
		return 0, false, false
	}
	value, err := strconv.ParseFloat(string(append(plain, digits...)), 64)
	return value, marked, err == nil
}

// currencies lists longer spellings before their parts.
var currencies = strings.Fields(`US$ AU$ CA$ NZ$ HK$ R$ A$ C$ $ € £ ¥ ￥ ₹ ₩ ₽ ₺ ₪ kr. kr zł Kč Fr. Rs. Rs
	USD EUR GBP CHF JPY CNY INR AUD CAD NZD SEK NOK DKK PLN CZK HUF BRL MXN ZAR SGD HKD`)

var minusSigns = []string{"-", "−", "–", "—"}

// stripAffixes removes a sign or an accountant's brackets and a currency, in
// either order, and the marks that make a spreadsheet keep a number as text.
func stripAffixes(cell []byte) (digits []byte, currency string, negative bool) {
	if inner, ok := cutAround(cell, `="`, `"`); ok {
		cell = inner
	}
	cell = bytes.TrimPrefix(cell, []byte("'"))
	if len(cell) == 0 || isDigit(cell[0]) && isDigit(cell[len(cell)-1]) {
		return cell, "", false
	}
	cell, currency = cutAffix(cell, currencies)
	if inner, ok := cutAround(cell, "(", ")"); ok {
		cell, negative = trim(inner), true
	} else if len(cell) > 1 && cell[0] == '+' {
		cell = cell[1:]
	} else if whole, ok := bytes.CutSuffix(cell, []byte("-")); ok && len(whole) > 1 && (whole[len(whole)-1] == ',' || whole[len(whole)-1] == '.') {
		cell = whole[:len(whole)-1] // 12,- is twelve and no cents.
	} else {
		var sign string
		cell, sign = cutAffix(cell, minusSigns)
		negative = sign != ""
	}
	if currency == "" {
		cell, currency = cutAffix(cell, currencies)
	}
	return cell, currency, negative
}

func cutAround(cell []byte, left, right string) ([]byte, bool) {
	rest, opened := bytes.CutPrefix(cell, []byte(left))
	inner, closed := bytes.CutSuffix(rest, []byte(right))
	return inner, opened && closed
}

// cutAffix removes the first of affixes that starts or ends cell.
func cutAffix(cell []byte, affixes []string) (rest []byte, found string) {
	for _, affix := range affixes {
		switch n := len(cell) - len(affix); {
		case n < 0:
		case cell[0] == affix[0] && string(cell[:len(affix)]) == affix:
			return trim(cell[len(affix):]), affix
		case cell[n] == affix[0] && string(cell[n:]) == affix:
			return trim(cell[:n]), affix
		}
	}
	return cell, ""
}

// trim removes spaces and invisible formatting characters from both ends.
func trim(cell []byte) []byte {
	visible := func(c byte) bool { return c > ' ' && c < utf8.RuneSelf }
	if len(cell) == 0 || visible(cell[0]) && visible(cell[len(cell)-1]) {
		return cell
	}
	return bytes.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || r > unicode.MaxASCII && unicode.Is(unicode.Cf, r) })
}

var missingWords = []string{"", "na", "n/a", "#n/a", "#n/v", "n.a.", "<na>", "nan", "null", "none", "nil", "missing", "unknown", `\n`, ".", "?"}

// isMissing reports whether a trimmed cell is empty or a word for no value.
func isMissing(cell []byte) bool {
	for _, word := range missingWords {
		if len(cell) == len(word) && bytes.EqualFold(cell, []byte(word)) {
			return true
		}
	}
	return false
}
