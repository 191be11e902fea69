package handlers

import (
	"errors"
	"fmt"
	"math"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"

	"decompound/api"
	"decompound/internal/engine"
	"decompound/internal/engine/diag"
	"decompound/internal/handlers/document"
	"decompound/internal/handlers/table"
)

// upload is how a sample was read from a file. Jobs store its JSON.
type upload struct {
	Source   api.Source   `json:"source"`
	Warnings api.Warnings `json:"warnings"`
	// Lines is empty in a job that the first release stored.
	Lines table.Lines `json:"lines,omitzero"`
}

func (r *reception) fileOptionSchema() *openapi3.Schema {
	return document.QuerySchema(r.spec.Paths.Value("/v1/" + r.op.name).Post.Parameters)
}

// readFile adds the file's sample to the document.
func (r *reception) readFile(query url.Values) (*upload, error) {
	options, err := r.tableOptions(query)
	if err != nil {
		return nil, err
	}
	var scratch int64
	options.Reserve = func(bytes int64) error {
		scratch += bytes
		return r.x.memory.use(bytes)
	}
	t, err := table.Read(r.x.request.Context(), r.file, *options)
	if err != nil {
		return nil, err
	}
	u := &upload{Source: sourceOf(t), Warnings: engine.Warnings(t.Warnings), Lines: t.Lines}
	for _, list := range []struct {
		field   string
		numbers []float64
	}{{"totals", t.Totals}, {"weights", t.Weights}, {"exposures", t.Exposures}, {"claim_counts", t.ClaimCounts}, {"claims", t.Claims}, {"times", t.Times}} {
		scratch -= 8 * int64(cap(list.numbers))
		switch allowed := r.document.Allows(list.field); {
		case list.numbers == nil || list.field == "times" && !allowed:
		case !allowed:
			return nil, diag.Invalid("/"+list.field, "%s cannot use the column %.60q as %s; remove it, or pass %s_column=none",
				r.op.name, u.column(list.field), list.field, list.field)
		default:
			if err := r.document.SetNumbers(list.field, list.numbers); err != nil {
				return nil, err
			}
		}
	}
	// What the reader no longer holds makes room for storing a job.
	return u, r.x.memory.use(-max(scratch, 0))
}

func sourceOf(t *table.Table) api.Source {
	return api.Source{
		Format:    t.Format,
		Encoding:  unlessZero(t.Encoding),
		Sheet:     unlessZero(t.Sheet),
		Rows:      t.Rows,
		RowsAs:    unlessZero(t.RowsAs),
		Period:    unlessZero(t.Period),
		From:      unlessZero(t.From),
		To:        unlessZero(t.To),
		Available: append([]string{}, t.Available...),
		Columns: api.SourceColumns{
			Totals:      t.Columns.Totals,
			Weights:     unlessZero(t.Columns.Weights),
			Exposures:   unlessZero(t.Columns.Exposures),
			ClaimCounts: unlessZero(t.Columns.ClaimCounts),
			Times:       unlessZero(t.Columns.Times),
		},
		Sums: sumsOf(t.Sums),
	}
}

func sumsOf(s table.Sums) *api.SourceSums {
	return &api.SourceSums{Totals: ifFinite(&s.Totals), Exposures: ifFinite(s.Exposures), ClaimCounts: ifFinite(s.ClaimCounts)}
}

// ifFinite returns a copy of a number that JSON can hold, or nil.
func ifFinite(x *float64) *float64 {
	if x == nil || math.IsInf(*x, 0) || math.IsNaN(*x) {
		return nil
	}
	return new(*x)
}

// column returns the file's name for one of a sample's fields, or "" if no column gave it.
func (u *upload) column(field string) string {
	c := u.Source.Columns
	name := map[string]*string{"totals": &c.Totals, "weights": c.Weights, "exposures": c.Exposures, "claim_counts": c.ClaimCounts, "times": c.Times}[field]
	if name == nil {
		return ""
	}
	return *name
}

// locate adds the file's column and line to an error about the sample. It needs
// only what a job stores, so that the error reads the same at once and from a job.
func (u *upload) locate(err error) error {
	e, ok := errors.AsType[*diag.Error](err)
	if u == nil || !ok {
		return err
	}
	field, index, _ := strings.Cut(strings.TrimPrefix(e.Pointer, "/"), "/")
	line := 0
	if row, err := strconv.Atoi(index); err == nil {
		line = u.Lines.Of(row)
	}
	located := *e
	switch name, summed := u.column(field), u.Source.RowsAs != nil && *u.Source.RowsAs == "claims"; {
	case summed && slices.Contains([]string{"totals", "claim_counts", "claims", "exposures"}, field):
		located.Message = fmt.Sprintf("%s (the file's rows were read as single claims and summed by %s; rows=periods takes them as they stand)", e.Message, *u.Source.Period)
	case name == "":
		return err
	case line > 0:
		located.Message = fmt.Sprintf("%s %d, column %.60q: %s", u.Lines.Name, line, name, e.Message)
	case field != "totals":
		located.Message = fmt.Sprintf("%s (%s is the file's column %.60q; %s_column=none leaves it out)", e.Message, field, name, field)
	}
	return &table.ColumnsError{Err: &located, Available: u.Source.Available}
}
