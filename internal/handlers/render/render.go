// Package render shows an operation's result as a table or as a plot.
package render

import (
	"encoding/json"
	"fmt"

	"decompound/api"
)

// CSV returns the main table of a result, given as JSON. A null is an empty cell.
// A user's text, such as a layer's name, stays text in a spreadsheet.
func CSV(operation string, result []byte) ([]byte, error) {
	v, ok := views[operation]
	if !ok {
		return nil, fmt.Errorf("render: no table for operation %q", operation)
	}
	return v.csv(result)
}

// SVG returns the plot of a result, given as JSON, with its warnings below.
func SVG(operation string, result []byte) ([]byte, error) {
	v, ok := views[operation]
	if !ok {
		return nil, fmt.Errorf("render: no plot for operation %q", operation)
	}
	return v.svg(result)
}

var views = map[string]interface {
	csv(result []byte) ([]byte, error)
	svg(result []byte) ([]byte, error)
}{
	"decompound":         view[api.DecompoundResult]{decompoundTable, decompoundFigure},
	"quote":              view[api.QuoteResult]{quoteTable, quoteFigure},
	"poissonity":         view[api.PoissonityResult]{poissonityTable, poissonityFigure},
	"cone-probabilities": view[api.ConeProbabilitiesResult]{coneTable, coneFigure},
	"compound":           view[api.CompoundResult]{compoundTable, compoundFigure},
	"ruin":               view[api.RuinResult]{ruinTable, ruinFigure},
	"simulate":           view[api.SimulateResult]{simulateTable, simulateFigure},
	"portfolio":          view[api.PortfolioResult]{portfolioTable, portfolioFigure},
}

// view is the table and the figure of one type of result.
type view[R any] struct {
	table  func(*R) table
	figure func(*R) figure
}

func (v view[R]) csv(result []byte) ([]byte, error) {
	var r R
	if err := json.Unmarshal(result, &r); err != nil {
		return nil, fmt.Errorf("render: %w", err)
	}
	return v.table(&r).csv(), nil
}

func (v view[R]) svg(result []byte) ([]byte, error) {
	var r R
	if err := json.Unmarshal(result, &r); err != nil {
		return nil, fmt.Errorf("render: %w", err)
	}
	return v.figure(&r).svg()
}
