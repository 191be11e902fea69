package handlers

import (
	"net/http"
	"strconv"
	"strings"
	"time"
)

// MaxWait is the longest that a request is held for its job.
const MaxWait = 10 * time.Minute

// preferences are those of RFC 7240 that the service knows.
type preferences struct {
	async bool
	wait  time.Duration
}

// parsePrefer ignores what it does not understand, as the RFC asks.
func parsePrefer(h http.Header) preferences {
	var p preferences
	for _, line := range h["Prefer"] {
		for item := range strings.FieldsFuncSeq(line, func(r rune) bool { return r == ',' || r == ';' }) {
			name, value, _ := strings.Cut(item, "=")
			switch strings.ToLower(strings.TrimSpace(name)) {
			case "respond-async":
				p.async = true
			case "wait":
				if seconds, err := strconv.ParseFloat(strings.Trim(value, ` "`), 64); err == nil && seconds > 0 {
					p.wait = time.Duration(min(seconds, MaxWait.Seconds()) * float64(time.Second))
				}
			}
		}
	}
	return p
}
