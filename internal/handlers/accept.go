package handlers

import (
	"context"
	"encoding/json"
	"maps"
	"mime"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"decompound/api"
	"decompound/internal/handlers/render"
)

const (
	mediaJSON = "application/json"
	mediaCSV  = "text/csv"
	mediaSVG  = "image/svg+xml"
)

// representation is a result as JSON, a table or a plot.
type representation struct {
	mediaType string
	header    http.Header
	body      []byte
}

func represent(operation string, result []byte, mediaType string, memory *lease) (*representation, error) {
	if mediaType == mediaJSON {
		return &representation{mediaType: mediaJSON, body: result}, nil
	}
	const renderingGrowth = 4 // Decoded figures and the output, against the JSON.
	if err := memory.use(renderingGrowth * int64(len(result))); err != nil {
		return nil, err
	}
	draw := render.SVG
	if mediaType == mediaCSV {
		draw, mediaType = render.CSV, mediaCSV+"; charset=utf-8"
	}
	body, err := draw(operation, result)
	if err != nil {
		return nil, err
	}
	header := http.Header{"Content-Security-Policy": {"default-src 'none'; style-src 'unsafe-inline'"}}
	return &representation{mediaType, header, body}, setWarningHeaders(header, result)
}

func (x *exchange) sendRepresentation(r *representation) error {
	maps.Copy(x.Header(), r.header)
	x.Header().Add("Vary", "Accept")
	return x.send(http.StatusOK, r.mediaType, r.body)
}

// sendResult answers with a stored result.
func (s *Service) sendResult(x *exchange, operation string, result []byte) error {
	r, err := s.representStored(x, operation, result)
	if err != nil {
		return err
	}
	return x.sendRepresentation(r)
}

// representStored bounds the tables and plots that are drawn at once.
func (s *Service) representStored(x *exchange, operation string, result []byte) (*representation, error) {
	const drawingTimeout = 5 * time.Second
	mediaType := preferredMedia(x.request.Header)
	if mediaType != mediaJSON {
		ctx, cancel := context.WithTimeoutCause(x.request.Context(), drawingTimeout, errBusy)
		defer cancel()
		if s.drawing.Acquire(ctx, 1) != nil {
			return nil, context.Cause(ctx)
		}
		defer s.drawing.Release(1)
	}
	return represent(operation, result, mediaType, &x.memory)
}

// setWarningHeaders lists the codes of a result's warnings, for which a table
// has no place. A stored warning without a kind is a doubt.
func setWarningHeaders(h http.Header, result []byte) error {
	var r struct {
		Warnings api.Warnings `json:"warnings"`
	}
	if err := json.Unmarshal(result, &r); err != nil {
		return err
	}
	var all, doubts []string
	for _, w := range r.Warnings {
		if !slices.Contains(all, w.Code) {
			all = append(all, w.Code)
		}
		if (w.Kind == nil || *w.Kind == api.WarningKindDoubt) && !slices.Contains(doubts, w.Code) {
			doubts = append(doubts, w.Code)
		}
	}
	if all != nil {
		h.Set("Decompound-Warnings", strings.Join(all, ", "))
	}
	if doubts != nil {
		h.Set("Decompound-Doubts", strings.Join(doubts, ", "))
	}
	return nil
}

// preferredMedia returns the accepted form of the highest quality. A named type
// beats a wildcard of the same quality, and JSON is the fallback.
func preferredMedia(h http.Header) string {
	best, bestQuality := mediaJSON, 0.0
	for _, line := range h["Accept"] {
		for item := range strings.SplitSeq(line, ",") {
			name, parameters, _ := mime.ParseMediaType(item)
			quality := 1.0
			if q, given := parameters["q"]; given {
				quality, _ = strconv.ParseFloat(q, 64)
			}
			if strings.HasSuffix(name, "/*") {
				quality -= 1e-4 // Less than the three decimals of a quality.
			}
			switch name {
			case mediaJSON, "application/*", "*/*":
				name = mediaJSON
			case mediaCSV, "text/*":
				name = mediaCSV
			case mediaSVG, "image/*":
				name = mediaSVG
			default:
				continue
			}
			if quality > bestQuality {
				best, bestQuality = name, quality
			}
		}
	}
	return best
}
