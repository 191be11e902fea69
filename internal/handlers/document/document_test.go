package document

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"strconv"
	"strings"
	"sync"
	"testing"
	"testing/iotest"

	"github.com/getkin/kin-openapi/openapi3"

	"decompound/api"
	"decompound/internal/engine/diag"
)

var schemas = sync.OnceValue(func() openapi3.Schemas {
	doc, err := openapi3.NewLoader().LoadFromData(api.Spec)
	if err != nil {
		panic(err)
	}
	return doc.Components.Schemas
})

func schemaOf[T any]() *openapi3.Schema { return schemas()[reflect.TypeFor[T]().Name()].Value }

func decodeText[T any](text string, limits Limits) (*T, error) {
	v, err := Parse(strings.NewReader(text), schemaOf[T](), limits)
	if err != nil {
		return nil, err
	}
	return Decode[T](v)
}

func checkRefusal(t *testing.T, err error, kind diag.Kind, pointer, phrase string) {
	t.Helper()
	e, ok := errors.AsType[*diag.Error](err)
	if !ok || e.Kind != kind || e.Pointer != pointer || !strings.Contains(e.Message, phrase) || len(e.Message) > 500 {
		t.Errorf("got %#v, want kind %d at %q saying %q", err, kind, pointer, phrase)
	}
}

func TestRefusals(t *testing.T) {
	long := strings.Repeat("1,", 9000)
	for _, c := range []struct{ text, pointer, phrase string }{
		{``, "", "ends early"},
		{`[1,2]`, "", "must be an object, but is a list"},
		{`{"frequency":{}}`, "/frequency/family", "is missing"},
		{`{"totals":[]}`, "/totals", "at least 1"},
		{`{"totals":[0,1,null]}`, "/totals/2", "is null"},
		{`{"totals":[` + long + `"2"]}`, "/totals/9000", "a string in quotes"},
		{`{"totals":[NaN]}`, "/totals/0", "NaN"},
		{`{"totals":[1e999]}`, "/totals/0", "range"},
		{`{"totals":[01]}`, "/totals/0", "expected a number"},
		{`{"totals":[1,]}`, "/totals/1", "expected a number"},
		{`{"totals":[1 2]}`, "/totals/0", "byte 14"},
		{`{"totals":[1]} x`, "", "text after the JSON"},
		{"{\"totals\":[1]}\x00", "", "text after the JSON"},
		{`{"totals":#1:12345678}`, "/totals", "expected a list"},
		{`{"totals":[1],"totals":[2]}`, "/totals", "twice"},
		{`{totals:[1]}`, "", "double quotes"},
		{`{"totals":[1],"metod":"cone"}`, "/metod", `did you mean "method"`},
		{`{"totals":[1],"counts":[1]}`, "/counts", `did you mean "claim_counts"`},
		{`{"totals":[1],"levels":[0.5]}`, "/levels", `inside "risk"`},
		{`{"a/b":1}`, "/a~1b", "no field"},
		{`{"` + strings.Repeat("x", 900) + `":1}`, "/" + strings.Repeat("x", 40), "no field"},
		{`{"totals":[1],"method":"best"}`, "/method", "one of auto, npmle"},
		{`{"totals":[1],"step":0}`, "/step", "must be above 0"},
		{`{"totals":[1],"step":null}`, "/step", "leave it out"},
		{`{"totals":[1],"weights":[` + long + `-1,-5]}`, "/weights/9000", "at least 0"},
		{`{"totals":[1],"claim_counts":[0,1.5,3]}`, "/claim_counts/1", "whole number"},
		{`{"totals":[1],"risk":{"levels":[0.5,1]}}`, "/risk/levels/1", "above 0 and below 1"},
		{`{"totals":[1],"bootstrap":{"replicates":2.5}}`, "/bootstrap/replicates", "whole number"},
		{`{"totals":[1],"seed":-1e300}`, "/seed", "at least 0"},
		{`{"totals":[1],"families":["gamma","beta"]}`, "/families/1", "one of"},
	} {
		t.Run(fmt.Sprintf("%.50s", c.text), func(t *testing.T) {
			_, err := decodeText[api.DecompoundRequest](c.text, unlimited)
			checkRefusal(t, err, diag.KindInvalid, c.pointer, c.phrase)
		})
	}
}

func TestSuggestsOnlyWhatIsNear(t *testing.T) {
	refusal := func(text string) string {
		_, err := decodeText[api.RuinRequest](text, unlimited)
		return fmt.Sprint(err)
	}
	for text, want := range map[string]string{
		`{"reserve":1}`: `did you mean "reserves"?`, `{"Tolerance":1}`: `did you mean "tolerance"?`, `{"tol":1}`: `did you mean "tolerance"?`,
		`{"severity":{"sdlgo":1}}`: `did you mean "sdlog"?`, `{"shape":1}`: `inside "severity"`,
		`{"per_claim":{}}`: "belongs at the top level of /v1/compound or /v1/portfolio", `{"severity":{"layers":[]}}`: "belongs at the top level of /v1/compound",
		`{"colour":1}`: `no field "colour". Its fields are`, `{"severity":{"k":1}}`: `no field "k". Its fields are`,
	} {
		if got := refusal(text); !strings.Contains(got, want) || strings.Contains(got, "did you mean") != strings.ContainsAny(want, "?") && !strings.Contains(want, "inside") {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}

func TestLimits(t *testing.T) {
	limits := unlimited
	limits.Rows, limits.Entries = 3, 4
	if _, err := decodeText[api.DecompoundRequest](`{"totals":[1,2,3],"at":[1,2,3,4,5]}`, limits); err != nil {
		t.Errorf("at the limit: %v", err)
	}
	_, err := decodeText[api.DecompoundRequest](`{"totals":[1,2,3,4]}`, limits)
	checkRefusal(t, err, diag.KindTooLarge, "/totals", "limit of 3")
	_, err = decodeText[api.RuinRequest](`{"severity":{"values":[1,2,3,4,5]}}`, limits)
	checkRefusal(t, err, diag.KindTooLarge, "/severity/values", "limit of 4")
	_, err = decodeText[api.RuinRequest](`{"severity":`+strings.Repeat(`{"components":[`, 1000), limits)
	checkRefusal(t, err, diag.KindInvalid, "/severity", "nested")

	full := errors.New("full")
	reserved := int64(0)
	limits = unlimited
	limits.Reserve = func(n int64) error {
		if reserved += n; reserved > 1<<16 {
			return full
		}
		return nil
	}
	if _, err = decodeText[api.DecompoundRequest](`{"totals":[`+strings.Repeat("1,", 1<<13)+`1]}`, limits); err != full {
		t.Errorf("past the memory allowed: got %v", err)
	}
}

func TestReaderErrorIsNotBlamedOnTheText(t *testing.T) {
	r := iotest.TimeoutReader(iotest.OneByteReader(strings.NewReader(`{"totals":[1]}`)))
	if _, err := Parse(r, schemaOf[api.DecompoundRequest](), unlimited); err != iotest.ErrTimeout {
		t.Errorf("got %v", err)
	}
}

func TestIntegers(t *testing.T) {
	for text, want := range map[string]int64{"1e6": 1e6, "10.0": 10, "9223372036854775807": math.MaxInt64} {
		got, err := decodeText[api.Bootstrap](`{"seed":`+text+`}`, unlimited)
		if err != nil || *got.Seed != want {
			t.Errorf("%s: got %v, %v", text, got, err)
		}
	}
}

func TestNumbersMatchStrconv(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	want := make([]float64, 50_000)
	texts := make([]string, len(want))
	for i := range want {
		x := rng.NormFloat64() * math.Pow(10, float64(rng.IntN(24)-8))
		texts[i] = strconv.FormatFloat(x, "ffeg"[rng.IntN(4)], rng.IntN(19)-1, 64)
		want[i], _ = strconv.ParseFloat(texts[i], 64)
	}
	got, err := decodeText[api.DecompoundRequest](`{"totals":[`+strings.Join(texts, ", ")+`]}`, unlimited)
	if err != nil {
		t.Fatal(err)
	}
	for i, x := range want {
		if math.Float64bits(got.Totals[i]) != math.Float64bits(x) {
			t.Fatalf("%s was read as %v", texts[i], got.Totals[i])
		}
	}
}

func TestOptions(t *testing.T) {
	v, err := Parse(strings.NewReader(`{"totals":[1],"risk":{"at":[2]}}`), schemaOf[api.DecompoundRequest](), unlimited)
	if err != nil {
		t.Fatal(err)
	}
	for _, o := range [][2]string{
		{"method", "cone"}, {"step", ".5"}, {"threshold", "1e 06"}, {"symmetric", ""}, {"include_covariance", "FALSE"},
		{"risk.levels", "0.9, 0.99"}, {"bootstrap", "true"}, {"families", "gamma,pareto"}, {"frequency", `{"family":"fixed"}`}, {"frequency.count", "2"},
	} {
		if err := v.SetOption(o[0], o[1], nil); err != nil {
			t.Fatal(err)
		}
	}
	got, err := Decode[api.DecompoundRequest](v)
	var want api.DecompoundRequest
	if err := json.Unmarshal([]byte(`{"totals":[1],"risk":{"at":[2],"levels":[0.9,0.99]},"method":"cone","step":0.5,"threshold":1e6,"symmetric":true,
		"include_covariance":false,"bootstrap":{},"families":["gamma","pareto"],"frequency":{"family":"fixed","count":2}}`), &want); err != nil {
		t.Fatal(err)
	}
	if err != nil || !reflect.DeepEqual(got, &want) {
		t.Errorf("got %+v, %v", got, err)
	}
	checkRefusal(t, v.SetOption("risk.at", "3", nil), diag.KindInvalid, "/risk/at", "twice")
	checkRefusal(t, v.SetOption("cutoff", "high", nil), diag.KindInvalid, "/cutoff", "must be a number")
	checkRefusal(t, v.SetOption("cutoff", "1,5", nil), diag.KindInvalid, "/cutoff", "must be a number")
	checkRefusal(t, v.SetOption("step.x", "1", nil), diag.KindInvalid, "/step", "no fields")
	checkRefusal(t, v.SetOption("shet", "1", []string{"sheet"}), diag.KindInvalid, "/shet", `"sheet"`)
}

func TestPackedForm(t *testing.T) {
	const want = "{\"levels\":#0:,\"seed\":7,\"totals\":#2:\x00\x00\x00\x00\x00\x00\xf0?\x00\x00\x00\x00\x00\x00\x04@}"
	schema := schemaOf[api.PoissonityRequest]()
	v, err := Parse(strings.NewReader(`{"totals": [1, 2.5], "seed": 7.0, "levels": []}`), schema, unlimited)
	if err != nil {
		t.Fatal(err)
	}
	if got := v.AppendPacked(nil); string(got) != want {
		t.Errorf("got %q, want %q", got, want)
	}
	for n := range len(want) {
		if _, err := Unpack([]byte(want[:n]), schema); err == nil {
			t.Errorf("the first %d bytes were accepted", n)
		}
	}
}

func TestAnyNameSurvivesPacking(t *testing.T) {
	schema := schemaOf[api.CompoundRequest]()
	for escaped, character := range map[string]string{`\u0001`: "\x01", `\u00a0`: "\u00a0", `\"`: `"`, `\udb80\udc00`: "\U000f0000"} {
		v, err := Parse(strings.NewReader(`{"layers": [{"name": "`+strings.Repeat(escaped, 200)+`"}]}`), schema, unlimited)
		if err != nil {
			t.Fatalf("%s: %v", escaped, err)
		}
		packed := v.AppendPacked(nil)
		if len(packed) > v.PackedSize() {
			t.Errorf("%s takes %d bytes, past its bound of %d", escaped, len(packed), v.PackedSize())
		}
		if v, err = Unpack(packed, schema); err != nil {
			t.Fatalf("%s: %v", escaped, err)
		}
		if request, err := Decode[api.CompoundRequest](v); err != nil || *request.Layers[0].Name != strings.Repeat(character, 200) {
			t.Errorf("%s changed: %v", escaped, err)
		}
	}
}

// FuzzParse holds the parser to encoding/json and to kin-openapi on the whole
// document, and the packed form to the identity.
func FuzzParse(f *testing.F) {
	f.Add(`{"groups":[{"policies":3,"claim_probability":0.25,"severity":{"family":"discrete","values":[1e3,-2.50]}}],"levels":[]}`)
	f.Add(`{"groups":[{"policies":1,"claim_probability":1,"severity":{"family":"mixture","components":[{"family":"l\u0065vy"}]}}],"include_joint":true}`)
	f.Add(`{"groups":[{"policies":1,"claim_probability":0,"severity":{"family":"levy"},"observed_claims":[-1]}]}`)
	f.Fuzz(func(t *testing.T, text string) {
		schema := schemaOf[api.PortfolioRequest]()
		v, err := Parse(iotest.HalfReader(strings.NewReader(text)), schema, unlimited)
		if err != nil {
			if diag.Code(err) == "" || diag.Code(err) == "malformed_json" && json.Valid([]byte(text)) && len(text) < maxToken {
				t.Fatalf("refused with %v", err)
			}
			return
		}
		var whole any
		if err := json.Unmarshal([]byte(text), &whole); err != nil {
			t.Fatalf("accepted, though encoding/json says %v", err)
		}
		got, err := Decode[api.PortfolioRequest](v)
		var want api.PortfolioRequest
		if json.Unmarshal([]byte(text), &want) != nil {
			return // An integer written as 1e3.
		}
		if fault := schema.VisitJSON(whole); (fault == nil) != (err == nil) && !strings.Contains(text, "92233720368547") {
			t.Fatalf("got %v, but the whole document gives %v", err, fault)
		}
		if err != nil {
			return
		}
		if v, err = Unpack(v.AppendPacked(nil), schema); err != nil {
			t.Fatal(err)
		}
		unpacked, err := Decode[api.PortfolioRequest](v)
		if err != nil || !reflect.DeepEqual(got, &want) || !reflect.DeepEqual(unpacked, &want) {
			t.Fatalf("got %+v, then %+v, %v; want %+v", got, unpacked, err, want)
		}
	})
}

func BenchmarkMillionTotals(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, form := range []struct {
		name   string
		digits int
	}{{"cents", 2}, {"full", -1}} {
		text := []byte(`{"totals":[0`)
		for range 1_000_000 - 1 {
			text = strconv.AppendFloat(append(text, ','), 1000*rng.ExpFloat64(), 'f', form.digits, 64)
		}
		text = append(text, "]}"...)
		b.Run(form.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				v, err := Parse(bytes.NewReader(text), schemaOf[api.DecompoundRequest](), unlimited)
				if err != nil {
					b.Fatal(err)
				}
				if _, err := Decode[api.DecompoundRequest](v); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
