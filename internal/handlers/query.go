package handlers

import (
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"

	"decompound/internal/engine/diag"
	"decompound/internal/handlers/document"
)

func parseQuery(r *http.Request) (url.Values, error) {
	if r.URL.RawQuery == "" {
		return nil, nil
	}
	query, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return nil, diag.Invalid("", "the query is malformed; join its parameters with &, and write %% as %%25 and ; as %%3B")
	}
	return query, nil
}

// decodeQuery validates the parameters that are not empty, and returns them as a T.
func decodeQuery[T any](query url.Values, schema *openapi3.Schema) (*T, error) {
	doc := document.NewObject(schema)
	for _, name := range slices.Sorted(maps.Keys(query)) {
		for _, text := range query[name] {
			if text == "" {
				continue
			}
			if err := doc.SetOption(name, text, nil); err != nil {
				return nil, err
			}
		}
	}
	return document.Decode[T](doc)
}

// applyOptions adds the query to the document, and returns the part of it that
// says how to read a file.
func (r *reception) applyOptions() (fileOptions url.Values, err error) {
	if r.options == nil {
		return nil, nil
	}
	fileNames := slices.Sorted(maps.Keys(r.fileOptionSchema().Properties))
	fileOptions = url.Values{}
	for _, name := range slices.Sorted(maps.Keys(r.options)) {
		switch {
		case !slices.Contains(fileNames, name):
			err = r.document.SetOption(name, strings.Join(r.options[name], ","), fileNames)
		case r.file == nil:
			err = diag.Invalid("/"+name, "%s says how to read a file, but no CSV or xlsx file was sent; leave it out", name)
		default:
			fileOptions[name] = r.options[name]
		}
		if err != nil {
			return nil, err
		}
	}
	return fileOptions, nil
}
