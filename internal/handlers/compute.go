package handlers

import (
	"context"
	"errors"
	"net/http"
	"time"

	"go.uber.org/zap"

	"decompound/internal/engine/diag"
	"decompound/internal/jobs"
)

const (
	// maxCostNow is the most that work answered at once may be expected to take.
	maxCostNow = 50 * time.Millisecond
	// maxTimeNow is when such work, having been misjudged, is made a job after all.
	maxTimeNow = 10 * time.Second
	// coreTimeout is how long such work waits for its turn.
	coreTimeout = 5 * time.Second

	maxIdempotencyKey = 255
)

// compute answers an operation now, or makes it a job.
func (s *Service) compute(op *operation) endpoint {
	return func(x *exchange) error {
		prefer := parsePrefer(x.request.Header)
		key := x.request.Header.Get("Idempotency-Key")
		if len(key) > maxIdempotencyKey || !isPrintable(key) {
			return diag.Invalid("", "the Idempotency-Key must be at most %d printable ASCII characters", maxIdempotencyKey)
		}
		in, err := s.readInput(x, op)
		if err != nil {
			return err
		}
		t, err := op.plan(s, in)
		if err != nil {
			return in.upload.locate(err)
		}
		if s.isCheap(t) && !prefer.async && !s.keyInUse(x, key) {
			if err := s.answerNow(x, op, t); !errors.Is(err, context.DeadlineExceeded) {
				return in.upload.locate(err)
			}
			s.Logger.Warn("work that was judged cheap ran long, and becomes a job", zap.String("id", x.id), zap.String("operation", op.name))
		}
		job, err := s.enqueue(x, op, in, t, key)
		if err != nil {
			return err
		}
		x.memory.release()
		return s.answerLater(x, job, prefer)
	}
}

func (s *Service) isCheap(t *task) bool {
	return t.cost.Time <= maxCostNow && s.nowMemory.admits(t.cost.Memory) == nil
}

// keyInUse reports whether a job holds an Idempotency-Key. If the store cannot
// say so in time, none does: cheap work must answer without it.
func (s *Service) keyInUse(x *exchange, key string) bool {
	if key == "" {
		return false
	}
	ctx, cancel := context.WithTimeout(x.request.Context(), time.Second)
	defer cancel()
	used, err := s.pool.KeyInUse(ctx, x.owner, key)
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

// answerNow returns [context.DeadlineExceeded] if the task proves not to be cheap.
func (s *Service) answerNow(x *exchange, op *operation, t *task) error {
	result, err := s.onCore(x, func() ([]byte, error) {
		ctx, cancel := context.WithTimeout(x.request.Context(), s.maxTimeNow)
		defer cancel()
		return s.nowMemory.run(ctx, t, t.cost.Memory, nil)
	})
	if err != nil {
		return err
	}
	if err := x.memory.use(int64(len(result))); err != nil {
		return err
	}
	return s.sendResult(x, op.name, result)
}

func (s *Service) enqueue(x *exchange, op *operation, in *input, t *task, idempotencyKey string) (jobs.Job, error) {
	size := in.document.PackedSize()
	if err := s.jobMemory.admits(jobMemory(size, t.cost)); err != nil {
		return jobs.Job{}, err
	}
	if err := x.memory.use(int64(size)); err != nil {
		return jobs.Job{}, err
	}
	packed, err := in.pack()
	if err != nil {
		return jobs.Job{}, err
	}
	return s.pool.Submit(x.request.Context(), jobs.Submission{Owner: x.owner, Operation: op.name, IdempotencyKey: idempotencyKey, Input: packed})
}

// onCore runs work when one of the few places for computing in a request is free.
func (s *Service) onCore(x *exchange, work func() ([]byte, error)) ([]byte, error) {
	select {
	case s.computing <- struct{}{}:
	default:
		select {
		case s.computing <- struct{}{}:
		case <-time.After(coreTimeout):
			return nil, errBusy
		case <-x.request.Context().Done():
			return nil, x.request.Context().Err()
		}
	}
	defer func() { <-s.computing }()
	return work()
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
