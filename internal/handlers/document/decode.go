package document

import (
	"reflect"
	"strings"
	"sync"

	"github.com/getkin/kin-openapi/openapi3"
)

// Decode validates v against its schema and returns it as a T, the type generated
// from that schema. Lists of numbers are shared, not copied.
func Decode[T any](v *Value) (*T, error) {
	if err := v.validate(); err != nil {
		return nil, err
	}
	out := new(T)
	v.bind(reflect.ValueOf(out).Elem())
	return out, nil
}

// DecodePart is [Decode] for those members of an object that are fields of T. The
// object need not be whole yet, and stays as it is.
func DecodePart[T any](v *Value) (*T, error) {
	part := NewObject(openapi3.NewObjectSchema())
	fields := fieldsOf(reflect.TypeFor[T]())
	for _, m := range v.children {
		if _, wanted := fields[m.name]; wanted {
			part.schema.WithProperty(m.name, m.schema)
			part.children = append(part.children, m)
		}
	}
	return Decode[T](part)
}

func (v *Value) bind(dst reflect.Value) {
	if dst.Kind() == reflect.Pointer {
		dst.Set(reflect.New(dst.Type().Elem()))
		dst = dst.Elem()
	}
	switch kindOf(v.schema) {
	case kindObject:
		fields := fieldsOf(dst.Type())
		for i := range v.children {
			v.children[i].bind(dst.Field(fields[v.children[i].name]))
		}
	case kindList:
		dst.Set(reflect.MakeSlice(dst.Type(), len(v.children), len(v.children)))
		for i := range v.children {
			v.children[i].bind(dst.Index(i))
		}
	case kindNumbers:
		dst.Set(reflect.ValueOf(v.numbers))
	case kindNumber:
		dst.SetFloat(v.number)
	case kindInteger:
		dst.SetInt(v.integer)
	case kindString:
		dst.SetString(v.text)
	case kindBoolean:
		dst.SetBool(v.boolean)
	}
}

// fieldCache holds the results of fieldsOf.
var fieldCache sync.Map

// fieldsOf maps the JSON names of a struct's fields to their indices.
func fieldsOf(t reflect.Type) map[string]int {
	if cached, ok := fieldCache.Load(t); ok {
		return cached.(map[string]int)
	}
	fields := make(map[string]int, t.NumField())
	for i := range t.NumField() {
		name, _, _ := strings.Cut(t.Field(i).Tag.Get("json"), ",")
		fields[name] = i
	}
	fieldCache.Store(t, fields)
	return fields
}
