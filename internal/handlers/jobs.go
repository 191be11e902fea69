package handlers

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/go-chi/chi/v5"

	"decompound/api"
	"decompound/internal/engine/diag"
	"decompound/internal/handlers/document"
	"decompound/internal/jobs"
)

const defaultPageSize = 100

func jobURL(id string) string { return "/v1/jobs/" + id }

func (x *exchange) jobID() string { return chi.URLParam(x.request, "id") }

func describe(job jobs.Job) api.Job {
	out := api.Job{
		ID:         job.ID,
		Operation:  job.Operation,
		State:      api.JobState(job.State),
		Progress:   job.Progress,
		CreatedAt:  job.CreatedAt,
		StartedAt:  job.StartedAt,
		FinishedAt: job.FinishedAt,
		ResultURL:  jobURL(job.ID) + "/result",
	}
	if job.Failure != nil {
		out.Error = problemOf(job.Failure)
	}
	return out
}

func (x *exchange) sendJob(status int, job jobs.Job) error {
	x.job = job.ID
	return x.sendJSON(status, describe(job))
}

func (s *Service) listJobs(x *exchange) error {
	filter, err := s.jobFilter(x.request)
	if err != nil {
		return err
	}
	page, next, err := s.pool.List(x.request.Context(), x.owner, filter)
	if errors.Is(err, jobs.ErrBadCursor) {
		return diag.Invalid("/cursor", "the cursor is not valid; pass next_cursor from the page before, unchanged")
	} else if err != nil {
		return err
	}
	list := api.JobList{Jobs: make([]api.Job, len(page)), NextCursor: unlessZero(next)}
	for i, job := range page {
		list.Jobs[i] = describe(job)
	}
	return x.sendJSON(http.StatusOK, list)
}

// jobFilter reads and validates the query of the list of jobs.
func (s *Service) jobFilter(r *http.Request) (jobs.Filter, error) {
	query, err := parseQuery(r)
	if err != nil {
		return jobs.Filter{}, err
	}
	given, err := decodeQuery[struct {
		State  jobs.State `json:"state"`
		Limit  int        `json:"limit"`
		Cursor string     `json:"cursor"`
	}](query, document.QuerySchema(s.spec.Paths.Value("/v1/jobs").Get.Parameters))
	if err != nil {
		return jobs.Filter{}, err
	}
	return jobs.Filter{State: given.State, Limit: cmp.Or(given.Limit, defaultPageSize), Cursor: given.Cursor}, nil
}

func (s *Service) getJob(x *exchange) error {
	job, err := s.pool.Get(x.request.Context(), x.owner, x.jobID())
	if err != nil {
		return err
	}
	return x.sendJob(http.StatusOK, job)
}

func (s *Service) cancelJob(x *exchange) error {
	job, err := s.pool.Cancel(x.request.Context(), x.owner, x.jobID())
	if err != nil {
		return err
	}
	return x.sendJob(http.StatusOK, job)
}

func (s *Service) deleteJob(x *exchange) error {
	if err := s.pool.Delete(x.request.Context(), x.owner, x.jobID()); err != nil {
		return err
	}
	x.job = x.jobID()
	x.WriteHeader(http.StatusNoContent)
	return nil
}

func (s *Service) getResult(x *exchange) error {
	job, err := s.wait(x, x.jobID(), parsePrefer(x.request.Header).wait)
	if err != nil {
		return err
	}
	return s.sendOutcome(x, job)
}

// wait returns a job once it has ended, the time is up, or the server is stopping.
func (s *Service) wait(x *exchange, id string, timeout time.Duration) (jobs.Job, error) {
	if timeout > 0 {
		ctx, cancel := context.WithCancel(x.request.Context())
		defer cancel()
		defer context.AfterFunc(s.stopping, cancel)()
		if job, err := s.pool.Wait(ctx, x.owner, id, timeout); s.stopping.Err() == nil {
			return job, err
		}
	}
	return s.pool.Get(x.request.Context(), x.owner, id)
}

// sendOutcome answers with a job's result, with why it has none, or with the job
// if it has not ended.
func (s *Service) sendOutcome(x *exchange, job jobs.Job) error {
	x.job = job.ID
	switch job.State {
	case jobs.Failed:
		return job.Failure
	case jobs.Cancelled:
		return refuse(http.StatusConflict, "cancelled", "the job was cancelled, so it has no result; send the request again, with a new Idempotency-Key if it had one")
	case jobs.Succeeded:
		if err := cmp.Or(x.memory.expect(x.request.Context(), job.ResultSize), x.memory.use(job.ResultSize)); err != nil {
			return err
		}
		result, err := s.pool.Result(x.request.Context(), x.owner, job.ID)
		if err != nil {
			return err
		}
		return s.sendResult(x, job.Operation, result)
	}
	return x.sendAccepted(job)
}
