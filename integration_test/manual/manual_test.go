package manual

import (
	"strings"
	"testing"
)

func page(output, prose string) string {
	return "Title\n\n```sh\nrun\n```\n\n```json output\n" + output + "\n```\n\n" + prose + "\n"
}

func TestCheck(t *testing.T) {
	const printed = `{"n":200,"rate":0.04249,"mean":1234567.89}`
	for _, c := range []struct {
		output, prose string
		holds         bool
	}{
		{`{"n": 200, "rate": 0.042, "mean": 1234568}`, "**200**, **4.2%**, **1,230,000** and **1.2 million**, but not 7", true},
		{`{"n": 200, "rate": 0.043, "mean": 1234568}`, "", false},
		{`{"n": 201, "rate": 0.042, "mean": 1234568}`, "", false},
		{`{"n": 200, "rate": 0, "mean": 1234568}`, "", false},
		{`{"n": 200, "rate": 0.042}`, "", false},
		{`{"n": 200, "rate": 0.042, "var": 1234568}`, "", false},
		{printed, "**4.3%**", false},
		{printed, "**1,000,000**", false},
	} {
		if err := Parse(page(c.output, c.prose)).Examples[0].Check(printed); (err == nil) != c.holds {
			t.Errorf("%s with %q: got %v", c.output, c.prose, err)
		}
	}
}

func TestOutputMustFitAScreen(t *testing.T) {
	for _, printed := range []string{strings.Repeat("x\n", screenRows+1), strings.Repeat("x", screenRows*screenColumns+1)} {
		if Parse(page(printed, "")).Examples[0].Check(printed) == nil {
			t.Errorf("%d bytes passed", len(printed))
		}
	}
}

func TestUpdateCarriesFiguresIntoTheText(t *testing.T) {
	p := Parse(page(`{"mean": 12345, "trend": 0.031}`, "About **12,300**, rising by **3.1%**."))
	p.Examples[0].Update(`{"mean":123456.7890123,"trend":0.04567891234}`)
	if want := page(`{"mean": 123457, "trend": 0.045679}`, "About **123,500**, rising by **4.6%**."); p.String() != want {
		t.Errorf("got\n%s\nwant\n%s", p, want)
	}
}
