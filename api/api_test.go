package api

import (
	"encoding/json"
	"math"
	"slices"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
)

func loadSpec(t *testing.T) *openapi3.T {
	doc, err := openapi3.NewLoader().LoadFromData(Spec)
	if err != nil {
		t.Fatal(err)
	}
	return doc
}

func TestSpecIsValid(t *testing.T) {
	if err := loadSpec(t).Validate(t.Context()); err != nil {
		t.Fatal(err)
	}
}

func TestAJobMayGiveAnyOperationsResult(t *testing.T) {
	answer := func(op *openapi3.Operation) *openapi3.SchemaRef {
		return op.Responses.Status(200).Value.Content["application/json"].Schema
	}
	paths := loadSpec(t).Paths
	listed := answer(paths.Value("/v1/jobs/{id}/result").Get).Value.AnyOf
	for path, item := range paths.Map() {
		if op := item.Post; op != nil && op.RequestBody != nil &&
			!slices.ContainsFunc(listed, func(s *openapi3.SchemaRef) bool { return s.Ref == answer(op).Ref }) {
			t.Errorf("the result of %s is not among those of a job", path)
		}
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
