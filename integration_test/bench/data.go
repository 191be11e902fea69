package main

import (
	"compress/gzip"
	"encoding/csv"
	"flag"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"
)

// The public data sets do not ship with the project. Without them, like samples are simulated.
var (
	danishFile   = flag.String("danish", "", "a CSV file of the Danish fire losses by day, with the column total")
	policiesFile = flag.String("policies", "", "a CSV file of the French motor policies, with the columns total, exposure and n_claims")
)

// danishTotals reads the file, or simulates as many days with the data's rate and Pareto tail.
func danishTotals() (name string, totals []float64, err error) {
	if *danishFile != "" {
		columns, err := readColumns(*danishFile, "total")
		return "Danish daily totals", columns[0], err
	}
	source := rand.NewPCG(1, 2)
	totals = make([]float64, 4018)
	for i := range totals {
		totals[i] = sumOf(distuv.Poisson{Lambda: 0.54, Src: source}.Rand(), distuv.Pareto{Xm: 1, Alpha: 1.3, Src: source})
	}
	return "simulated daily totals", totals, nil
}

type policies struct{ totals, exposures, counts []float64 }

// motorPolicies reads the file, or simulates as many policies with the data's rate.
func motorPolicies() (name string, p policies, err error) {
	if *policiesFile != "" {
		columns, err := readColumns(*policiesFile, "total", "exposure", "n_claims")
		return "French motor policies", policies{columns[0], columns[1], columns[2]}, err
	}
	source := rand.NewPCG(3, 4)
	for range 678_013 {
		exposure := float64(1+rand.New(source).IntN(100)) / 100
		count := distuv.Poisson{Lambda: 0.074 * exposure, Src: source}.Rand()
		total := cents(sumOf(count, distuv.LogNormal{Mu: 6.8, Sigma: 1.3, Src: source}))
		p = policies{append(p.totals, total), append(p.exposures, exposure), append(p.counts, count)}
	}
	return "simulated motor policies", p, nil
}

func sumOf(count float64, claims distuv.Rander) (total float64) {
	for range int(count) {
		total += claims.Rand()
	}
	return total
}

func cents(amount float64) float64 { return math.Round(100*amount) / 100 }

// readColumns returns a slice for each name, from a CSV file that may be gzipped.
func readColumns(path string, names ...string) (columns [][]float64, err error) {
	const fewestRows = 100
	columns = make([][]float64, len(names))
	file, err := os.Open(path)
	if err != nil {
		return columns, err
	}
	defer file.Close()
	var text io.Reader = file
	if strings.HasSuffix(path, ".gz") {
		if text, err = gzip.NewReader(file); err != nil {
			return columns, fmt.Errorf("%s: %w", path, err)
		}
	}
	rows, err := csv.NewReader(text).ReadAll()
	if err != nil {
		return columns, fmt.Errorf("%s: %w", path, err)
	}
	for i, name := range names {
		if len(rows) <= fewestRows || !slices.Contains(rows[0], name) {
			return columns, fmt.Errorf("%s needs a column named %s, and %d rows", path, name, fewestRows)
		}
		at := slices.Index(rows[0], name)
		for _, row := range rows[1:] {
			x, err := strconv.ParseFloat(row[at], 64)
			if err != nil {
				return columns, fmt.Errorf("%s: %w", path, err)
			}
			columns[i] = append(columns[i], x)
		}
	}
	return columns, nil
}
