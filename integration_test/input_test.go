package integration

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"math"
	"mime/multipart"
	"net/http"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/getkin/kin-openapi/openapi3"
	"golang.org/x/text/encoding/unicode"

	"decompound/api"
)

const horseKicksCSV = "total,weight\n0,109\n1,65\n2,22\n3,3\n4,1\n"

func gzipped(text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return b.String()
}

// form returns a multipart body and its header, from pairs of name and content.
func form(parts ...string) (body, header string) {
	var b bytes.Buffer
	w := multipart.NewWriter(&b)
	for i := 0; i < len(parts); i += 2 {
		_ = w.WriteField(parts[i], parts[i+1])
	}
	_ = w.Close()
	return b.String(), "Content-Type: " + w.FormDataContentType()
}

func TestEveryFormGivesTheSameFit(t *testing.T) {
	t.Parallel()
	s := start(t)
	const plain, curlDefault = horseKicks + `, "method": "cone", "threshold": 3}`, "Content-Type: application/x-www-form-urlencoded"
	want := decode[api.DecompoundResult](t, s.post(t, "/v1/decompound", plain), http.StatusOK)
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(plain)
	if err != nil {
		t.Fatal(err)
	}
	optionsLast, optionsLastType := form("file", horseKicksCSV, "options", `{"method": "cone", "threshold": 3}`)
	fields, fieldsType := form("method", "cone", "totals_column", "total", "file", gzipped(horseKicksCSV))
	columns, columnsType := form("options", `{"totals_column": "a", "method": "cone", "weights_column": "2", "missing": "zero", "threshold": 3}`,
		"file", "a,b\nNA,109\n1,65\n2,22\n3,3\n4,1\n")
	jsonFile, jsonFileType := form("file", plain)
	for _, c := range []struct {
		name, query, body, header string
		isFile                    bool
	}{
		{"curl -d", "", plain, curlDefault, false},
		{"byte order mark", "", "\ufeff" + plain, "Content-Type: application/json", false},
		{"UTF-16", "", utf16, curlDefault, false},
		{"gzip", "", gzipped(plain), "Content-Encoding: gzip", false},
		{"JSON and query", "?method=cone&threshold=3", horseKicks + "}", curlDefault, false},
		{"JSON as a file", "", jsonFile, jsonFileType, false},
		{"CSV", "?method=cone&threshold=3", horseKicksCSV, curlDefault, true},
		{"named columns", "?method=cone&threshold=3&totals_column=a&weights_column=b", "a;b\n0;109\n1;65\n2;22\n3;3\n4;1", "Content-Type: text/csv", true},
		{"form with options", "", optionsLast, optionsLastType, true},
		{"form with columns among the options", "", columns, columnsType, true},
		{"form with fields", "?threshold=3", fields, fieldsType, true},
	} {
		t.Run(c.name, func(t *testing.T) {
			now := s.post(t, "/v1/decompound"+c.query, c.body, c.header)
			later := s.post(t, "/v1/decompound"+c.query, c.body, c.header, "Prefer: respond-async, wait=60")
			got := decode[api.DecompoundResult](t, now, http.StatusOK)
			if c.isFile != (got.Source != nil && got.Source.Rows == 5) {
				t.Errorf("source: %+v", got.Source)
			}
			if got.Source = nil; !reflect.DeepEqual(got, want) || !bytes.Equal(now.body, later.body) {
				t.Errorf("at once: %s\nfrom a job: %s", now.body, later.body)
			}
		})
	}
}

func TestBadInputIsExplained(t *testing.T) {
	t.Parallel()
	s := start(t)
	long := strings.Repeat("1,", 4_000_000)
	zipped := gzipped(horseKicks + "}")
	for _, c := range []struct {
		name, path, body string
		status           int
		pointer, phrase  string
	}{
		{"no body", "decompound", "", 400, "", "empty"},
		{"no totals", "decompound", `{"totals": []}`, 400, "/totals", "at least 1"},
		{"all zero", "decompound", `{"totals": [0, 0]}`, 422, "/totals", ""},
		{"negative", "decompound", `{"totals": [0, -1]}`, 400, "/totals/1", "fourier"},
		{"null before a long rest", "decompound", `{"totals": [0, null, ` + long + `1]}`, 400, "/totals/1", "null"},
		{"unequal lengths", "decompound", `{"totals": [0, 1], "weights": [1]}`, 400, "/weights", ""},
		{"text after", "decompound", horseKicks + "} and more", 400, "", "after the JSON"},
		{"quotes of cmd.exe", "decompound", "'{totals:[0,1]}'", 400, "", "single quotes"},
		{"misspelt field", "decompound", horseKicks + `, "metod": "cone"}`, 400, "/metod", `"method"`},
		{"misspelt parameter", "decompound?total_column=a", horseKicksCSV, 400, "/total_column", `"totals_column"`},
		{"given twice", "decompound?method=cone", horseKicks + `, "method": "plugin"}`, 400, "/method", "twice"},
		{"column given twice", "decompound?totals_column=total&totals_column=weight", horseKicksCSV, 400, "/totals_column", "twice"},
		{"file option without a file", "decompound?sheet=1", horseKicks + "}", 400, "/sheet", "no CSV"},
		{"bad file option", "decompound?missing=guess", horseKicksCSV, 400, "/missing", "zero, drop"},
		{"bad line", "decompound", "Claims paid\n\ntotal\n0\n5\n-2\n", 400, "/totals/2", "line 6"},
		{"unusable column", "poissonity", "total,exposure\n0,1\n1,2\n", 400, "/exposures", "exposures_column=none"},
		{"cut gzip", "decompound", zipped[:len(zipped)-12], 400, "", "cut short"},
		{"huge lattice", "decompound", `{"totals": [0, 1, 1e15], "method": "plugin", "step": 1}`, 413, "", ""},
		{"CSV for a model", "compound", horseKicksCSV, 400, "", "expected an object"},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := s.post(t, "/v1/"+c.path, c.body)
			p := decode[api.Problem](t, r, c.status)
			if c.pointer != "" && (p.Pointer == nil || *p.Pointer != c.pointer) || !strings.Contains(p.Detail, c.phrase) || len(r.body) > 1000 {
				t.Errorf("got %.1000s", r.body)
			}
		})
	}
	p := decode[api.Problem](t, s.post(t, "/v1/decompound", "north,south\n1,2\n0,3\n"), http.StatusBadRequest)
	if !reflect.DeepEqual(p.Columns, []string{"north", "south"}) {
		t.Errorf("unclear columns: got %+v", p)
	}
	mislabelled := s.post(t, "/v1/decompound", horseKicksCSV, "Content-Type: application/json")
	if p := decode[api.Problem](t, mislabelled, http.StatusBadRequest); !strings.Contains(p.Detail, "do not label it as JSON") {
		t.Errorf("a file labelled as JSON: got %+v", p)
	}
	onlyName, header := form("file", "claims.xlsx")
	if p := decode[api.Problem](t, s.post(t, "/v1/decompound", onlyName, header), http.StatusBadRequest); !strings.Contains(p.Detail, "file=@") {
		t.Errorf("a file's name for its content: got %+v", p)
	}
}

func TestTableCarriesItsWarnings(t *testing.T) {
	t.Parallel()
	r := start(t).post(t, "/v1/decompound?method=plugin", `{"totals": [0, 1, 2, 3], "weights": [9, 7, 1, 1]}`, "Accept: text/csv").expect(t, http.StatusOK)
	all, doubts := r.header.Get("Decompound-Warnings"), r.header.Get("Decompound-Doubts")
	if !strings.Contains(all, "negative_mass") || !strings.Contains(all, "weakly_identified") || doubts != "weakly_identified" {
		t.Errorf("the warnings are %q, and the doubts %q", all, doubts)
	}
}

// listing returns a list of claims with the given number on each day from 1 March 2021, and their sum.
func listing(counts ...int) (file string, sum float64) {
	file = "Claim no,Date of loss,Paid\n"
	claims := 0
	for day, count := range counts {
		for range count {
			claims++
			amount := float64(100 * (1 + claims*claims%7))
			file += fmt.Sprintf("C%d,%s,%.2f\n", claims, time.Date(2021, 3, 1+day, 0, 0, 0, 0, time.UTC).Format("02/01/2006"), amount)
			sum += amount
		}
	}
	return file, sum
}

// dailyCounts has 60 claims in 80 days.
var dailyCounts = slices.Repeat([]int{1, 0, 0, 2, 0, 1, 0, 1, 3, 0, 0, 1, 0, 2, 0, 1}, 5)

func TestListingIsSummedForEveryMethod(t *testing.T) {
	t.Parallel()
	s := start(t)
	file, sum := listing(dailyCounts...)
	spec, err := openapi3.NewLoader().LoadFromData(api.Spec)
	if err != nil {
		t.Fatal(err)
	}
	for _, method := range spec.Components.Schemas["DecompoundRequest"].Value.Properties["method"].Value.Enum {
		got := decode[api.DecompoundResult](t, s.post(t, fmt.Sprint("/v1/decompound?method=", method), file, "Prefer: wait=60"), http.StatusOK)
		source := got.Source
		if got.N != 80 || source.Rows != 60 || *source.RowsAs != "claims" || *source.Period != "day" || *source.From != "2021-03-01" || *source.To != "2021-05-19" ||
			*source.Columns.Times != "Date of loss" || *source.Sums.Totals != sum || *source.Sums.ClaimCounts != 60 {
			t.Errorf("%s: got %v periods from %+v", method, got.N, source)
		}
		// A method gets the counts just where it takes them, and then they fix the rate.
		takesCounts := s.post(t, fmt.Sprint("/v1/decompound?method=", method), `{"totals": [0, 1, 3, 1], "claim_counts": [0, 1, 2, 1]}`).status != http.StatusBadRequest
		if takesCounts != (math.Abs(got.Rate-0.75) < 1e-6) {
			t.Errorf("%s: the rate is %v", method, got.Rate)
		}
	}
	if got := decode[api.PoissonityResult](t, s.post(t, "/v1/poissonity", file, "Prefer: wait=60"), http.StatusOK); got.N != 80 || math.Abs(got.NullRate-0.75) > 0.01 {
		t.Errorf("the test saw %v periods and the rate %v", got.N, got.NullRate)
	}
}

func TestQuoteOfAFileEqualsThatOfItsLists(t *testing.T) {
	t.Parallel()
	s := start(t)
	const layers = `"layers": [{"per_claim": {"deductible": 300, "limit": 200}}]`
	file, _ := listing(dailyCounts...)
	var claims, times []float64
	for _, row := range strings.Fields(strings.TrimPrefix(file, "Claim no,Date of loss,Paid")) {
		amount, _ := strconv.ParseFloat(row[strings.LastIndex(row, ",")+1:], 64)
		claims = append(claims, amount)
	}
	for day := range dailyCounts {
		times = append(times, 2021+(31+28+float64(day)+0.5)/365)
	}
	lists, _ := json.Marshal(map[string]any{"claims": claims, "claim_counts": dailyCounts, "times": times})
	want := decode[api.QuoteResult](t, s.post(t, "/v1/quote", "{"+layers+","+string(lists[1:]), "Prefer: wait=60"), http.StatusOK)
	body, formType := form("file", file, "options", "{"+layers+"}")
	got := decode[api.QuoteResult](t, s.post(t, "/v1/quote", body, formType, "Prefer: wait=60"), http.StatusOK)
	if got.Source.Rows != 60 || math.Abs(*got.AsOf-*want.AsOf) > 1e-9 || math.Abs(*got.Layers[0].Premium / *want.Layers[0].Premium - 1) > 1e-6 {
		t.Errorf("the file gives %v at %v, and its lists %v at %v", *got.Layers[0].Premium, *got.AsOf, *want.Layers[0].Premium, *want.AsOf)
	}
	table := s.post(t, "/v1/quote", body, formType, "Prefer: wait=60", "Accept: text/csv").expect(t, http.StatusOK)
	if row := fmt.Sprintf("layer_0,,premium,,%v,%v,%v,", *got.Layers[0].Premium, got.Layers[0].PremiumInterval[0], got.Layers[0].PremiumInterval[1]); !bytes.Contains(table.body, []byte(row)) {
		t.Errorf("the table lacks %s:\n%s", row, table.body)
	}
}

func TestNegativeAmountPointsToFourierOnlyInAFit(t *testing.T) {
	t.Parallel()
	s := start(t)
	for operation, offered := range map[string]bool{"decompound": true, "quote": false, "poissonity": false} {
		got := decode[api.Problem](t, s.post(t, "/v1/"+operation, "paid\n0\n-1\n2\n"), http.StatusBadRequest)
		if !strings.Contains(got.Detail, "negative=zero") || strings.Contains(got.Detail, "fourier") != offered {
			t.Errorf("%s: %s", operation, got.Detail)
		}
	}
}

func TestRequestThatSpeaksOfTheRowsKeepsThem(t *testing.T) {
	t.Parallel()
	s := start(t)
	file, _ := listing(dailyCounts...)
	for _, query := range []string{"frequency.family=fixed&frequency.count=1", "exposures=" + strings.Repeat("1,", 59) + "2", "rows=periods"} {
		got := decode[api.DecompoundResult](t, s.post(t, "/v1/decompound?"+query, file, "Prefer: wait=60"), http.StatusOK)
		if got.N != 60 || *got.Source.RowsAs != "periods" {
			t.Errorf("%s: got %v %s", query, got.N, *got.Source.RowsAs)
		}
	}
}

func TestRecordsAreFiles(t *testing.T) {
	t.Parallel()
	s := start(t)
	var records []string
	for total, weight := range []int{109, 65, 22, 3, 1} {
		records = append(records, fmt.Sprintf(`{"total": %d, "weight": %d}`, total, weight))
	}
	array, lines := "["+strings.Join(records, ",")+"]", strings.Join(records, "\n")
	inForm, formType := form("file", lines)
	for _, c := range []struct{ format, body, header string }{
		{"json", array, "Content-Type: application/json"},
		{"json", gzipped(array), "Content-Type: text/plain"},
		{"jsonl", lines, "Content-Type: application/json"},
		{"jsonl", inForm, formType},
	} {
		got := decode[api.DecompoundResult](t, s.post(t, "/v1/decompound?method=cone", c.body, c.header), http.StatusOK)
		if got.N != 200 || got.Source.Format != c.format || *got.Source.Sums.Totals != 122 {
			t.Errorf("%s: got %v periods from %+v", c.header, got.N, got.Source)
		}
	}
}

func TestFileErrorReadsTheSameFromAJob(t *testing.T) {
	t.Parallel()
	s := start(t)
	// Only the fit finds that no row can have two claims.
	const path, file = "/v1/decompound?frequency.family=binomial&frequency.size=1&frequency.prob=0.5", "Paid,Claim count\n0,0\n1,1\n3,2\n"
	now := decode[api.Problem](t, s.post(t, path, file), http.StatusBadRequest)
	if !strings.Contains(now.Detail, "claim_counts_column=none") || !slices.Equal(now.Columns, []string{"Paid", "Claim count"}) {
		t.Errorf("got %+v", now)
	}
	answer := s.post(t, path, file, "Prefer: respond-async, wait=60")
	later := decode[api.Problem](t, answer, http.StatusBadRequest)
	job := decode[api.Job](t, s.get(t, answer.header.Get("Location")), http.StatusOK)
	if !reflect.DeepEqual(later, now) || !reflect.DeepEqual(*job.Error, now) {
		t.Errorf("at once: %+v\nfrom the job: %+v\nin the job: %+v", now, later, job.Error)
	}
}
