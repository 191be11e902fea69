package manual

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// boldFigure matches **0.61**, **12,300**, **4.2%** and **1.25 million**.
var boldFigure = regexp.MustCompile(`\*\*(-?\d[\d,]*)(\.\d+)?(%| million)?\*\*`)

// figure is a number as a sentence quotes it.
type figure struct {
	value    float64
	place    float64 // Of its last significant digit.
	decimals int
	suffix   string
}

var units = map[string]float64{"": 1, "%": 0.01, " million": 1e6}

func parseFigure(text string) figure {
	parts := boldFigure.FindStringSubmatch(text)
	whole, unit := strings.ReplaceAll(parts[1], ",", ""), units[parts[3]]
	x, _ := strconv.ParseFloat(whole+parts[2], 64)
	f := figure{value: x * unit, decimals: max(len(parts[2])-1, 0), suffix: parts[3]}
	// Zeros that end a whole number are not significant, but its first two digits are.
	zeros := 0
	if f.decimals == 0 {
		zeros = max(min(len(whole)-len(strings.TrimRight(whole, "0")), len(whole)-2), 0)
	}
	f.place = math.Pow10(zeros-f.decimals) * unit
	return f
}

func (f figure) quotes(x float64) bool { return agrees(f.value, f.place, x) }

// format writes x as the figure is written.
func (f figure) format(x float64) string {
	text := strconv.FormatFloat(math.Round(x/f.place)*f.place/units[f.suffix], 'f', f.decimals, 64)
	whole, _, _ := strings.Cut(text, ".")
	for i := len(whole) - 3; i > 0 && text[i-1] != '-'; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return "**" + text + f.suffix + "**"
}

func checkFigures(prose string, printed []float64) (err error) {
	for _, text := range boldFigure.FindAllString(prose, -1) {
		if !slices.ContainsFunc(printed, parseFigure(text).quotes) {
			err = errors.Join(err, fmt.Errorf("the text quotes %s, which is not in the output", text))
		}
	}
	return err
}

// updateFigures gives each figure the new value of the number that it quoted. If it
// could have quoted several that have now parted, it is left for its author.
func updateFigures(prose string, before, after []float64) string {
	return boldFigure.ReplaceAllStringFunc(prose, func(text string) string {
		f := parseFigure(text)
		var updates []string
		for i, x := range before {
			if f.quotes(x) {
				updates = append(updates, f.format(after[i]))
			}
		}
		if len(slices.Compact(updates)) != 1 {
			return text
		}
		return updates[0]
	})
}
