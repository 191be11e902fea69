package manual

import (
	"encoding/json"
	"strings"
)

// foldJSON lays out valid JSON so that an object or a list which fits a line takes one.
func foldJSON(text string) string { return fold(json.RawMessage(strings.TrimSpace(text)), "", 0) }

// fold lays out a value that starts at this column, on a line with this indent.
func fold(value json.RawMessage, indent string, column int) string {
	if value[0] != '{' && value[0] != '[' {
		return string(value)
	}
	decoder := json.NewDecoder(strings.NewReader(string(value)))
	_, _ = decoder.Token() // The bracket. Valid JSON gives no errors.
	inner := indent + "  "
	var members []string
	for decoder.More() {
		var name string
		if value[0] == '{' {
			key, _ := decoder.Token()
			name = `"` + key.(string) + `": `
		}
		var member json.RawMessage
		_ = decoder.Decode(&member)
		members = append(members, name+fold(member, inner, len(inner+name)))
	}
	opening, closing := string(value[0]), string(value[len(value)-1])
	if line := opening + strings.Join(members, ", ") + closing; column+len(line) < screenColumns && !strings.Contains(line, "\n") {
		return line
	}
	return opening + "\n" + inner + strings.Join(members, ",\n"+inner) + "\n" + indent + closing
}
