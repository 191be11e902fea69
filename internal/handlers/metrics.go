package handlers

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

// metrics are labelled only from fixed sets, never with a user's text.
type metrics struct {
	estimatorTime *prometheus.HistogramVec
	requests      *prometheus.CounterVec
	requestTime   *prometheus.HistogramVec
	inFlight      prometheus.Gauge
	problems      *prometheus.CounterVec
	reserved      *prometheus.GaugeVec
}

var latencyBuckets = []float64{.0001, .00025, .0005, .001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 5, 10, 30, 60, 300, 1800}

func newMetrics(registry prometheus.Registerer) *metrics {
	f := promauto.With(registry)
	return &metrics{
		estimatorTime: f.NewHistogramVec(prometheus.HistogramOpts{
			Name:    "decompound_estimator_duration_seconds",
			Help:    "Time spent computing a result, at once or in a job.",
			Buckets: latencyBuckets,
		}, []string{"operation", "method"}),
		requests: f.NewCounterVec(prometheus.CounterOpts{
			Name: "decompound_http_requests_total",
			Help: "Requests answered.",
		}, []string{"route", "status"}),
		requestTime: f.NewHistogramVec(prometheus.HistogramOpts{
			Name:    "decompound_http_request_duration_seconds",
			Help:    "Time to answer a request, with its upload and any wait for a job.",
			Buckets: latencyBuckets,
		}, []string{"route"}),
		inFlight: f.NewGauge(prometheus.GaugeOpts{
			Name: "decompound_http_requests_in_flight",
			Help: "Requests to /v1 that are being answered.",
		}),
		problems: f.NewCounterVec(prometheus.CounterOpts{
			Name: "decompound_problems_total",
			Help: "Requests answered with a problem document.",
		}, []string{"code"}),
		reserved: f.NewGaugeVec(prometheus.GaugeOpts{
			Name: "decompound_memory_reserved_bytes",
			Help: "Memory set aside for work in flight.",
		}, []string{"pool"}),
	}
}
