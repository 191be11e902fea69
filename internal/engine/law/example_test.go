package law_test

import (
	"fmt"

	"decompound/internal/engine/law"
)

// The layer 100 xs 100 of a Pareto claim with P(X > x) = (1 + x/100)^-2 is missed
// with probability 3/4 and exhausted with probability 1/9. Its mean is 100/6.
func ExampleSeverity_Covered() {
	claim, _ := law.NewPareto(2, 100)
	paid := claim.Covered(law.Cover{HasDeductible: true, Deductible: 100, Limit: 100, Share: 1})

	fmt.Printf("nothing %.4f, the limit %.4f, mean %.4f\n", paid.Mass(0), paid.Mass(100), paid.Mean())
	// Output: nothing 0.7500, the limit 0.1111, mean 16.6667
}
