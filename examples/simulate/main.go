// Command simulate writes the list of claims that ships as examples/claims.csv.
package main

import (
	"bytes"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"time"

	"gonum.org/v1/gonum/stat/distuv"
)

// The truth, in the middle of the year after the last. Claims follow Burr's law, with the survival
// function (1 + (x/scale)^shape)^-shape. Each year's rate has a lognormal factor of its own.
const (
	firstYear, years             = 2018, 8
	claimsPerYear, growth, noise = 205, 0.02, 0.08
	scale, shape, inflation      = 12_000, 1.5, 0.05
)

func main() {
	if err := os.WriteFile("claims.csv", listClaims(), 0o644); err != nil {
		log.Fatal(err)
	}
}

func listClaims() []byte {
	rng := rand.New(rand.NewPCG(5, 5))
	out, id := bytes.NewBufferString("claim_id,date_of_loss,amount\n"), 0
	for year := firstYear; year < firstYear+years; year++ {
		own := math.Exp(noise*rng.NormFloat64() - noise*noise/2)
		days := time.Date(year, 12, 31, 0, 0, 0, 0, time.UTC).YearDay()
		for day := range days {
			t := float64(year) + (float64(day)+0.5)/float64(days) - (firstYear + years + 0.5)
			for range int(distuv.Poisson{Lambda: claimsPerYear * own * math.Pow(1+growth, t) / float64(days), Src: rng}.Rand()) {
				id++
				amount := scale * math.Pow(1+inflation, t) * math.Pow(math.Expm1(rng.ExpFloat64()/shape), 1/shape)
				fmt.Fprintf(out, "C%04d,%s,%.2f\n", id, time.Date(year, 1, 1+day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly), amount)
			}
		}
	}
	return out.Bytes()
}
