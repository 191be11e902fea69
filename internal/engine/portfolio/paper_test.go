package portfolio

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"
)

// The tables are those of Yang, Zhou and Zhang (2005), with the corrections noted.

// printed checks got against a figure, to a unit in its last place.
func printed(t *testing.T, what string, got float64, figure string) {
	t.Helper()
	want, _ := strconv.ParseFloat(figure, 64)
	digits, exponent, _ := strings.Cut(figure, "e")
	_, decimals, _ := strings.Cut(digits, ".")
	power, _ := strconv.Atoi(exponent)
	within(t, what, got, want, math.Pow10(power-len(decimals)))
}

func TestJointLawTables(t *testing.T) {
	for _, table := range []struct {
		count   Count
		entries map[[2]int]string // All those with a Poisson count up to last.
		last    int
	}{
		{Count{1000, 0.001}, map[[2]int]string{ // Table 1, which prints (2, 2) as 0.1840.
			{0, 0}: "0.3677", {1, 0}: "0.0002", {1, 1}: "0.3679", {1, 2}: "3.0687e-08", {2, 2}: "0.18394", {2, 3}: "9.2054e-05",
			{3, 3}: "0.0612", {3, 4}: "6.1323e-05", {4, 4}: "0.0153", {4, 5}: "2.2969e-05", {5, 5}: "0.0030", {5, 6}: "6.1147e-06", {6, 6}: "0.0005",
		}, 6},
		{Count{10, 0.001}, map[[2]int]string{ // Table 2, whose entries below 1e-12 are round-off.
			{0, 0}: "0.9900", {1, 0}: "4.9535e-06", {1, 1}: "0.0099", {1, 2}: "4.9072e-06", {2, 2}: "4.4595e-05", {2, 3}: "4.6050e-08",
			{3, 3}: "1.1896e-07", {3, 4}: "2.0435e-10", {4, 4}: "2.0817e-10",
		}, 4},
	} {
		for _, p := range table.count.Joint(table.count.MeanRate()) {
			if at := [2]int{p.Claims, p.PoissonClaims}; p.PoissonClaims <= table.last {
				printed(t, fmt.Sprint(table.count, at), p.Probability, table.entries[at])
				if table.entries[at] == "" {
					t.Errorf("%v: %v is not in the table", table.count, p)
				}
				delete(table.entries, at)
			}
		}
		if len(table.entries) > 0 {
			t.Errorf("%v: %v are missing", table.count, table.entries)
		}
	}
}

func TestErrorTables(t *testing.T) {
	for _, row := range []struct {
		count                                    Count
		zeroMatchRate, meanError, zeroMatchError string
	}{
		// Table 3.
		{Count{10, 0.001}, "0.010005", "0.000010", "0.000005"},
		{Count{10, 0.005}, "0.050125", "0.000239", "0.000125"},
		{Count{10, 0.01}, "0.100503", "0.000911", "0.000503"},
		{Count{10, 0.05}, "0.512933", "0.015587", "0.012933"},
		{Count{10, 0.1}, "1.053605", "0.038402", "0.053605"},
		{Count{10, 0.5}, "6.931472", "0.524205", "1.931472"},
		// Table 4.
		{Count{100, 0.0001}, "0.010001", "9.90116e-07", "5.00033e-07"},
		{Count{100, 0.001}, "0.100050", "0.000091", "0.000050"},
		{Count{100, 0.005}, "0.501254", "0.001520", "0.001254"},
		{Count{100, 0.01}, "1.005034", "0.003694", "0.005034"},
		{Count{100, 0.05}, "5.129329", "0.044504", "0.129329"},
		{Count{100, 0.1}, "10.536051", "0.128624", "0.536051"},
		{Count{100, 0.5}, "69.314718", "1.653039", "19.314718"},
		// Table 5.
		{Count{1000, 0.0001}, "0.100005", "0.000009", "0.000005"},
		{Count{1000, 0.001}, "1.000500", "0.000368", "0.000500"},
		{Count{1000, 0.005}, "5.012542", "0.004393", "0.012542"},
		{Count{1000, 0.01}, "10.050336", "0.012545", "0.050336"},
		{Count{1000, 0.05}, "51.293294", "0.142642", "1.293294"},
		// The other rows of Table 6, which prints 0.235797 in the last.
		{Count{2, 0.001}, "0.002001", "1.997e-06", "1.001e-06"},
		{Count{2, 0.01}, "0.020101", "0.000197", "0.000101"},
		{Count{2, 0.1}, "0.210721", "0.017462", "0.010721"},
		{Count{2, 0.5}, "1.386294", "0.235759", "0.386294"},
	} {
		c := row.count
		printed(t, fmt.Sprint(c, " zero-match rate"), c.ZeroMatchRate().Value, row.zeroMatchRate)
		printed(t, fmt.Sprint(c, " error at the mean"), c.Distance(c.MeanRate()), row.meanError)
		printed(t, fmt.Sprint(c, " error at the zero-match rate"), c.Distance(c.ZeroMatchRate()), row.zeroMatchError)
	}
}

// The search behind Table 6 stopped at about 1e-4 of the rate. The slope of the error
// is at most 1, so the printed error is above the least by no more than the rates differ.
func TestOptimalRateTable(t *testing.T) {
	for _, row := range []struct {
		count          Count
		rate, distance float64
	}{
		{Count{2, 0.001}, 0.002001, 1.001e-06}, {Count{2, 0.01}, 0.020101, 0.000101}, {Count{2, 0.1}, 0.210721, 0.010721},
		{Count{2, 0.5}, 0.961278, 0.226086}, {Count{10, 0.001}, 0.010005, 0.000005}, {Count{10, 0.01}, 0.100503, 0.000503},
		{Count{10, 0.1}, 0.99907, 0.038161}, {Count{10, 0.5}, 4.95961, 0.519686}, {Count{100, 0.001}, 0.100050, 0.000050},
		{Count{100, 0.01}, 1, 0.003694}, {Count{100, 0.1}, 9.9991, 0.128548}, {Count{100, 0.5}, 49.959, 1.651654},
		{Count{1000, 0.001}, 1, 0.000368}, {Count{1000, 0.01}, 10, 0.012545},
	} {
		const search, printing = 1e-4, 1e-6
		rate := row.count.OptimalRate()
		near(t, fmt.Sprint(row.count, " rate"), rate.Value, row.rate, search)
		least := row.count.Distance(rate)
		if above := row.distance - least; above < -printing || above > math.Abs(rate.Value-row.rate)+printing {
			t.Errorf("%v: the least error is %g, and the table has %g", row.count, least, row.distance)
		}
	}
}
