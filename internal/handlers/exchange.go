package handlers

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"runtime/debug"
	"strconv"
	"strings"
	"time"

	"github.com/go-chi/chi/v5"
	"go.uber.org/zap"
)

// endpoint answers a request, or returns why it cannot.
type endpoint func(*exchange) error

// exchange is one request and its response.
type exchange struct {
	http.ResponseWriter
	request *http.Request
	owner   string // Of the jobs that the caller may see.
	memory  lease
	inline  *inline // Nil unless the request computes.

	// For the log.
	id     string
	status int
	sent   int
	code   string
	cause  string // Of a failure of the job store.
	job    string
}

// open serves an endpoint that needs no key: it checks the request's origin,
// turns errors and panics into problems, and records the outcome.
func (s *Service) open(e endpoint) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		start := time.Now()
		x := &exchange{ResponseWriter: w, request: r, id: requestID(r), memory: lease{budget: s.requestMemory}}
		w.Header()["X-Request-Id"] = []string{x.id}
		w.Header()["X-Content-Type-Options"] = noSniff
		if s.draining.Load() {
			// The caller closes the connection itself, so no request is under way on it.
			w.Header().Set("Connection", "close")
		}
		err := s.checkOrigin(r)
		if err == nil {
			err = recovering(func() error { return e(x) })
			x.releaseMemory()
		}
		if err != nil {
			s.fail(x, err)
		}
		s.record(x, time.Since(start))
	}
}

var noSniff = []string{"nosniff"}

// recovering turns a panic in f into an error.
func recovering(f func() error) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("panic: %v\n%s", p, debug.Stack())
		}
	}()
	return f()
}

// requestID keeps the id that a proxy gave, if it is plain.
func requestID(r *http.Request) string {
	const plain = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ-_."
	if id := r.Header.Get("X-Request-Id"); id != "" && len(id) <= 64 && strings.Trim(id, plain) == "" {
		return id
	}
	return strconv.FormatUint(rand.Uint64()|1<<63, 16)
}

// record logs and counts a request. It names the route, never the URL, whose
// query may hold data.
func (s *Service) record(x *exchange, took time.Duration) {
	route := chi.RouteContext(x.request.Context()).RoutePattern()
	if route == "" {
		route = "other"
	}
	s.metrics.requests.WithLabelValues(route, strconv.Itoa(x.status)).Inc()
	s.metrics.requestTime.WithLabelValues(route).Observe(took.Seconds())
	s.Logger.Info("request",
		zap.String("id", x.id), zap.String("method", x.request.Method), zap.String("route", route),
		zap.Int("status", x.status), zap.Int("bytes", x.sent), zap.Duration("seconds", took),
		unlessEmpty("code", x.code), unlessEmpty("cause", x.cause), unlessEmpty("job", x.job))
}

func unlessEmpty(key, value string) zap.Field {
	if value == "" {
		return zap.Skip()
	}
	return zap.String(key, value)
}

func (x *exchange) WriteHeader(status int) {
	x.status = status
	x.ResponseWriter.WriteHeader(status)
}

func (x *exchange) Write(b []byte) (int, error) {
	if x.status == 0 {
		x.status = http.StatusOK
	}
	n, err := x.ResponseWriter.Write(b)
	x.sent += n
	return n, err
}

// send answers. Its result is always nil: a caller who has left cannot be told.
func (x *exchange) send(status int, mediaType string, body []byte) error {
	x.Header()["Content-Type"] = []string{mediaType}
	x.Header()["Content-Length"] = []string{strconv.Itoa(len(body))}
	x.WriteHeader(status)
	_, _ = x.Write(body)
	return nil
}

func (x *exchange) sendJSON(status int, v any) error {
	body, err := encodeJSON(v)
	if err != nil {
		return err
	}
	return x.send(status, mediaJSON, body)
}

// encodeJSON ends with a line break, for terminals.
func encodeJSON(v any) ([]byte, error) {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(v)
	return out.Bytes(), err
}
