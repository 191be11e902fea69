package document

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/agnivade/levenshtein"
	"github.com/getkin/kin-openapi/openapi3"

	"decompound/api"
	"decompound/internal/engine/diag"
)

// property returns the schema of a field of the object at the given path.
func property(object *openapi3.Schema, name string, at path) (*openapi3.Schema, error) {
	if ref := object.Properties[name]; ref != nil {
		return ref.Value, nil
	}
	return nil, unknownField(object, name, at, nil)
}

// unknownField refuses a name, and says where it belongs or what is like it. others are
// further names that the caller may have meant.
func unknownField(object *openapi3.Schema, name string, at path, others []string) error {
	const longestEcho = 40
	if name = fmt.Sprintf("%.*s", longestEcho, name); name == "" {
		return at.invalid("has a field with no name; remove it")
	}
	fields := slices.Sorted(maps.Keys(object.Properties))
	message := fmt.Sprintf("%s has no field %q", at, name)
	parent, inside := parentOf(object, fields, name)
	if routes := routesByField()[name]; routes != nil && !inside {
		message += ", which belongs at the top level of " + strings.Join(routes, " or ")
	}
	if near, ok := nearest(name, slices.Concat(fields, others)); inside {
		message += fmt.Sprintf("; did you mean %q inside %q?", name, parent)
	} else if ok {
		message += fmt.Sprintf("; did you mean %q?", near)
	} else {
		message += "."
	}
	return &diag.Error{
		Kind:    diag.KindInvalid,
		Code:    "unknown_field",
		Pointer: at.field(name).pointer(),
		Message: message + " Its fields are " + strings.Join(fields, ", "),
	}
}

// parentOf returns the field of object that has a field of this name, or else the list
// whose items have.
func parentOf(object *openapi3.Schema, fields []string, name string) (parent string, ok bool) {
	for _, field := range slices.Backward(fields) {
		if object.Properties[field].Value.Properties[name] != nil {
			return field, true
		}
	}
	for _, field := range fields {
		if items := object.Properties[field].Value.Items; items != nil && items.Value.Properties[name] != nil {
			return field, true
		}
	}
	return "", false
}

// routesByField lists, for each field at the top level of a JSON request, the routes that take it.
var routesByField = sync.OnceValue(func() map[string][]string {
	routes := map[string][]string{}
	spec, err := openapi3.NewLoader().LoadFromData(api.Spec)
	if err != nil {
		return routes // The server would not have started.
	}
	for _, route := range slices.Sorted(maps.Keys(spec.Paths.Map())) {
		if post := spec.Paths.Value(route).Post; post != nil && post.RequestBody != nil {
			if body := post.RequestBody.Value.Content["application/json"]; body != nil {
				for field := range body.Schema.Value.Properties {
					routes[field] = append(routes[field], route)
				}
			}
		}
	}
	return routes
})

// nearest returns the known name that is most like name, if it is near enough to be a
// slip: at most three edits, which leave most of it as it is.
func nearest(name string, known []string) (near string, ok bool) {
	const mostEdits = 3
	name = strings.ToLower(name)
	least := mostEdits + 1
	for _, k := range known {
		edits := levenshtein.ComputeDistance(name, k)
		if words := strings.Split(k, "_"); len(name) > 2 && slices.ContainsFunc(words, func(w string) bool { return strings.HasPrefix(w, name) }) {
			edits = min(2, edits) // As in "counts" for "claim_counts", and "freq" for "frequency".
		}
		if edits < least && 2*edits < max(len(name), len(k)) {
			near, least = k, edits
		}
	}
	return near, near != ""
}
