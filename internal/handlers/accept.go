package handlers

import (
	"encoding/json"
	"mime"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"decompound/api"
	"decompound/internal/handlers/render"
)

const (
	mediaJSON = "application/json"
	mediaCSV  = "text/csv"
	mediaSVG  = "image/svg+xml"
)

var varyAccept = []string{"Accept"}

// sendResult answers with a result's JSON, table or plot.
func (s *Service) sendResult(x *exchange, operation string, result []byte) error {
	x.Header()["Vary"] = varyAccept
	mediaType := preferredMedia(x.request.Header)
	if mediaType == mediaJSON {
		return x.send(http.StatusOK, mediaJSON, result)
	}
	const renderingGrowth = 4 // Decoded figures and the output, against the JSON.
	if err := x.memory.use(renderingGrowth * int64(len(result))); err != nil {
		return err
	}
	draw := render.CSV
	if mediaType == mediaSVG {
		draw = render.SVG
	}
	body, err := s.onCore(x, func() ([]byte, error) { return draw(operation, result) })
	if err != nil {
		return err
	}
	if err := setWarningHeaders(x.Header(), result); err != nil {
		return err
	}
	x.Header().Set("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'")
	if mediaType == mediaCSV {
		mediaType += "; charset=utf-8"
	}
	return x.send(http.StatusOK, mediaType, body)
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
