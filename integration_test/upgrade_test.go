package integration

import (
	"cmp"
	"encoding/json"
	"flag"
	"net/http"
	"os"
	"path/filepath"
	"reflect"
	"syscall"
	"testing"

	"decompound/internal/jobs/jobstest"
)

// Each directory under storesDir holds the two stores as some version left them.
// They are never rewritten: add one whenever a migration or the stored input changes.
const storesDir = "testdata/stores"

var (
	newStores   = flag.String("write-stores", "", "add a fixture of this `name` to "+storesDir)
	storeWriter = flag.String("write-stores-with", "", "absolute `path` of a released server to write it with")
)

// storedJob is what a fixture's manifest says of one job.
type storedJob struct {
	Key, Path, Body string
	ID              string
	Status          int    `json:",omitempty"` // Of its result, or 0 if it is queued.
	Answer          string `json:",omitempty"`
}

func (j storedJob) submitTo(t *testing.T, s *server) string {
	t.Helper()
	return s.submit(t, j.Path, j.Body, "Idempotency-Key: "+j.Key)
}

func TestEarlierStoresOpen(t *testing.T) {
	if *newStores != "" {
		writeStores(t, filepath.Join(storesDir, *newStores))
	}
	fixtures, err := filepath.Glob(storesDir + "/*")
	if err != nil || len(fixtures) == 0 {
		t.Fatalf("no fixtures: %v", err)
	}
	t.Run("sqlite", func(t *testing.T) {
		t.Parallel()
		for _, dir := range fixtures {
			data := t.TempDir()
			if err := os.CopyFS(data, os.DirFS(dir+"/sqlite")); err != nil {
				t.Fatal(err)
			}
			checkStore(t, dir+"/sqlite.json", "--data-dir", data)
		}
	})
	t.Run("postgres", func(t *testing.T) {
		t.Parallel()
		database := jobstest.StartPostgres(t)
		for _, dir := range fixtures {
			checkStore(t, dir+"/postgres.json", "--database-url", database.Restore(t, dir+"/postgres.dump"))
		}
	})
}

// checkStore wants ended jobs to answer as they did, queued ones to run as a new
// request would, and idempotency keys to hold.
func checkStore(t *testing.T, manifest string, store ...string) {
	var stored []storedJob
	if err := json.Unmarshal([]byte(readText(t, manifest)), &stored); err != nil || len(stored) == 0 {
		t.Fatalf("%s lists no jobs: %v", manifest, err)
	}
	s := start(t, append(store, "--job-retention", "876000h")...)
	for _, j := range stored {
		switch j.Status {
		case 0:
			// A file was read by the earlier version, which may have said less of it.
			result := func(r response) map[string]any { return decode[map[string]any](t, r, http.StatusOK) }
			got, want := result(s.get(t, "/v1/jobs/"+j.ID+"/result", whenDone)), result(s.post(t, j.Path, j.Body, whenDone))
			sourceAgrees := (got["source"] == nil) == (want["source"] == nil) && isPartOf(got["source"], want["source"])
			got["source"], want["source"] = nil, nil
			if !sourceAgrees || !reflect.DeepEqual(got, want) {
				t.Errorf("%s: the job %s gave\n%.500v\nwant\n%.500v", manifest, j.Key, got, want)
			}
		case http.StatusOK:
			s.expectResult(t, j.ID, []byte(j.Answer))
		default:
			s.get(t, "/v1/jobs/"+j.ID+"/result").expect(t, j.Status)
		}
		if id := j.submitTo(t, s); id != j.ID {
			t.Errorf("%s: the key %s no longer finds its job", manifest, j.Key)
		}
	}
}

// isPartOf reports whether two JSON values are equal but for fields that only whole has.
func isPartOf(part, whole any) bool {
	fields, isObject := part.(map[string]any)
	if !isObject {
		return reflect.DeepEqual(part, whole)
	}
	all, ok := whole.(map[string]any)
	for name, value := range fields {
		ok = ok && isPartOf(value, all[name])
	}
	return ok
}

func writeStores(t *testing.T, dir string) {
	defer func(current string) { binary = current }(binary)
	binary = cmp.Or(*storeWriter, binary)
	if err := os.MkdirAll(storesDir, 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.Mkdir(dir, 0o755); err != nil {
		t.Fatal(err)
	}
	data, err := filepath.Abs(dir + "/sqlite")
	if err != nil {
		t.Fatal(err)
	}
	fillStore(t, dir+"/sqlite.json", "--data-dir", data)
	for _, name := range []string{"jobs.lock", "jobs.db-reserve"} {
		_ = os.Remove(filepath.Join(data, name)) // They hold no data.
	}
	database := jobstest.StartPostgres(t)
	url := database.NewDatabase(t)
	fillStore(t, dir+"/postgres.json", "--database-url", url)
	database.Dump(t, url, dir+"/postgres.dump")
}

// fillStore leaves a job in each final state, and a queued one of each kind of input.
func fillStore(t *testing.T, manifest string, store ...string) {
	const severity = `"severity": {"family": "exponential", "scale": 2}`
	const model = `"frequency": {"family": "poisson", "rate": 3}, ` + severity
	ended := []storedJob{
		{Key: "succeeded", Path: "/v1/decompound", Body: smallFit, Status: http.StatusOK},
		{Key: "failed", Path: conePath, Body: monteCarlo(endlessWork, 1), Status: http.StatusUnprocessableEntity},
		{Key: "cancelled", Path: conePath, Body: monteCarlo(endlessWork, 2), Status: http.StatusConflict},
	}
	queued := []storedJob{
		{Key: "json", Path: "/v1/decompound", Body: smallFit},
		{Key: "csv", Path: "/v1/decompound?method=plugin&totals_column=deaths&weights_column=years", Body: "deaths,years\n0,109\n1,65\n2,22\n3,3\n4,1\n"},
		{Key: "poissonity", Path: "/v1/poissonity", Body: horseKicks + "}"},
		{Key: "cone", Path: conePath, Body: `{"covariance": [[1, 0.5], [0.5, 1]]}`},
		{Key: "compound", Path: "/v1/compound", Body: "{" + model + "}"},
		{Key: "ruin", Path: "/v1/ruin", Body: "{" + severity + `, "loading": 0.2, "reserves": [0, 10]}`},
		{Key: "simulate", Path: "/v1/simulate", Body: "{" + model + `, "n": 10}`},
		{Key: "portfolio", Path: "/v1/portfolio", Body: `{"groups": [{"policies": 10, "claim_probability": 0.1, ` + severity + "}]}"},
	}
	stop := func(s *server) {
		if err := s.Stop(syscall.SIGTERM); err != nil {
			t.Fatal(err)
		}
	}

	s := start(t, append(store, "--job-timeout", "1s")...)
	for i := range ended {
		j := &ended[i]
		if j.ID = j.submitTo(t, s); j.Status == http.StatusConflict {
			s.cancel(t, j.ID)
		}
		j.Answer = string(s.get(t, "/v1/jobs/"+j.ID+"/result", whenDone).expect(t, j.Status).body)
	}
	stop(s)
	s = start(t, append(store, "--workers", "0")...)
	for i := range queued {
		queued[i].ID = queued[i].submitTo(t, s)
	}
	stop(s)

	text, err := json.MarshalIndent(append(ended, queued...), "", "  ")
	if err == nil {
		err = os.WriteFile(manifest, append(text, '\n'), 0o644)
	}
	if err != nil {
		t.Fatal(err)
	}
}
