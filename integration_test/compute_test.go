package integration

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"strings"
	"testing"

	"decompound/api"
)

// endless is work that outlasts any test.
const endless = `{"rate": 0.6, "threshold": 20, "method": "monte_carlo", "draws": 1000000000}`

// TestExamples runs the spec's example of each operation in every way that it can be asked for.
func TestExamples(t *testing.T) {
	t.Parallel()
	s := start(t)
	doc, _ := spec()
	for path, item := range doc.Paths.Map() {
		if item.Post == nil || item.Post.RequestBody == nil {
			continue
		}
		t.Run(path, func(t *testing.T) {
			example, err := json.Marshal(item.Post.RequestBody.Value.Content["application/json"].Example)
			if err != nil {
				t.Fatal(err)
			}
			accepted := s.post(t, path, string(example), "Prefer: respond-async")
			job := decode[api.Job](t, accepted, http.StatusAccepted)
			if got := accepted.header.Get("Location"); got+"/result" != job.ResultURL || "/v1/"+job.Operation != path {
				t.Errorf("Location %q for %+v", got, job)
			}
			for _, mediaType := range []string{"application/json", "text/csv", "image/svg+xml"} {
				now := s.post(t, path, string(example), "Accept: "+mediaType, whenDone).expect(t, http.StatusOK)
				later := s.get(t, job.ResultURL, "Accept: "+mediaType, "Prefer: wait=60").expect(t, http.StatusOK)
				if !strings.HasPrefix(now.header.Get("Content-Type"), mediaType) || !bytes.Equal(now.body, later.body) {
					t.Errorf("%s at once:\n%.300s\nfrom a job:\n%.300s", mediaType, now.body, later.body)
				}
			}
		})
	}
}

func TestFromTotalsToAPrice(t *testing.T) {
	t.Parallel()
	s := start(t)
	fit := decode[api.DecompoundResult](t, s.post(t, "/v1/decompound", horseKicks+`, "risk": {"retentions": [1]}}`), http.StatusOK)
	model, err := json.Marshal(fit.Model)
	if err != nil {
		t.Fatal(err)
	}
	price := decode[api.CompoundResult](t, s.post(t, "/v1/compound?retentions=1", string(model)), http.StatusOK)
	// The maximum keeps the sample mean of 122/200, and E(S - 1)+ = E S - P(S > 0).
	want := 0.61 - (1 - math.Exp(-fit.Rate))
	for _, got := range []float64{*fit.Risk.StopLoss[0].Premium, *price.StopLoss[0].Premium} {
		if math.Abs(got-want) > 1e-7 {
			t.Errorf("premium %v, want %v", got, want)
		}
	}
}

func TestAnswersDoNotDependOnCores(t *testing.T) {
	t.Parallel()
	one, two := startWithEnv(t, []string{"GOMAXPROCS=1"}), startWithEnv(t, []string{"GOMAXPROCS=2"})
	const model = `{"frequency": {"family": "poisson", "rate": 2}, "severity": {"family": "lognormal", "meanlog": 0, "sdlog": 1}`
	simulated := decode[api.SimulateResult](t, one.post(t, "/v1/simulate", model+`, "n": 500}`, "Prefer: wait=60"), http.StatusOK)
	totals, err := json.Marshal(simulated.Totals)
	if err != nil {
		t.Fatal(err)
	}
	sample := fmt.Sprintf(`{"totals": %s}`, totals)
	for path, body := range map[string]string{
		"/v1/simulate":                          model + `, "n": 40000, "seed": 3}`,
		"/v1/compound":                          model + `}`,
		"/v1/cone-probabilities":                `{"rate": 0.61, "threshold": 8, "draws": 200000, "seed": 5}`,
		"/v1/poissonity":                        horseKicks + `, "threshold": 4, "bootstrap": {"replicates": 200, "seed": 5}}`,
		"/v1/decompound?bootstrap.replicates=8": sample,
		"/v1/decompound?method=parametric":      sample,
		"/v1/decompound?method=fourier":         sample,
		"/v1/quote?per_claim.limit=3":           sample,
		"/v1/quote?include_charts=true":         readText(t, "../examples/claims.csv"),
	} {
		a := one.post(t, path, body, "Prefer: wait=120").expect(t, http.StatusOK)
		b := two.post(t, path, body, "Prefer: wait=120").expect(t, http.StatusOK)
		if !bytes.Equal(a.body, b.body) {
			t.Errorf("%s differs between one core and two", path)
		}
	}
}

func TestJobRoutes(t *testing.T) {
	t.Parallel()
	s := start(t, "--workers", "1")
	const path = "/v1/cone-probabilities"
	long := decode[api.Job](t, s.post(t, path, endless, "Idempotency-Key: k", "Prefer: wait=0.05"), http.StatusAccepted)
	if again := decode[api.Job](t, s.post(t, path, " "+endless, "Idempotency-Key: k"), http.StatusAccepted); again.ID != long.ID {
		t.Errorf("a repeated submission made the job %s", again.ID)
	}
	s.post(t, path+"?seed=1", endless, "Idempotency-Key: k").expect(t, http.StatusConflict)
	s.post(t, "/v1/decompound", horseKicks+"}", "Idempotency-Key: k").expect(t, http.StatusConflict)
	s.post(t, "/v1/decompound", horseKicks+"}", "Idempotency-Key: unused").expect(t, http.StatusOK)
	s.get(t, long.ResultURL).expect(t, http.StatusAccepted)
	short := decode[api.Job](t, s.post(t, "/v1/decompound", horseKicks+"}", "Prefer: respond-async"), http.StatusAccepted)

	page := decode[api.JobList](t, s.get(t, "/v1/jobs?limit=1"), http.StatusOK)
	if len(page.Jobs) != 1 || page.Jobs[0].ID != short.ID || page.NextCursor == nil {
		t.Fatalf("first page: %+v", page)
	}
	page = decode[api.JobList](t, s.get(t, "/v1/jobs?limit=1&cursor="+*page.NextCursor), http.StatusOK)
	if len(page.Jobs) != 1 || page.Jobs[0].ID != long.ID || page.NextCursor != nil {
		t.Errorf("last page: %+v", page)
	}
	for _, query := range []string{"limit=0", "limit=many", "state=done", "cursor=%00", "stat=queued", "state=queued&state=running"} {
		name, _, _ := strings.Cut(query, "=")
		if p := decode[api.Problem](t, s.get(t, "/v1/jobs?"+query), http.StatusBadRequest); p.Pointer == nil || *p.Pointer != "/"+name {
			t.Errorf("%s: got %+v", query, p)
		}
	}

	s.post(t, "/v1/jobs/"+long.ID+"/cancel", "").expect(t, http.StatusOK)
	s.get(t, long.ResultURL, "Prefer: wait=60").expect(t, http.StatusConflict)
	resent := s.post(t, path, endless, "Idempotency-Key: k", "Prefer: wait=60")
	if p := decode[api.Problem](t, resent, http.StatusConflict); !strings.Contains(p.Detail, "new Idempotency-Key") {
		t.Errorf("a cancelled job's key: got %+v", p)
	}
	s.get(t, short.ResultURL, "Prefer: wait=60").expect(t, http.StatusOK)
	if page = decode[api.JobList](t, s.get(t, "/v1/jobs?state=cancelled"), http.StatusOK); len(page.Jobs) != 1 {
		t.Errorf("cancelled jobs: %+v", page)
	}
	s.do(t, http.MethodDelete, "/v1/jobs/"+short.ID, "").expect(t, http.StatusNoContent)
	s.get(t, short.ResultURL).expect(t, http.StatusNotFound)
	s.get(t, "/v1/jobs/%00%ff").expect(t, http.StatusNotFound)
}

func TestFailedJobKeepsItsProblem(t *testing.T) {
	t.Parallel()
	s := start(t, "--job-timeout", "50ms")
	answer := s.post(t, "/v1/cone-probabilities", endless, "Prefer: wait=60")
	problem := decode[api.Problem](t, answer, http.StatusUnprocessableEntity)
	job := decode[api.Job](t, s.get(t, answer.header.Get("Location")), http.StatusOK)
	if problem.Code != "timeout" || job.State != api.JobStateFailed || job.Error.Detail != problem.Detail {
		t.Errorf("got %+v and %+v", problem, job)
	}
}
