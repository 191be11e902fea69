package diag

import (
	"context"
	"errors"
	"testing"
)

func TestUnderMovesOnlyRefusals(t *testing.T) {
	inner := Invalid("/shape", "shape must be positive")
	moved, _ := errors.AsType[*Error](Under("/severity", inner))
	if moved.Pointer != "/severity/shape" || Code(moved) != "invalid" {
		t.Errorf("got %+v", moved)
	}
	if original, _ := errors.AsType[*Error](inner); original.Pointer != "/shape" {
		t.Errorf("the original moved to %s", original.Pointer)
	}
	for _, err := range []error{nil, context.Canceled} {
		if got := Under("/severity", err); got != err || Code(got) != "" {
			t.Errorf("Under(%v) = %v", err, got)
		}
	}
}

func TestWarningsDropRepeats(t *testing.T) {
	var ws Warnings
	ws.Doubt("winding", "%d zeros", 2)
	ws.Merge(Warning{Code: "winding", Message: "2 zeros"}, Warning{Code: "negative_mass", Message: "cell 3"})
	if len(ws) != 2 || !ws.Has("negative_mass") || ws.Has("overdispersed") {
		t.Errorf("got %v", ws)
	}
}
