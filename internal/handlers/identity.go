package handlers

import (
	"bytes"
	"encoding/json"
)

// identity returns the parts of a packed input that say whether a request repeats an
// earlier one. Stored jobs keep a digest of them, so they must stay as the first
// release wrote them, whatever later ones add to the line on the uploaded file.
func (in *input) identity(packed []byte) ([][]byte, error) {
	if in.upload == nil {
		return [][]byte{packed}, nil
	}
	type warning struct {
		Code    string `json:"code"`
		Message string `json:"message"`
	}
	var file struct {
		Source struct {
			Available []string `json:"available"`
			Columns   struct {
				ClaimCounts *string `json:"claim_counts,omitempty"`
				Exposures   *string `json:"exposures,omitempty"`
				Totals      string  `json:"totals"`
				Weights     *string `json:"weights,omitempty"`
			} `json:"columns"`
			Encoding *string `json:"encoding,omitempty"`
			Format   string  `json:"format"`
			Rows     int     `json:"rows"`
			Sheet    *string `json:"sheet,omitempty"`
		} `json:"source"`
		Warnings []warning `json:"warnings"`
	}
	line, document, _ := bytes.Cut(packed[len(inputFormat):], []byte("\n"))
	if err := json.Unmarshal(line, &file); err != nil {
		return nil, err
	}
	line, err := encodeJSON(file)
	return [][]byte{[]byte(inputFormat), line, document}, err
}
