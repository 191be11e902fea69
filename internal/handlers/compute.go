package handlers

import (
	"context"
	"net/http"
	"time"

	"go.uber.org/zap"

	"decompound/internal/engine"
	"decompound/internal/engine/diag"
	"decompound/internal/jobs"
)

const (
	// maxCostNow is the most that work answered at once may be expected to take.
	maxCostNow = 50 * time.Millisecond
	// maxTimeNow is when a request that has no answer yet makes a job. The rest of
	// the second that a request may take is for storing the job.
	maxTimeNow = 500 * time.Millisecond
	// maxTimeInline is the longest that a request works for a caller who waits, or
	// goes on working if no job can be stored.
	maxTimeInline = 10 * time.Second
	// timePerByte is allowed for checking an input. It is several times what
	// that takes, so that a mistake in a large sample is refused and makes no job.
	timePerByte = 25 * time.Nanosecond
	// storeTimePerByte is what an input's trip through the job store takes.
	storeTimePerByte = 10 * time.Nanosecond

	maxIdempotencyKey = 255
)

// jobRequest is what a request's headers say about making it a job.
type jobRequest struct {
	preferences
	idempotencyKey string
}

// patience is how long a request works by itself for a caller who waits. Past that
// it starts afresh as a job, so a large input is given ten times its trip to the store.
func (r jobRequest) patience(inputSize int) time.Duration {
	return min(r.wait, jobs.ShortJob+10*storeTimePerByte*time.Duration(inputSize), maxTimeInline)
}

// compute answers an operation now, or makes it a job.
func (s *Service) compute(op *operation) endpoint {
	return func(x *exchange) error {
		asked := jobRequest{parsePrefer(x.request.Header), x.request.Header.Get("Idempotency-Key")}
		if key := asked.idempotencyKey; len(key) > maxIdempotencyKey || !isPrintable(key) {
			return diag.Invalid("", "the Idempotency-Key must be at most %d printable ASCII characters", maxIdempotencyKey)
		}
		in, err := s.readInput(x, op)
		if err != nil {
			return err
		}
		began, ctx := time.Now(), x.request.Context()
		plan, err := op.decode(s, in)
		if err != nil {
			return in.upload.locate(err)
		}
		size := in.document.PackedSize()
		work := s.startInline(x, op, began, plan, asked, size)
		defer work.stop()

		timeout := max(s.maxTimeNow+timePerByte*time.Duration(size), asked.patience(size))
		if !work.wait(ctx, timeout-time.Since(began)) {
			job, err := s.enqueue(x, op, in, work, asked.idempotencyKey)
			if err == nil {
				if work.running() {
					s.Logger.Warn("work overran its estimate, and becomes a job", zap.String("id", x.id), zap.String("operation", op.name))
				}
				work.stop()
				x.releaseMemory()
				prefer := asked.preferences
				if prefer.wait > 0 {
					prefer.wait = max(prefer.wait-time.Since(began), time.Nanosecond)
				}
				return s.answerLater(x, job, prefer)
			}
			// Cheap work needs neither the store nor a place in its queue.
			if !work.wait(ctx, maxTimeInline) {
				return err
			}
		}
		if work.err != nil {
			return in.upload.locate(work.err)
		}
		if err := x.memory.use(int64(len(work.answer.body))); err != nil {
			return err
		}
		return x.sendRepresentation(work.answer)
	}
}

// keyInUse reports whether a job holds an Idempotency-Key. If the store cannot
// say so in time, none does: cheap work must answer without it.
func (s *Service) keyInUse(ctx context.Context, owner, key string) bool {
	if key == "" {
		return false
	}
	const timeout = 800 * time.Millisecond
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	used, err := s.pool.KeyInUse(ctx, owner, key)
	return used && err == nil
}

// answerLater answers with a new job, or with its outcome if the caller waits for it.
func (s *Service) answerLater(x *exchange, job jobs.Job, prefer preferences) error {
	if prefer.wait > 0 {
		// Whatever befalls the wait or the sending, the caller must learn of the job.
		if waited, err := s.wait(x, job.ID, prefer.wait); err == nil {
			job = waited
		}
		x.Header().Set("Location", jobURL(job.ID))
		if job.State.Ended() {
			if err := s.sendOutcome(x, job); err == nil || job.State != jobs.Succeeded {
				return err
			}
		}
	}
	if prefer.async {
		x.Header().Set("Preference-Applied", "respond-async")
	}
	return x.sendAccepted(job)
}

// enqueue stores a job, unless the inline work finds an answer first. If the plan
// is not yet made, the job makes it, and fails with any mistake that it finds.
func (s *Service) enqueue(x *exchange, op *operation, in *input, work *inline, idempotencyKey string) (jobs.Job, error) {
	var cost engine.Cost
	if planned := work.cost.Load(); planned != nil {
		cost = *planned
	}
	size := in.document.PackedSize()
	if err := s.jobMemory.admits(jobMemory(size, cost)); err != nil {
		return jobs.Job{}, err
	}
	if err := x.memory.use(int64(size)); err != nil {
		return jobs.Job{}, err
	}
	packed, err := in.pack()
	if err != nil {
		return jobs.Job{}, err
	}
	identity, err := in.identity(packed)
	if err != nil {
		return jobs.Job{}, err
	}
	// The job repeats what was done so far. Past maxTimeNow that may be mere waiting.
	repeated := min(time.Since(work.began)+time.Microsecond, maxTimeNow)
	return s.pool.Submit(work.needsJob, jobs.Submission{
		Owner: x.owner, Operation: op.name, Input: packed, Estimate: cost.Time + repeated,
		IdempotencyKey: idempotencyKey, Identity: identity,
	})
}

func isPrintable(s string) bool {
	for i := range len(s) {
		if s[i] < ' ' || s[i] > '~' {
			return false
		}
	}
	return true
}

func (x *exchange) sendAccepted(job jobs.Job) error {
	x.Header().Set("Location", jobURL(job.ID))
	return x.sendJob(http.StatusAccepted, job)
}
