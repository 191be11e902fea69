package handlers

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"

	"decompound/internal/engine"
	"decompound/internal/engine/parallel"
	"decompound/internal/handlers/document"
	"decompound/internal/jobs"
)

// inputFormat starts a job's stored input. A line of JSON on the uploaded file,
// or null, follows; then the packed document.
const inputFormat = "decompound input 1\n"

func (in *input) pack() ([]byte, error) {
	file, err := encodeJSON(in.upload)
	if err != nil {
		return nil, err
	}
	return in.document.AppendPacked(append([]byte(inputFormat), file...)), nil
}

// errNewerJob is for a job that a later release stored in a shared database.
var errNewerJob = refuse(http.StatusUnprocessableEntity, "unsupported_job",
	"this job was stored by a newer release than the one that ran it; send it again once all replicas are upgraded")

func (s *Service) unpack(op *operation, stored []byte) (*input, error) {
	rest, known := bytes.CutPrefix(stored, []byte(inputFormat))
	if !known {
		return nil, errNewerJob
	}
	file, packed, _ := bytes.Cut(rest, []byte("\n"))
	var in input
	err := json.Unmarshal(file, &in.upload)
	if err != nil {
		return nil, fmt.Errorf("read a stored input: %w", err)
	}
	in.document, err = document.Unpack(packed, s.schemaOf(op))
	return &in, err
}

// jobMemory is what a job needs: its input, stored and unpacked, and its work.
func jobMemory(inputSize int, cost engine.Cost) int64 { return 2*int64(inputSize) + cost.Memory }

// RunJob is the service's [jobs.Runner].
func (s *Service) RunJob(ctx context.Context, operation string, stored []byte, progress func(float64)) ([]byte, error) {
	if jobs.InLongLane(ctx) {
		ctx = parallel.Long(ctx)
	}
	result, err := s.runJob(ctx, operation, stored, progress)
	if f := explain(err); f != nil {
		return nil, f
	}
	return result, err
}

func (s *Service) runJob(ctx context.Context, name string, stored []byte, progress func(float64)) ([]byte, error) {
	i := slices.IndexFunc(operations, func(op *operation) bool { return op.name == name })
	if i < 0 {
		return nil, errNewerJob
	}
	size := len(stored)
	in, err := s.unpack(operations[i], stored)
	if err != nil {
		return nil, err
	}
	file := in.upload // The rest of the input may be freed while the task runs.
	result, err := s.runInput(ctx, operations[i], in, size, progress)
	return result, file.locate(err)
}

func (s *Service) runInput(ctx context.Context, op *operation, in *input, size int, progress func(float64)) ([]byte, error) {
	t, err := op.plan(s, in)
	if err != nil {
		return nil, err
	}
	memory := jobMemory(size, t.cost)
	if t.cost.Time <= jobs.ShortJob && memory > allowance {
		if result, err := s.runShort(ctx, t, memory, progress); err != errMustQueue {
			return result, err
		}
	}
	return s.jobMemory.run(ctx, t, memory, progress)
}
