package document

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"
)

// validate has kin-openapi check ranges, choices and required fields.
func (v *Value) validate() error {
	outline, err := v.outline(make(path, 0, 4))
	if err != nil {
		return err
	}
	return visit(v.schema, outline, nil)
}

// outline returns v in the form that kin-openapi takes. A list of numbers is
// checked here, and shortened to its first few entries.
func (v *Value) outline(at path) (_ any, err error) {
	switch kindOf(v.schema) {
	case kindObject:
		members := make(map[string]any, len(v.children))
		for i := range v.children {
			m := &v.children[i]
			if members[m.name], err = m.outline(at.field(m.name)); err != nil {
				return nil, err
			}
		}
		return members, nil
	case kindList:
		items := make([]any, len(v.children))
		for i := range items {
			if items[i], err = v.children[i].outline(at.item(i)); err != nil {
				return nil, err
			}
		}
		return items, nil
	case kindNumbers:
		items := make([]any, min(len(v.numbers), int(v.schema.MinItems)))
		for i := range items {
			items[i] = v.numbers[i]
		}
		return items, checkNumbers(v.numbers, v.schema.Items.Value, at)
	case kindNumber:
		return v.number, nil
	case kindInteger:
		// The validator rounds to float64, which must not carry the value out of int64.
		return min(v.integer, 1<<62), nil
	case kindBoolean:
		return v.boolean, nil
	}
	return v.text, nil
}

// checkNumbers reports the first entry that breaks the schema. The valid values
// form an interval, so a block is sound if its extremes are and no fraction is amiss.
func checkNumbers(xs []float64, item *openapi3.Schema, at path) error {
	whole := kindOf(item) == kindInteger
	if len(xs) == 0 || item.Min == nil && item.Max == nil && !whole {
		return nil
	}
	fraction := func(x float64) bool { return whole && x != math.Trunc(x) }
	valid := func(x float64) bool { return item.VisitJSON(x, openapi3.FailFast()) == nil }
	allValid := func(xs []float64) bool {
		return valid(slices.Min(xs)) && valid(slices.Max(xs)) && !(whole && slices.ContainsFunc(xs, fraction))
	}
	const blockSize = 1 << 12
	for start := 0; start < len(xs); start += blockSize {
		if block := xs[start:min(start+blockSize, len(xs))]; !allValid(block) {
			i := start + slices.IndexFunc(block, func(x float64) bool { return !valid(x) })
			return visit(item, xs[i], at.item(i))
		}
	}
	return nil
}

func visit(schema *openapi3.Schema, value any, at path) error {
	err := schema.VisitJSON(value, openapi3.DisableSchemaErrorDetails())
	fault, ok := errors.AsType[*openapi3.SchemaError](err)
	if !ok {
		return err
	}
	for _, key := range fault.JSONPointer() {
		if i, err := strconv.Atoi(key); err == nil {
			at = at.item(i)
		} else {
			at = at.field(key)
		}
	}
	return at.invalid(complaint(fault))
}

// complaint words a fault as what the field must be.
func complaint(fault *openapi3.SchemaError) string {
	s := fault.Schema
	switch fault.SchemaField {
	case "required":
		return "is missing; it is required"
	case "minItems":
		return fmt.Sprintf("has too few entries; give at least %d", s.MinItems)
	case "type":
		return "must be " + kindOf(s).String()
	case "enum":
		choices := make([]string, len(s.Enum))
		for i, choice := range s.Enum {
			choices[i] = fmt.Sprint(choice)
		}
		return "must be one of " + strings.Join(choices, ", ")
	case "minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum":
		var bounds []string
		add := func(bound *float64, exclusive openapi3.ExclusiveBound, open, closed string) {
			if bound != nil && exclusive.IsTrue() {
				bounds = append(bounds, fmt.Sprint(open, *bound))
			} else if bound != nil {
				bounds = append(bounds, fmt.Sprint(closed, *bound))
			}
		}
		add(s.Min, s.ExclusiveMin, "above ", "at least ")
		add(s.Max, s.ExclusiveMax, "below ", "at most ")
		return "must be " + strings.Join(bounds, " and ")
	}
	return "is invalid: " + fault.Reason
}
