package calendar

import (
	"bytes"
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"

	"decompound/internal/handlers/table/spelling"
)

// Parse reads a date, a week, a month, a quarter or a year: 2021-03-07, 7.3.21,
// 07MAR2021, March 7th 2021, 2021-W09, 03/2021, mars-21, Q1 2021, FY2021,
// 20210307. A time of day, with its zone, is ignored.
func Parse(cell []byte) Stamp {
	if s, ok := parseDigits(cell); ok {
		return s
	}
	var (
		buffer  [maxTokens]token
		numbers = make([]token, 0, maxTokens)
		month   int
		part    Period // Set by a letter, such as the Q of a quarter.
	)
	tokens := tokenize(cell, buffer[:0])
	for i, t := range tokens {
		switch {
		case t.digits > 0:
			numbers = append(numbers, t)
		case monthNamed(t.word) != 0:
			month = monthNamed(t.word) // The last, since "mar." is also Tuesday.
		case partWords[string(t.word)] != 0:
			part = partWords[string(t.word)]
		case i > 0 && !isFiller(t.word), i == 0 && len(tokens) < 4 && !isFiller(t.word):
			return Stamp{} // Only a whole date may follow an unknown word, such as a weekday.
		}
	}
	switch {
	case month != 0:
		return withMonth(month, numbers)
	case len(numbers) == 1 && part == 0:
		return compact(numbers[0])
	case len(numbers) == 2:
		return withPart(part, numbers[0], numbers[1])
	case len(numbers) == 3 && part == 0:
		return fromThree(numbers[0], numbers[1], numbers[2])
	}
	return Stamp{}
}

// parseDigits is the fast path, for 2021-03-07 and 7/3/21, which a time may follow.
func parseDigits(cell []byte) (Stamp, bool) {
	var (
		values, digits [3]int
		at             int
	)
	for field := range values {
		start := at
		for ; at < len(cell) && at < start+4 && spelling.IsDigit(cell[at]); at++ {
			values[field] = 10*values[field] + int(cell[at]-'0')
		}
		if digits[field] = at - start; field == 2 {
			break
		}
		if at == start || at == len(cell) || cell[at]-'-' > '/'-'-' { // Neither a dash, a point nor a slash.
			return Stamp{}, false
		}
		at++
	}
	if rest := cell[at:]; len(rest) > 0 && (len(rest) < len(" 9:30") || rest[0] != ' ' && rest[0] != 'T' || !spelling.IsDigit(rest[1])) {
		return Stamp{}, false
	}
	s := fromThree(token{value: values[0], digits: digits[0]}, token{value: values[1], digits: digits[1]}, token{value: values[2], digits: digits[2]})
	return s, s.IsDate()
}

// fromThree reads a date that is all numbers.
func fromThree(first, second, third token) Stamp {
	switch {
	case second.digits > 2:
	case first.digits == 4 && third.digits <= 2:
		return stamp(uint8(Daily), first.value, second.value, third.value)
	case first.digits <= 2 && third.isYear():
		return stamp(open, third.value, first.value, second.value)
	}
	return Stamp{}
}

// withMonth reads the numbers beside a month's name. Of two short ones the day is the first.
func withMonth(month int, numbers []token) Stamp {
	switch {
	case len(numbers) == 1 && numbers[0].isYear():
		return stamp(uint8(Monthly), fullYear(numbers[0].value), month, 0)
	case len(numbers) != 2:
	case numbers[0].digits == 4:
		return stamp(uint8(Daily), numbers[0].value, month, numbers[1].value)
	case numbers[1].isYear():
		return stamp(uint8(Daily), fullYear(numbers[1].value), month, numbers[0].value)
	}
	return Stamp{}
}

// withPart reads a year and the number of its part, which is a month unless a letter says otherwise.
func withPart(part Period, year, number token) Stamp {
	if year.digits != 4 && (number.digits == 4 || part == Quarterly && year.digits == 1) {
		year, number = number, year
	}
	switch {
	case part == 0 && year.digits == 4 && (number.value == year.value+1 || number.value == (year.value+1)%100 && (number.value > 12 || number.value == 0)):
		return stamp(uint8(Yearly), year.value, 0, 0) // 2019/20
	case number.digits > 2 || year.digits != 4 && (part != Quarterly || !year.isYear()):
		return Stamp{}
	}
	return stamp(uint8(cmp.Or(part, Monthly)), fullYear(year.value), number.value, 0)
}

// compact reads 2021, 202103, 07032021 and 20210307, which a time of day may follow.
func compact(t token) Stamp {
	switch n := t.value; t.digits {
	case 4:
		return stamp(uint8(Yearly), n, 0, 0)
	case 6:
		return stamp(uint8(Monthly), n/100, n%100, 0)
	case 8, 12, 14:
		if year := n % 10000; year >= firstYear && t.digits == 8 { // No month is the 18th.
			return stamp(open, year, n/1000000, n/10000%100)
		}
		return stamp(uint8(Daily), n/10000, n/100%100, n%100)
	}
	return Stamp{}
}

// token is a run of digits, or a word in lower case.
type token struct {
	value, digits int // The value is that of the first eight digits.
	word          []byte
}

func (t token) isYear() bool { return t.digits == 2 || t.digits == 4 && t.value >= firstYear }

const (
	maxTokens   = 10
	longestDate = 60
)

// tokenize appends the tokens of a cell up to its time of day, and a year that
// follows the time, as in "Tue Mar 7 12:00:00 UTC 2021". It returns none for what is too long to be a date.
func tokenize(cell []byte, tokens []token) []token {
	if len(cell) > longestDate {
		return nil
	}
	isLetter := func(c byte) bool { return c >= utf8.RuneSelf || (c|0x20)-'a' < 26 }
	for i := 0; i < len(cell); {
		start := i
		var t token
		for ; i < len(cell) && spelling.IsDigit(cell[i]); i++ {
			if t.digits++; t.digits <= 8 {
				t.value = 10*t.value + int(cell[i]-'0')
			}
		}
		if t.digits > 0 && t.digits <= 2 && i < len(cell) && cell[i] == ':' {
			if rest := cell[i:]; len(tokens) < maxTokens && len(rest) > 5 && rest[len(rest)-5] == ' ' {
				return tokenize(bytes.TrimLeft(rest[len(rest)-4:], "+-0"), tokens)
			}
			break
		}
		for t.digits == 0 && i < len(cell) && isLetter(cell[i]) {
			i++
		}
		switch {
		case i == start && strings.IndexByte(" -/.,:'_", cell[i]) >= 0:
			i++
			continue
		case i == start || len(tokens) == maxTokens:
			return nil
		case t.digits == 0:
			t.word = bytes.ToLower(cell[start:i])
			if len(t.word) == 1 && t.word[0] == 't' && len(tokens) > 0 && (len(tokens) >= 3 || tokens[0].digits == 8) {
				return tokens // The T of ISO 8601.
			}
		}
		tokens = append(tokens, t)
	}
	return tokens
}

var partWords = map[string]Period{
	"q": Quarterly, "qtr": Quarterly, "quarter": Quarterly, "quartal": Quarterly, "t": Quarterly, "k": Quarterly,
	"w": Weekly, "wk": Weekly, "week": Weekly, "kw": Weekly, "m": Monthly,
}

var fillers = strings.Fields("st nd rd th er º of de del at fy ay uy cy z г 年 月 日 년 월 일")

func isFiller(word []byte) bool {
	return slices.ContainsFunc(fillers, func(filler string) bool { return filler == string(word) })
}

// monthNames has the months of English, German, French, Spanish, Italian,
// Portuguese, Dutch, the Scandinavian languages, Polish, Turkish and Russian.
var monthNames = [12]string{
	"january januar jänner janvier enero gennaio janeiro januari styczeń stycznia ocak январь января",
	"february februar février fevrier febrero febbraio fevereiro februari luty lutego şubat февраль февраля",
	"march märz maerz marz mrz mars marzo março maart mrt marts marzec marca mart март марта",
	"april avril abril aprile kwiecień kwietnia nisan апрель апреля",
	"may mai mayo maggio maio mei maj maja mayıs май мая",
	"june juni juin junio giugno junho czerwiec czerwca haziran июнь июня",
	"july juli juillet julio luglio julho lipiec lipca temmuz июль июля",
	"august août aout agosto augustus augusti sierpień sierpnia ağustos август августа",
	"september septembre septiembre settembre setembro wrzesień września eylül сентябрь сентября",
	"october oktober octobre octubre ottobre outubro październik października ekim октябрь октября",
	"november novembre noviembre novembro listopad listopada kasım ноябрь ноября",
	"december dezember décembre decembre diciembre dicembre dezembro desember grudzień grudnia aralık декабрь декабря",
}

// months holds each start of three letters or more that only one month has.
var months = func() map[string]int {
	starts := map[string]int{}
	for i, names := range monthNames {
		for name := range strings.FieldsSeq(names) {
			for letters := []rune(name); len(letters) >= 3; letters = letters[:len(letters)-1] {
				if month, seen := starts[string(letters)]; seen && month != i+1 {
					starts[string(letters)] = 0
				} else {
					starts[string(letters)] = i + 1
				}
			}
		}
	}
	return starts
}()

// monthNamed returns the month from 1, or 0.
func monthNamed(word []byte) int { return months[string(word)] }
