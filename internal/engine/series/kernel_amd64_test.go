//go:build !purego

package series

import "testing"

// Other processors run the portable kernels throughout.
func TestWithoutVectorInstructions(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	defer func(had bool) { hasVectors = had }(hasVectors)
	hasVectors = false
	t.Run("transforms", TestRealTransformsMatchGonum)
	t.Run("products", TestProductsMatchTheirDefinitions)
	t.Run("recursions", TestGeometricLaw)
}
