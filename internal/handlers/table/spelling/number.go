// Package spelling reads a cell as people and spreadsheets write it: a number,
// or a word for no value.
package spelling

import (
	"bytes"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// LongestNumber leaves room for the 309 digits of the largest float64.
const LongestNumber = 400

// OtherMark turns a point into a comma, and a comma into a point.
func OtherMark(mark byte) byte { return '.' + ',' - mark }

// Number is a cell's value, and what its spelling tells about the decimal mark.
type Number struct {
	Value float64
	// Mark is the decimal mark that gives Value, or 0 if either does.
	Mark byte
	// TwoWays is set for the likes of 1,234, which is 1000 times Value under
	// the other mark.
	TwoWays  bool
	Currency string
}

// ParseNumber reads a trimmed cell: 1234.5, 1.2e3, $1,234.50, 1 234,50 €,
// (12), or a dash for zero.
func ParseNumber(cell []byte) (Number, bool) {
	if n, ok := parsePlain(cell); ok {
		return n, true
	}
	if len(cell) == 0 || len(cell) > LongestNumber {
		return Number{}, false
	}
	digits, currency, negative := stripAffixes(cell)
	if len(digits) == 0 {
		return Number{Currency: currency}, negative && cell[0] != '('
	}
	n, ok := parseGrouped(digits)
	if negative && n.Value != 0 {
		n.Value = -n.Value
	}
	n.Currency = currency
	if n.TwoWays && n.Mark == ',' && (currency == "$" || currency == "£") && !IsDigit(cell[0]) {
		// Those who write $1,234 mean thousands.
		n = Number{Value: InThousands(n.Value), Mark: '.', Currency: currency}
	}
	return n, ok
}

// InThousands turns 1.234 into exactly 1234.
func InThousands(x float64) float64 { return math.Round(1000 * x) }

func IsNumber(cell []byte) bool {
	_, ok := ParseNumber(cell)
	return ok
}

func IsDigit(c byte) bool { return c-'0' <= 9 }

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// parsePlain is the fast path: digits with at most one mark between them. Up
// to 15 digits and their power of ten are exact, so the quotient is correctly
// rounded.
func parsePlain(cell []byte) (Number, bool) {
	if len(cell) == 0 || len(cell) >= len(powersOfTen) {
		return Number{}, false
	}
	var mantissa int64
	at := 0
	for i, c := range cell {
		switch {
		case IsDigit(c):
			mantissa = 10*mantissa + int64(c-'0')
		case (c == '.' || c == ',') && at == 0 && i > 0 && i < len(cell)-1:
			at = i
		default:
			return Number{}, false
		}
	}
	if at == 0 {
		return Number{Value: float64(mantissa)}, true
	}
	decimals := len(cell) - at - 1
	return Number{
		Value:   float64(mantissa) / powersOfTen[decimals],
		Mark:    cell[at],
		TwoWays: decimals == 3 && at <= 3 && cell[0] != '0',
	}, true
}

// parseGrouped reads an unsigned number that may have thousands separators and
// an exponent.
func parseGrouped(digits []byte) (Number, bool) {
	if n, ok := parsePlain(digits); ok {
		return n, true
	}
	for _, mark := range []byte{'.', ','} {
		if value, marked, ok := parseWithMark(digits, mark); ok {
			if !marked {
				mark = 0
			}
			return Number{Value: value, Mark: mark}, true
		}
	}
	return Number{}, false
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
		if IsDigit(digits[0]) {
			plain = append(plain, digits[0])
			group++
		} else if r == rune(OtherMark(mark)) || strings.ContainsRune(" '’\u00a0\u2009\u202f", r) {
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
	marked = separator == rune(OtherMark(mark))
	if len(digits) > 0 && digits[0] == mark {
		plain, digits, marked = append(plain, '.'), digits[1:], true
		if len(digits) == 0 && mark == ',' {
			return 0, false, false
		}
	}
	for _, c := range digits {
		if !IsDigit(c) && c != 'e' && c != 'E' && c != '+' && c != '-' {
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

// IsCurrency reports whether text is a currency's sign or code.
func IsCurrency(text string) bool { return slices.Contains(currencies, text) }

// IsDash reports whether a cell is a lone dash, which accountants write for zero.
func IsDash(cell []byte) bool {
	return len(cell) <= len("—") && slices.Contains(minusSigns, string(cell))
}

// stripAffixes removes a sign or an accountant's brackets and a currency, in
// either order, and the marks that make a spreadsheet keep a number as text.
func stripAffixes(cell []byte) (digits []byte, currency string, negative bool) {
	if inner, ok := cutAround(cell, `="`, `"`); ok {
		cell = inner
	}
	cell = bytes.TrimPrefix(cell, []byte("'"))
	if len(cell) == 0 || IsDigit(cell[0]) && IsDigit(cell[len(cell)-1]) {
		return cell, "", false
	}
	cell, currency = cutAffix(cell, currencies)
	if inner, ok := cutAround(cell, "(", ")"); ok {
		cell, negative = Trim(inner), true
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
			return Trim(cell[len(affix):]), affix
		case cell[n] == affix[0] && string(cell[n:]) == affix:
			return Trim(cell[:n]), affix
		}
	}
	return cell, ""
}
