package handlers

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"go.uber.org/zap"

	"decompound/api"
	"decompound/internal/engine/diag"
	"decompound/internal/handlers/table"
	"decompound/internal/jobs"
)

// statusCallerLeft is nginx's status for a request that its caller gave up.
const statusCallerLeft = 499

// refuse returns an error that is answered as it stands.
func refuse(status int, code, detail string) error {
	return &jobs.Failure{Status: status, Code: code, Detail: detail}
}

var errBusy = refuse(http.StatusTooManyRequests, "busy", "the server is busy; try again after the time in Retry-After")

// storeRefusals are the answers to the job store's errors.
var storeRefusals = []struct {
	err          error
	status       int
	code, detail string
}{
	{jobs.ErrNotFound, http.StatusNotFound, "not_found", "there is no such job; it may have been deleted or have expired, and /v1/jobs lists those that are kept"},
	{jobs.ErrQueueFull, http.StatusTooManyRequests, "queue_full", "the job queue is full; try again after the time in Retry-After"},
	{jobs.ErrStorageFull, http.StatusInsufficientStorage, "storage_full", "the job store is full; delete jobs that you no longer need, or try again later"},
	{jobs.ErrUnavailable, http.StatusServiceUnavailable, "unavailable", "the job store cannot be reached or written; small requests still answer, and jobs can be sent again shortly"},
	{jobs.ErrKeyReused, http.StatusConflict, "idempotency_conflict", "this Idempotency-Key was used for a different request; use a new key"},
}

// explain returns what the caller may be told of err, or nil if the fault is ours.
func explain(err error) *jobs.Failure {
	if f, ok := errors.AsType[*jobs.Failure](err); ok {
		return f
	}
	if e, ok := errors.AsType[*diag.Error](err); ok {
		status := [...]int{
			diag.KindInvalid:      http.StatusBadRequest,
			diag.KindTooLarge:     http.StatusRequestEntityTooLarge,
			diag.KindUncomputable: http.StatusUnprocessableEntity,
		}[e.Kind]
		f := &jobs.Failure{Status: status, Code: e.Code, Detail: e.Message, Pointer: e.Pointer}
		if e, ok := errors.AsType[*table.ColumnsError](err); ok {
			f.Columns = e.Available
		}
		return f
	}
	for _, r := range storeRefusals {
		if errors.Is(err, r.err) {
			return &jobs.Failure{Status: r.status, Code: r.code, Detail: r.detail}
		}
	}
	return nil
}

func problemOf(f *jobs.Failure) *api.Problem {
	return &api.Problem{Title: http.StatusText(f.Status), Status: f.Status, Code: f.Code, Detail: f.Detail, Pointer: unlessZero(f.Pointer), Columns: f.Columns}
}

func unlessZero(s string) *string {
	if s == "" {
		return nil
	}
	return &s
}

// fail answers with the problem document for err.
func (s *Service) fail(x *exchange, err error) {
	f := explain(err)
	switch {
	case errors.Is(err, context.Canceled) && x.request.Context().Err() != nil:
		f = &jobs.Failure{Status: statusCallerLeft, Code: "caller_left", Detail: "the connection was closed before the answer was ready"}
	case errors.Is(err, jobs.ErrUnavailable), errors.Is(err, jobs.ErrStorageFull):
		x.cause = err.Error()
	case f == nil:
		s.Logger.Error("request failed", zap.String("id", x.id), zap.Error(err))
		f = &jobs.Failure{
			Status: http.StatusInternalServerError,
			Code:   "internal",
			Detail: fmt.Sprintf("the server failed; please report request %s to its operator", x.id),
		}
	}
	if x.status != 0 {
		return
	}
	x.code = f.Code
	s.metrics.problems.WithLabelValues(f.Code).Inc()

	problem := problemOf(f)
	switch f.Status {
	case http.StatusTooManyRequests:
		x.Header().Set("Retry-After", "1")
	case http.StatusServiceUnavailable:
		x.Header().Set("Retry-After", "5")
	case http.StatusUnauthorized:
		x.Header().Set("WWW-Authenticate", "Bearer")
	}
	body, _ := encodeJSON(problem) // Strings and integers always encode.
	x.sendRefusal(f.Status, body)
}

// sendRefusal answers at once, then lets an upload that is under way run out.
// Many clients read nothing until they have sent everything, and would otherwise
// see a broken connection in place of the reason.
func (x *exchange) sendRefusal(status int, problem []byte) {
	const (
		drainTimeout = 10 * time.Second
		// drainedByServer is less than net/http discards unasked.
		drainedByServer = 64 << 10
	)
	size := x.request.ContentLength
	control := http.NewResponseController(x.ResponseWriter)
	drain := (size < 0 || size > drainedByServer) && x.request.ProtoMajor == 1 && control.EnableFullDuplex() == nil
	if drain {
		x.Header().Set("Connection", "close")
	}
	_ = x.send(status, "application/problem+json", problem)
	if drain && control.Flush() == nil && control.SetReadDeadline(time.Now().Add(drainTimeout)) == nil {
		_, _ = io.Copy(io.Discard, x.request.Body)
	}
}
