// Package document reads a request's JSON under the guidance of its OpenAPI
// schema.
//
// It exists because samples are long. Decoded and validated the usual way, a
// million totals take half a second and thirty times their own size, and a null
// among them becomes a zero. Here they stream straight into a []float64, the first
// fault ends the reading, and kin-openapi sees only their extremes.
package document

import (
	"slices"
	"strconv"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"

	"decompound/internal/engine/diag"
)

// kind is the type that a schema asks for.
type kind uint8

const (
	kindObject kind = iota
	kindList
	kindNumbers // A list of numbers or of integers.
	kindNumber
	kindInteger
	kindString
	kindBoolean
)

func kindOf(s *openapi3.Schema) kind {
	switch s.Type.Slice()[0] {
	case openapi3.TypeObject:
		return kindObject
	case openapi3.TypeArray:
		if item := kindOf(s.Items.Value); item == kindNumber || item == kindInteger {
			return kindNumbers
		}
		return kindList
	case openapi3.TypeNumber:
		return kindNumber
	case openapi3.TypeInteger:
		return kindInteger
	case openapi3.TypeBoolean:
		return kindBoolean
	}
	return kindString
}

func (k kind) String() string {
	return [...]string{"an object", "a list", "a list of numbers", "a number", "a whole number", "a string", "true or false"}[k]
}

// Value is a JSON value of the type that its schema asks for.
type Value struct {
	schema *openapi3.Schema
	name   string // Within an object.

	children []Value // A list's items, or an object's members.
	numbers  []float64
	number   float64
	integer  int64
	text     string
	boolean  bool
}

// NewObject returns an object with no members yet.
func NewObject(schema *openapi3.Schema) *Value { return &Value{schema: schema} }

// SetNumbers adds a list of numbers to an object, without copying it.
func (v *Value) SetNumbers(name string, numbers []float64) error {
	schema, err := property(v.schema, name, nil)
	if err != nil {
		return err
	}
	return v.adopt(Value{schema: schema, name: name, numbers: numbers}, nil)
}

// Allows reports whether an object may have a member of this name.
func (v *Value) Allows(name string) bool { return v.schema.Properties[name] != nil }

// Narrow gives an object a schema with fewer fields. It removes the members that
// have no place there, which must be strings, and returns them.
func (v *Value) Narrow(schema *openapi3.Schema) map[string]string {
	v.schema = schema
	removed := map[string]string{}
	v.children = slices.DeleteFunc(v.children, func(m Value) bool {
		if v.Allows(m.name) {
			return false
		}
		removed[m.name] = m.text
		return true
	})
	return removed
}

// adopt adds a member to the object at the given path. Objects merge; anything
// else may be given only once.
func (v *Value) adopt(member Value, at path) error {
	at = at.field(member.name)
	old := v.member(member.name)
	if old == nil {
		v.children = append(v.children, member)
		return nil
	}
	if kindOf(member.schema) != kindObject {
		return at.invalid("is given twice; give it once, in the body or in the query")
	}
	for _, m := range member.children {
		if err := old.adopt(m, at); err != nil {
			return err
		}
	}
	return nil
}

func (v *Value) member(name string) *Value {
	if i := slices.IndexFunc(v.children, func(m Value) bool { return m.name == name }); i >= 0 {
		return &v.children[i]
	}
	return nil
}

// path locates a value. Siblings share its array, so it is never kept.
type path []step

// step is a field's name or, if that is empty, an index.
type step struct {
	name  string
	index int
}

func (p path) field(name string) path { return append(p, step{name: name}) }
func (p path) item(i int) path        { return append(p, step{index: i}) }

var pointerEscaper = strings.NewReplacer("~", "~0", "/", "~1")

// pointer follows RFC 6901.
func (p path) pointer() string {
	var b strings.Builder
	for _, s := range p {
		b.WriteByte('/')
		if s.name == "" {
			b.WriteString(strconv.Itoa(s.index))
		}
		b.WriteString(pointerEscaper.Replace(s.name))
	}
	return b.String()
}

// String names the value for a message, as in groups[2].severity.
func (p path) String() string {
	if len(p) == 0 {
		return "the request"
	}
	var b strings.Builder
	for _, s := range p {
		if s.name == "" {
			b.WriteString("[" + strconv.Itoa(s.index) + "]")
		} else {
			b.WriteString("." + s.name)
		}
	}
	return strings.TrimPrefix(b.String(), ".")
}

func (p path) invalid(complaint string) error {
	return diag.Invalid(p.pointer(), "%s %s", p, complaint)
}

func (p path) tooLarge(complaint string) error {
	return diag.TooLarge(p.pointer(), "%s %s", p, complaint)
}
