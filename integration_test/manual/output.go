package manual

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"
)

// The size of a screen, in characters.
const screenRows, screenColumns = 40, 120

var (
	number = regexp.MustCompile(`-?\d+(?:\.\d+)?(?:e[-+]?\d+)?`)
	// volatile matches what differs from run to run: a time, and the id of a job.
	volatile = regexp.MustCompile(`\d{4}-\d\d-\d\dT[\d:.]+Z|\b[0-9A-Za-z]{26,}\b`)
)

// Check reports how the page differs from what the example printed.
func (e *Example) Check(printed string) error {
	if rows := rowsOnScreen(printed); rows > screenRows {
		return fmt.Errorf("it prints %d rows of %d columns, and a screen has %d", rows, screenColumns, screenRows)
	}
	if err := compare(e.output, printed); err != nil {
		return fmt.Errorf("%w. It prints:\n%s", err, printed)
	}
	return checkFigures(e.prose, numbers(printed))
}

// Update shows what the example printed, and carries the changes to the figures that
// the text quotes. It leaves alone an output that is still true.
func (e *Example) Update(printed string) {
	if compare(e.output, printed) == nil || rowsOnScreen(printed) > screenRows {
		return
	}
	if before, after := numbers(e.output), numbers(printed); len(before) == len(after) {
		e.prose = updateFigures(e.prose, before, after)
	}
	language := "text"
	if e.output = strings.TrimRight(printed, " \r\n"); json.Valid([]byte(printed)) {
		language, e.output = "json", foldJSON(round(printed))
	}
	e.output = strings.ReplaceAll(round(e.output), "\r\n", "\n") + "\n"
	if e.fence == "" {
		e.lead = "\n"
	}
	e.fence = "```" + language + " output\n"
}

func rowsOnScreen(text string) (rows int) {
	for line := range strings.Lines(text) {
		rows += 1 + max(utf8.RuneCountInString(strings.TrimRight(line, "\r\n"))-1, 0)/screenColumns
	}
	return rows
}

// compare wants the same text but for white space, and each number right to the
// digits that are shown.
func compare(shown, printed string) error {
	words := func(text string) string {
		return strings.Join(strings.Fields(number.ReplaceAllString(volatile.ReplaceAllString(text, "*"), "#")), "")
	}
	if words(shown) != words(printed) {
		return errors.New("the page shows another output, or none")
	}
	actual := numbers(printed)
	for i, text := range numerals(shown) {
		if x, _ := strconv.ParseFloat(text, 64); !agrees(x, lastPlace(text), actual[i]) {
			return fmt.Errorf("the page shows %s for %v", text, actual[i])
		}
	}
	return nil
}

// agrees reports whether x rounds to shown at this place value. The slack is for
// another kind of processor, whose rounding errors differ.
func agrees(shown, place, x float64) bool {
	return math.Abs(x-shown) <= place/2+1e-5*math.Abs(x)+1e-12
}

// lastPlace returns the place value of a numeral's last digit. A whole number below
// 10,000 is not the result of rounding, so it is exact.
func lastPlace(numeral string) float64 {
	mantissa, exponent, _ := strings.Cut(numeral, "e")
	whole, decimals, _ := strings.Cut(mantissa, ".")
	if whole == numeral && len(whole) < 5 {
		return 0
	}
	power, _ := strconv.Atoi(exponent)
	return math.Pow10(power - len(decimals))
}

func numerals(text string) []string {
	return number.FindAllString(volatile.ReplaceAllString(text, "*"), -1)
}

func numbers(text string) (xs []float64) {
	for _, numeral := range numerals(text) {
		x, _ := strconv.ParseFloat(numeral, 64)
		xs = append(xs, x)
	}
	return xs
}

var longNumber = regexp.MustCompile(`\d+\.\d{6,}(?:e[-+]?\d+|Z)?`)

// round cuts long fractions to five significant digits, or to a whole number.
func round(text string) string {
	return longNumber.ReplaceAllStringFunc(text, func(numeral string) string {
		x, err := strconv.ParseFloat(numeral, 64)
		switch {
		case err != nil: // The seconds of a time.
			return numeral
		case x >= 1e4 && x < 1e15:
			return strconv.FormatFloat(x, 'f', 0, 64)
		}
		short := strconv.FormatFloat(x, 'g', 5, 64)
		if !strings.ContainsAny(short, ".e") {
			short += ".0"
		}
		return short
	})
}
