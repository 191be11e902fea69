package handlers

import (
	"errors"
	"net/http"

	"decompound/api"
	"decompound/internal/jobs"
)

// Each probe asks more than the one before it.

func live(x *exchange) error { return x.sendJSON(http.StatusOK, api.Health{Status: "ok"}) }

var errDraining = refuse(http.StatusServiceUnavailable, "draining", "this replica is about to stop; send requests to another")

// serving is for load balancers. It does not ask the store: without one small
// requests still answer, and a full one must be reached to be emptied.
func (s *Service) serving(x *exchange) error {
	if s.draining.Load() {
		return errDraining
	}
	return live(x)
}

// ready reports whether jobs can be accepted. It fails only with 503.
func (s *Service) ready(x *exchange) error {
	if s.draining.Load() {
		return errDraining
	}
	err := s.pool.Ready(x.request.Context())
	if errors.Is(err, jobs.ErrStorageFull) {
		x.cause = err.Error()
		return refuse(http.StatusServiceUnavailable, "storage_full", "the job store is full and takes no jobs; results can still be fetched, and deleting jobs makes room")
	} else if err != nil {
		return err
	}
	return live(x)
}
