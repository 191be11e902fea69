package api

import (
	"encoding/json"
	"math"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
)

func TestSpecIsValid(t *testing.T) {
	doc, err := openapi3.NewLoader().LoadFromData(Spec)
	if err != nil {
		t.Fatal(err)
	}
	if err := doc.Validate(t.Context()); err != nil {
		t.Fatal(err)
	}
}

func TestNullableFloats(t *testing.T) {
	const want = `[0,-1.5,1e-07,1e+21,null,null]`
	text, err := json.Marshal(NullableFloats{0, -1.5, 1e-7, 1e21, math.Inf(1), math.NaN()})
	if err != nil || string(text) != want {
		t.Fatalf("wrote %s, %v; want %s", text, err, want)
	}
	var back NullableFloats
	if err := json.Unmarshal(text, &back); err != nil {
		t.Fatal(err)
	}
	if len(back) != 6 || back[1] != -1.5 || back[3] != 1e21 || !math.IsNaN(back[4]) {
		t.Errorf("read %v from %s", back, text)
	}
}
