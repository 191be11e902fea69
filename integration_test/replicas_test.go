package integration

import (
	"fmt"
	"net/http"
	"os"
	"testing"
	"time"

	"decompound/api"
	"decompound/internal/jobs/jobstest"
)

func TestReplicas(t *testing.T) {
	t.Parallel() // It mostly waits, for a dead worker's lease to end.
	database := jobstest.StartPostgres(t)
	t.Run("roles", func(t *testing.T) { testRoles(t, database) })
	t.Run("a kill and a database crash", func(t *testing.T) { testFailover(t, database) })
}

// testRoles also starts its replicas while the database is down.
func testRoles(t *testing.T, database *jobstest.Postgres) {
	url := database.NewDatabase(t)
	database.Crash()
	front := start(t, "--database-url", url, "--role", "api")
	expectDatabaseDown(t, front)
	database.Start(t)
	awaitReady(t, front)

	id := front.submit(t, "/v1/decompound", smallFit)
	front.get(t, "/v1/jobs/"+id+"/result", "Prefer: wait=1").expect(t, http.StatusAccepted)
	worker := start(t, "--database-url", url, "--role", "worker")
	front.expectResult(t, id, front.answer(t, "/v1/decompound", smallFit))
	worker.get(t, "/v1/jobs/"+id).expect(t, http.StatusNotFound)
}

func testFailover(t *testing.T, database *jobstest.Postgres) {
	args := []string{"--database-url", database.NewDatabase(t), "--workers", "1"}
	victim := start(t, args...)
	orphan := victim.begin(t, longWork)
	_ = victim.Stop(os.Kill)
	killed := time.Now()
	replicas := []*server{start(t, args...), start(t, args...)}
	survivor := replicas[0]

	// Jobs arrive at both replicas, and the database crashes while they run.
	const count = 30
	ids := make([]string, count)
	key := func(seed int) string { return fmt.Sprint("Idempotency-Key: ", seed) }
	for seed := range ids {
		if seed == count*2/3 {
			replicas[0].begin(t, longWork)
			database.Crash()
			expectDatabaseDown(t, replicas...)
			database.Start(t)
			awaitReady(t, replicas...)
		}
		// A connection from before the crash may cost one more 503, which a client retries.
		waitUntil(t, "the job is accepted", func() bool {
			r := replicas[seed%2].post(t, conePath, monteCarlo(briefWork, seed), asJob, key(seed))
			if r.status == http.StatusServiceUnavailable {
				return false
			}
			ids[seed] = decode[api.Job](t, r, http.StatusAccepted).ID
			return true
		})
	}

	undisturbed := start(t)
	for seed, id := range ids {
		body := monteCarlo(briefWork, seed)
		want := undisturbed.answer(t, conePath, body)
		for _, s := range replicas {
			s.expectResult(t, id, want)
		}
		if again := replicas[1-seed%2].submit(t, conePath, body, key(seed)); again != id {
			t.Errorf("the other replica made the job %s for the key of %s", again, id)
		}
	}
	survivor.expectResult(t, orphan, undisturbed.answer(t, conePath, monteCarlo(longWork, 0)))
	if delay := survivor.job(t, orphan).StartedAt.Sub(killed); delay < 0 || delay > 30*time.Second {
		t.Errorf("the dead worker's job restarted after %v", delay)
	} else {
		t.Logf("the dead worker's job restarted after %v", delay)
	}
	const submitted = count + 2
	waitUntil(t, "all jobs have succeeded", func() bool { return len(survivor.jobs(t, "state=succeeded")) >= submitted })
	if all := survivor.jobs(t, ""); len(all) != submitted {
		t.Errorf("there are %d jobs, want %d", len(all), submitted)
	}
}

func expectDatabaseDown(t *testing.T, replicas ...*server) {
	t.Helper()
	for _, s := range replicas {
		s.get(t, "/healthz").expect(t, http.StatusOK)
		s.get(t, "/readyz").expect(t, http.StatusServiceUnavailable)
		s.post(t, "/v1/decompound", smallFit, asJob).expect(t, http.StatusServiceUnavailable)
		s.post(t, "/v1/decompound", smallFit).expect(t, http.StatusOK)
	}
}

func awaitReady(t *testing.T, replicas ...*server) {
	t.Helper()
	for _, s := range replicas {
		waitUntil(t, "the replica is ready", func() bool { return s.get(t, "/readyz").status == http.StatusOK })
	}
}
