package handlers

import (
	"errors"
	"fmt"
	"net/url"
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

	table *table.Table // Not stored.
}

func (r *reception) fileOptionSchema() *openapi3.Schema {
	return document.QuerySchema(r.spec.Paths.Value("/v1/" + r.op.name).Post.Parameters)
}

// readFile adds the file's columns to the document.
func (r *reception) readFile(query url.Values) (*upload, error) {
	options, err := r.tableOptions(query)
	if err != nil {
		return nil, err
	}
	if err := r.x.memory.use(table.PeakMemory(r.file, options)); err != nil {
		return nil, err
	}
	t, err := table.Read(r.x.request.Context(), r.file, options)
	if err != nil {
		return nil, err
	}
	for _, c := range columnsOf(t) {
		if c.numbers == nil {
			continue
		}
		if !r.document.Allows(c.field) {
			return nil, diag.Invalid("/"+c.field, "%s cannot use the column %.60q as %s; remove it, or pass %s_column=none",
				r.op.name, c.name, c.field, c.field)
		}
		if err := r.document.SetNumbers(c.field, c.numbers); err != nil {
			return nil, err
		}
	}
	return &upload{
		Source: api.Source{
			Format:    t.Format,
			Encoding:  unlessZero(t.Encoding),
			Sheet:     unlessZero(t.Sheet),
			Rows:      t.Rows,
			Available: append([]string{}, t.Available...),
			Columns: api.SourceColumns{
				Totals:      t.Columns.Totals,
				Weights:     unlessZero(t.Columns.Weights),
				Exposures:   unlessZero(t.Columns.Exposures),
				ClaimCounts: unlessZero(t.Columns.ClaimCounts),
			},
		},
		Warnings: engine.Warnings(t.Warnings),
		table:    t,
	}, nil
}

func (r *reception) tableOptions(query url.Values) (table.Options, error) {
	given, err := decodeQuery[struct {
		Totals      string `json:"totals_column"`
		Weights     string `json:"weights_column"`
		Exposures   string `json:"exposures_column"`
		ClaimCounts string `json:"claim_counts_column"`
		Sheet       string `json:"sheet"`
		Decimal     string `json:"decimal"`
		Missing     string `json:"missing"`
	}](query, r.fileOptionSchema())
	if err != nil {
		return table.Options{}, err
	}
	if !r.document.Allows("claim_counts") {
		given.ClaimCounts = "none" // The totals are the counts.
	}
	return table.Options{
		Totals: given.Totals, Weights: given.Weights, Exposures: given.Exposures, ClaimCounts: given.ClaimCounts,
		Sheet: given.Sheet, Decimal: given.Decimal, Missing: given.Missing,
		MaxRows: r.Limits.Rows, MaxUnpacked: r.MaxBody,
	}, nil
}

// column is one of a sample's fields, and the file's name for it.
type column struct {
	field, name string
	numbers     []float64
}

func columnsOf(t *table.Table) []column {
	return []column{
		{"totals", t.Columns.Totals, t.Totals},
		{"weights", t.Columns.Weights, t.Weights},
		{"exposures", t.Columns.Exposures, t.Exposures},
		{"claim_counts", t.Columns.ClaimCounts, t.ClaimCounts},
	}
}

// locate adds the file's column and line to an error about the sample.
func (u *upload) locate(err error) error {
	e, ok := errors.AsType[*diag.Error](err)
	if u == nil || !ok {
		return err
	}
	field, index, _ := strings.Cut(strings.TrimPrefix(e.Pointer, "/"), "/")
	for _, c := range columnsOf(u.table) {
		if c.field != field || c.numbers == nil {
			continue
		}
		located := *e
		if row, err := strconv.Atoi(index); err == nil && row < len(c.numbers) {
			located.Message = fmt.Sprintf("line %d, column %.60q: %s", u.table.Line(row), c.name, e.Message)
		} else if field != "totals" {
			located.Message = fmt.Sprintf("%s (%s is the file's column %.60q; %s_column=none leaves it out)", e.Message, field, c.name, field)
		}
		return &table.ColumnsError{Err: &located, Available: u.table.Available}
	}
	return err
}
