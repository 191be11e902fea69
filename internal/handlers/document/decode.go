package document

import (
	"reflect"
	"strings"
	"sync"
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
