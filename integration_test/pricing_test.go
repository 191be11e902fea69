package integration

import (
	"encoding/json"
	"testing"
)

func TestPricingPageShowsTheRealAnswer(t *testing.T) {
	t.Parallel()
	var shown any
	if err := json.Unmarshal([]byte(codeBlocks(t, "docs/pricing.md", "json")[0]), &shown); err != nil {
		t.Fatal(err)
	}
	answers := runCurlExamples(t, "docs/pricing.md")
	if !abridges(shown, answers[0]) {
		t.Errorf("the page shows %v, but the answer is %v", shown, answers[0])
	}
	for i, answer := range answers {
		if answer["layers"] == nil {
			t.Errorf("example %d answers %v", i, answer)
		}
	}
}
