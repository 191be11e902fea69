package document

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
	"github.com/getkin/kin-openapi/openapi3"

	"decompound/internal/engine/diag"
)

// property returns the schema of a field of the object at the given path.
func property(object *openapi3.Schema, name string, at path) (*openapi3.Schema, error) {
	if ref := object.Properties[name]; ref != nil {
		return ref.Value, nil
	}
	return nil, unknownField(object, name, at, nil)
}

// unknownField refuses a name and suggests the nearest field, or one of others.
func unknownField(object *openapi3.Schema, name string, at path, others []string) error {
	const longestEcho = 40
	if name = fmt.Sprintf("%.*s", longestEcho, name); name == "" {
		return at.invalid("has a field with no name; remove it")
	}
	fields := slices.Sorted(maps.Keys(object.Properties))
	advice := fmt.Sprintf("did you mean %q?", nearest(name, slices.Concat(fields, others)))
	for _, field := range fields {
		if object.Properties[field].Value.Properties[name] != nil {
			advice = fmt.Sprintf("did you mean %q inside %q?", name, field)
		}
	}
	return &diag.Error{
		Kind:    diag.KindInvalid,
		Code:    "unknown_field",
		Pointer: at.field(name).pointer(),
		Message: fmt.Sprintf("%s has no field %q; %s Its fields are %s", at, name, advice, strings.Join(fields, ", ")),
	}
}

// nearest returns the known name that is most like name.
func nearest(name string, known []string) string {
	name = strings.ToLower(name)
	distance := func(k string) int {
		if len(name) > 2 && strings.Contains(k, name) {
			return min(2, len(k)-len(name)) // As in "counts" for "claim_counts".
		}
		return levenshtein.ComputeDistance(name, k)
	}
	return slices.MinFunc(known, func(a, b string) int { return distance(a) - distance(b) })
}
