package handlers

import (
	"bytes"
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"

	"decompound/api"
	"decompound/internal/engine"
	"decompound/internal/engine/parallel"
	"decompound/internal/handlers/document"
)

// misjudged claims to cost nothing, runs until it is interrupted, and then claims to have succeeded.
var misjudged = newOperation("cone-probabilities", func(*api.ConeProbabilitiesRequest, engine.Limits) (engine.Task[api.Health], error) {
	return engine.Task[api.Health]{Run: func(ctx context.Context, _ parallel.Progress) (*api.Health, error) {
		<-ctx.Done()
		return &api.Health{Status: "half done"}, nil
	}}, nil
}, nil)

func newService(t *testing.T) *Service {
	t.Helper()
	s, err := New(Config{Limits: engine.DefaultLimits, MaxBody: 1 << 20, MaxMemory: 1 << 30, MaxRequests: 10, Workers: 1, JobTimeout: time.Hour, Logger: zap.NewNop(), Metrics: prometheus.NewRegistry()})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.StopWaiting)
	return s
}

func TestInterruptedTaskGivesNoResult(t *testing.T) {
	s := newService(t)
	planned, err := misjudged.plan(s, &input{document: document.NewObject(s.schemaOf(misjudged))})
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if result, err := planned.run(ctx, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("got %s, %v", result, err)
	}
}

// A job may be packed from a document that has been planned and run.
func TestTasksLeaveTheirDocumentAlone(t *testing.T) {
	const (
		severity = `"severity": {"family": "discrete", "values": [3, 1, 2, 1], "probabilities": [0.1, 0.2, 0.3, 0.4]}`
		model    = `"frequency": {"family": "table", "pmf": [0.5, 0.25, 0.25]}, ` + severity
		query    = `"levels": [0.99, 0.9], "retentions": [2, 1], "at": [2, 1]`
		sample   = `"totals": [2, 0, 3, 1, 0], "weights": [20, 50, 5, 60, 50]`
	)
	requests := map[string]string{
		"decompound":         sample + `, "exposures": [2, 1, 2, 1, 1], "risk": {` + query + `}`,
		"quote":              `"claims": [9, 2, 7, 1], "claim_counts": [3, 0, 1], "times": [2021.5, 2020.5, 2019.5], "levels": [0.99, 0.9], "retentions": [2, 1]`,
		"poissonity":         sample,
		"cone-probabilities": `"covariance": [[4, 1], [1, 2]]`,
		"compound":           model + ", " + query,
		"ruin":               severity + `, "loading": 0.5, "reserves": [2, 1], "tolerance": 0.01`,
		"simulate":           model + `, "n": 3`,
		"portfolio":          `"groups": [{"policies": 9, "claim_probability": 0.2, "observed_claims": [3, 1], ` + severity + `}], ` + query,
	}
	s := newService(t)
	for _, op := range operations {
		t.Run(op.name, func(t *testing.T) {
			doc, err := document.Parse(strings.NewReader("{"+requests[op.name]+"}"), s.schemaOf(op),
				document.Limits{Rows: 10, Entries: 10, Reserve: func(int64) error { return nil }})
			if err != nil {
				t.Fatal(err)
			}
			before := doc.AppendPacked(nil)
			planned, err := op.plan(s, &input{document: doc})
			if err == nil {
				_, err = planned.run(t.Context(), nil)
			}
			if after := doc.AppendPacked(nil); err != nil || !bytes.Equal(before, after) {
				t.Errorf("%q became %q, %v", before, after, err)
			}
		})
	}
}
