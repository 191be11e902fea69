package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"runtime"
	"strconv"

	"github.com/getkin/kin-openapi/openapi3"

	"decompound/api"
	"decompound/internal/handlers/document"
)

func compareReading(string) error {
	const rows = 1_000_000
	spec, err := openapi3.NewLoader().LoadFromData(api.Spec)
	if err != nil {
		return err
	}
	schema := spec.Components.Schemas["DecompoundRequest"].Value
	for _, form := range []struct {
		name     string
		decimals int
	}{{"in cents", 2}, {"of 17 digits", -1}} {
		rng := rand.New(rand.NewPCG(1, 2))
		text := []byte(`{"totals":[0`)
		for range rows - 1 {
			text = strconv.AppendFloat(append(text, ','), 1000*rng.ExpFloat64(), 'f', form.decimals, 64)
		}
		text = append(text, "]}"...)

		read := func() ([]float64, error) {
			doc, err := document.Parse(bytes.NewReader(text), schema, document.Limits{Rows: rows, Reserve: func(int64) error { return nil }})
			if err != nil {
				return nil, err
			}
			request, err := document.Decode[api.DecompoundRequest](doc)
			if err != nil {
				return nil, err
			}
			return request.Totals, nil
		}
		ours, err := measure(read)
		if err != nil {
			return err
		}
		theirs, err := measure(func() ([]float64, error) {
			var request api.DecompoundRequest
			err := json.Unmarshal(text, &request)
			return request.Totals, err
		})
		if err != nil {
			return err
		}
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, _ = read() // As above.
		runtime.ReadMemStats(&after)
		work := fmt.Sprintf("Reading and validating 1,000,000 totals %s, in %.1f times their memory", form.name, float64(after.TotalAlloc-before.TotalAlloc)/(8*rows))
		if err := compare(row{work, "encoding/json", 2}, theirs, ours, 0); err != nil {
			return err
		}
	}
	return nil
}
