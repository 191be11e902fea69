package handlers

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"reflect"
	"time"

	"github.com/getkin/kin-openapi/openapi3"

	"decompound/api"
	"decompound/internal/engine"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/parallel"
	"decompound/internal/handlers/document"
)

// operations are the routes that compute, by the last part of their path.
var operations = []*operation{
	newOperation("decompound", engine.PlanDecompound, func(r *api.DecompoundResult, u *upload) {
		r.Source, r.Warnings = &u.Source, append(u.Warnings, r.Warnings...)
	}),
	newOperation("quote", engine.PlanQuote, func(r *api.QuoteResult, u *upload) {
		r.Source, r.Warnings = &u.Source, append(u.Warnings, r.Warnings...)
	}),
	newOperation("poissonity", engine.PlanPoissonity, func(r *api.PoissonityResult, u *upload) {
		r.Source, r.Warnings = &u.Source, append(u.Warnings, r.Warnings...)
	}),
	newOperation("cone-probabilities", engine.PlanConeProbabilities, nil),
	newOperation("compound", engine.PlanCompound, nil),
	newOperation("ruin", engine.PlanRuin, nil),
	newOperation("simulate", engine.PlanSimulate, nil),
	newOperation("portfolio", engine.PlanPortfolio, nil),
}

// operation is one of the engine's planners, with its types erased.
type operation struct {
	name       string
	schemaName string
	takesFiles bool
	// decode validates an input against the spec. Its planner no longer reads the
	// document, which may be packed meanwhile.
	decode func(*Service, *input) (planner, error)
}

type planner func() (*task, error)

func (op *operation) plan(s *Service, in *input) (*task, error) {
	plan, err := op.decode(s, in)
	if err != nil {
		return nil, err
	}
	return plan()
}

// input is what a caller sent.
type input struct {
	document *document.Value
	upload   *upload // Nil unless the sample came in a file.
}

// task is planned work. Requests and jobs run the same one, so they give the same bytes.
type task struct {
	cost engine.Cost
	run  func(context.Context, parallel.Progress) (result []byte, err error)
}

// newOperation wraps a planner. An operation that takes files has a way to
// credit the file in its result.
func newOperation[Request, Result any](
	name string,
	planRequest func(*Request, engine.Limits) (engine.Task[Result], error),
	credit func(*Result, *upload),
) *operation {
	plan := func(s *Service, request *Request, file *upload) (*task, error) {
		planned, err := planRequest(request, s.Limits)
		if err != nil {
			return nil, err
		}
		return &task{planned.Cost, func(ctx context.Context, progress parallel.Progress) ([]byte, error) {
			start := time.Now()
			result, err := planned.Run(ctx, progress)
			// An interrupted task may have left out a part, so its result is never kept.
			if err = cmp.Or(ctx.Err(), err); err != nil {
				return nil, err
			}
			s.metrics.estimatorTime.WithLabelValues(name, planned.Method).Observe(time.Since(start).Seconds())
			if file != nil {
				credit(result, file)
			}
			return encodeResult(result)
		}}, nil
	}
	decode := func(s *Service, in *input) (planner, error) {
		request, err := document.Decode[Request](in.document)
		if err != nil {
			return nil, err
		}
		file := in.upload
		return func() (*task, error) { return plan(s, request, file) }, nil
	}
	return &operation{name, reflect.TypeFor[Request]().Name(), credit != nil, decode}
}

func (s *Service) schemaOf(op *operation) *openapi3.Schema {
	return s.spec.Components.Schemas[op.schemaName].Value
}

func encodeResult(result any) ([]byte, error) {
	body, err := encodeJSON(result)
	if _, notFinite := errors.AsType[*json.UnsupportedValueError](err); notFinite {
		return nil, diag.Uncomputable("unstable", "", "the computation left the range of 64-bit floats; use less extreme values, or another unit")
	}
	return body, err
}
