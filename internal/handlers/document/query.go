package document

import (
	"encoding/json"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"

	"decompound/internal/engine/diag"
)

// SetOption adds a query parameter to an object. Dots in the name reach into
// nested objects, and commas in the text separate a list's entries:
// risk.levels=0.9,0.99. Lists and objects may also be written as JSON. An unknown
// name is answered with the nearest among the fields and otherNames.
func (v *Value) SetOption(name, text string, otherNames []string) error {
	var at path
	schemas := []*openapi3.Schema{v.schema}
	for field := range strings.SplitSeq(name, ".") {
		parent := schemas[len(at)]
		switch {
		case kindOf(parent) != kindObject:
			return at.invalid("has no fields; remove what follows its name in the query")
		case parent.Properties[field] == nil:
			return unknownField(parent, field, at, otherNames)
		}
		at, schemas, otherNames = at.field(field), append(schemas, parent.Properties[field].Value), nil
	}
	schema := schemas[len(at)]
	option, err := newParser(strings.NewReader(optionJSON(schema, text)), unlimited).document(schema, at)
	if diag.Code(err) == "malformed_json" {
		return at.invalid("in the query must be " + kindOf(schema).String())
	} else if err != nil {
		return err
	}
	for i := len(at) - 1; i > 0; i-- {
		option.name = at[i].name
		option = &Value{schema: schemas[i], children: []Value{*option}}
	}
	option.name = at[0].name
	return v.adopt(*option, nil)
}

// optionJSON rewrites the text of a query parameter as JSON.
func optionJSON(schema *openapi3.Schema, text string) string {
	text = strings.TrimSpace(text)
	switchedOn := text == "" || text == "1" || strings.EqualFold(text, "true")
	switch k := kindOf(schema); {
	case k == kindString:
		quoted, _ := json.Marshal(text) // A string always encodes.
		return string(quoted)
	case k == kindObject && switchedOn && text != "1":
		return "{}"
	case k == kindBoolean && switchedOn:
		return "true"
	case k == kindBoolean && (text == "0" || strings.EqualFold(text, "false")):
		return "false"
	case (k == kindList || k == kindNumbers) && !strings.HasPrefix(text, "["):
		entries := strings.Split(text, ",")
		for i, entry := range entries {
			entries[i] = optionJSON(schema.Items.Value, entry)
		}
		return "[" + strings.Join(entries, ",") + "]"
	case k == kindNumber || k == kindInteger:
		if strings.HasPrefix(text, ".") {
			text = "0" + text
		}
		return strings.Replace(text, "e ", "e+", 1) // A query turns the plus of 1e+06 into a space.
	}
	return text
}

// QuerySchema returns the schema of an object whose fields are the query
// parameters among those given.
func QuerySchema(parameters openapi3.Parameters) *openapi3.Schema {
	schema := openapi3.NewObjectSchema()
	for _, p := range parameters {
		if p.Value.In == openapi3.ParameterInQuery {
			schema.WithPropertyRef(p.Value.Name, p.Value.Schema)
		}
	}
	return schema
}
