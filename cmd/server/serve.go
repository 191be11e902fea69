package main

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"decompound/internal/handlers"
	"decompound/internal/jobs"
)

// transferTimeout is how long a body may take to arrive, or an answer to leave.
const transferTimeout = 5 * time.Minute

// serve wires the service together, and runs it until ctx ends.
func serve(ctx context.Context, s *settings, logs io.Writer) error {
	logger, closeLog := newLogger(logs, s.logLevel)
	defer closeLog()
	tuneRuntime(s)
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))

	keys, err := readKeys(s.keysFile)
	if err != nil {
		return err
	}
	poolConfig := s.poolConfig(len(keys), logger, registry)
	service, err := handlers.New(handlers.Config{
		Limits:       s.limits,
		MaxBody:      int64(s.maxBody),
		MaxMemory:    int64(s.maxMemory),
		MaxRequests:  s.maxRequests,
		Workers:      poolConfig.Workers,
		JobTimeout:   poolConfig.Timeout,
		Keys:         keys,
		LoopbackOnly: keys == nil && !s.allowAnonymous && s.role != roleWorker,
		WorkerOnly:   s.role == roleWorker,
		Logger:       logger,
		Metrics:      registry,
	})
	if err != nil {
		return err
	}
	listener, err := listen(s)
	if err != nil {
		return err
	}
	defer listener.Close()
	pool, err := jobs.Open(ctx, poolConfig, service.RunJob)
	if err != nil {
		return err
	}

	server := &http.Server{
		Handler:           service.Handler(pool),
		ReadHeaderTimeout: 10 * time.Second,
		ReadTimeout:       transferTimeout,
		WriteTimeout:      2*transferTimeout + handlers.MaxWait,
		IdleTimeout:       2 * time.Minute,
		MaxHeaderBytes:    64 << 10,
		ErrorLog:          zap.NewStdLog(logger),
	}
	server.RegisterOnShutdown(service.StopWaiting)
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	logger.Info("listening", zap.String("url", s.url(listener.Addr().String())), zap.String("version", currentVersion()), zap.String("role", s.role))
	_ = logger.Sync()

	select {
	case err = <-failed:
	case <-ctx.Done():
		service.Drain()
		if s.shutdownDelay > 0 {
			logger.Info("draining", zap.Duration("seconds", s.shutdownDelay))
			time.Sleep(s.shutdownDelay)
		}
	}
	logger.Info("stopping")
	return errors.Join(err, shutDown(server, pool, s.shutdownTimeout))
}

// shutDown lets requests finish, then puts running jobs back in the queue.
func shutDown(server *http.Server, pool *jobs.Pool, timeout time.Duration) error {
	requests, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	if server.Shutdown(requests) != nil {
		_ = server.Close() // Cuts off the stragglers.
	}
	const requeueTimeout = 5 * time.Second
	requeue, cancel := context.WithTimeout(context.Background(), requeueTimeout)
	defer cancel()
	return pool.Close(requeue)
}

func (s *settings) poolConfig(keyCount int, logger *zap.Logger, registry prometheus.Registerer) jobs.Config {
	c := jobs.Config{
		DataDir:        s.dataDir,
		DatabaseURL:    s.databaseURL,
		Workers:        s.workers,
		QueueSize:      s.queueSize,
		OwnerQueueSize: s.queueSize,
		MaxStoredBytes: int64(s.maxStored),
		Timeout:        s.jobTimeout,
		Retention:      s.jobRetention,
		Logger:         logger,
		Metrics:        registry,
	}
	if s.role == roleAPI {
		c.Workers = 0
	}
	if keyCount > 1 {
		c.OwnerQueueSize = cmp.Or(s.queueSizePerKey, max(s.queueSize/2, 1))
	}
	return c
}

func listen(s *settings) (net.Listener, error) {
	if s.tlsCert == "" {
		return net.Listen("tcp", s.addr)
	}
	certificate, err := tls.LoadX509KeyPair(s.tlsCert, s.tlsKey)
	if err != nil {
		return nil, fmt.Errorf("--tls-cert and --tls-key: %w", err)
	}
	return tls.Listen("tcp", s.addr, &tls.Config{Certificates: []tls.Certificate{certificate}, NextProtos: []string{"h2", "http/1.1"}})
}

func readKeys(path string) (handlers.Keys, error) {
	if path == "" {
		return nil, nil
	}
	file, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("--api-keys-file: %w", err)
	}
	keys, err := handlers.ParseKeys(file)
	if err != nil {
		return nil, fmt.Errorf("--api-keys-file %s: %w", path, err)
	}
	return keys, nil
}

// newLogger writes lines of JSON. It buffers them briefly, since a write for each
// request would cost as much as a small fit.
func newLogger(w io.Writer, level zapcore.Level) (logger *zap.Logger, flushAndClose func()) {
	format := zap.NewProductionEncoderConfig()
	format.EncodeTime = zapcore.RFC3339NanoTimeEncoder
	// The wrapper hides Sync, which would wait for the disk on each flush.
	out := &zapcore.BufferedWriteSyncer{WS: zapcore.AddSync(struct{ io.Writer }{w}), FlushInterval: 200 * time.Millisecond}
	return zap.New(zapcore.NewCore(zapcore.NewJSONEncoder(format), out, level)), func() { _ = out.Stop() }
}
