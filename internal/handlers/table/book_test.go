package table

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"decompound/internal/engine/diag"
)

// book is simulated policies, which the tests write out in many ways.
type book struct {
	exposures, counts, totals []float64
	rng                       *rand.Rand
}

func newBook(seed uint64, policies int) book {
	b := book{rng: rand.New(rand.NewPCG(seed, 1))}
	for range policies {
		exposure := min(1, math.Round(100+1100*b.rng.Float64())/1000)
		var count, cents float64
		for t := b.rng.ExpFloat64(); t < exposure; t += b.rng.ExpFloat64() {
			count, cents = count+1, cents+b.claim()*100
		}
		b.exposures, b.counts, b.totals = append(b.exposures, exposure), append(b.counts, count), append(b.totals, math.Round(cents)/100)
	}
	return b
}

func (b book) claim() float64 { return math.Round(100*math.Exp(6.5+0.7*b.rng.NormFloat64())) / 100 }

// write fills a template for each policy. Its fields are in braces.
func (b book) write(header, template string) string {
	lines := []string{header}
	running := 0.0
	pick := func(values ...string) string { return values[b.rng.IntN(len(values))] }
	for i, total := range b.totals {
		running += total
		start := day("2022-01-01").AddDate(0, 0, b.rng.IntN(365))
		days := int(math.Round(365 * b.exposures[i]))
		lines = append(lines, strings.NewReplacer(
			"{id}", fmt.Sprintf("P%04d", i+1), "{n}", fmt.Sprint(i+1), "{name}", fmt.Sprintf("%c%c Traders", 'A'+i/26%26, 'a'+i%26),
			"{total}", money(total), "{count}", fmt.Sprint(b.counts[i]), "{flag}", fmt.Sprint(min(b.counts[i], 1)), "{running}", money(running),
			"{exposure}", fmt.Sprint(b.exposures[i]), "{days}", fmt.Sprint(days), "{months}", fmt.Sprint(math.Ceil(12*b.exposures[i])),
			"{start}", start.Format(time.DateOnly), "{end}", start.AddDate(0, 0, days-1).Format(time.DateOnly),
			"{month}", day("2010-01-01").AddDate(0, i, 0).Format("2006-01"), "{day}", day("2023-01-01").AddDate(0, 0, i).Format("20060102"),
			"{level}", pick("250", "500", "1000"), "{level0}", pick("0", "250", "500"), "{premium}", money(400+900*b.rng.Float64()),
			"{insured}", fmt.Sprint(1000*(200+b.rng.IntN(700))), "{age}", fmt.Sprint(b.rng.IntN(40)), "{kg}", fmt.Sprint(900+b.rng.IntN(1200)),
			"{class}", fmt.Sprint(min(b.counts[i], 1)*float64(1+b.rng.IntN(5))), "{bonus}", fmt.Sprintf("%.2f", min(1, 0.5+0.6*b.rng.Float64())),
			"{share}", fmt.Sprintf("%.3f", b.rng.Float64()), "{built}", fmt.Sprint(1995+b.rng.IntN(25)),
		).Replace(template))
	}
	return strings.Join(lines, "\n") + "\n"
}

func money(x float64) string { return strconv.FormatFloat(x, 'f', 2, 64) }

func day(text string) time.Time {
	t, err := time.Parse(time.DateOnly, text)
	if err != nil {
		panic(err)
	}
	return t
}

// doubtCodes is like warningCodes, without the notes.
func doubtCodes(t *Table) string {
	return warningCodes(&Table{Warnings: slices.DeleteFunc(slices.Clone(t.Warnings), func(w diag.Warning) bool { return w.Note })})
}

// seeds is how many books each form is tried on.
func seeds() uint64 {
	if testing.Short() {
		return 1
	}
	return *books
}

var books = flag.Uint64("books", 2, "the number of simulated files of each form")
