package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"net"
	"strings"
	"time"

	"go.uber.org/zap/zapcore"

	"decompound/internal/engine"
	"decompound/internal/engine/parallel"
	"decompound/internal/handlers"
)

// The roles of a replica.
const (
	roleAll    = "all"
	roleAPI    = "api"
	roleWorker = "worker"
)

type settings struct {
	addr, tlsCert, tlsKey string
	keysFile              string
	allowAnonymous        bool

	role, dataDir, databaseURL          string
	workers, queueSize, queueSizePerKey int
	jobTimeout, jobRetention            time.Duration

	limits                        engine.Limits
	maxBody, maxMemory, maxStored byteSize
	maxRequests                   int

	logLevel                       zapcore.Level
	shutdownDelay, shutdownTimeout time.Duration

	version, healthcheck bool
}

// flags sets s to the defaults, and returns the flags that change it.
func (s *settings) flags() *flag.FlagSet {
	f := flag.NewFlagSet("decompound", flag.ContinueOnError)
	f.SetOutput(io.Discard)

	f.StringVar(&s.addr, "addr", "127.0.0.1:8080", "`address` to listen on; beyond loopback it needs --api-keys-file or --allow-anonymous")
	f.StringVar(&s.tlsCert, "tls-cert", "", "PEM certificate `file`; with --tls-key, serves HTTPS")
	f.StringVar(&s.tlsKey, "tls-key", "", "PEM private key `file`")
	f.StringVar(&s.keysFile, "api-keys-file", "", "`file` of API keys, one a line; /v1 then needs Authorization: Bearer KEY")
	f.BoolVar(&s.allowAnonymous, "allow-anonymous", false, "serve without keys on any address and under any host name")

	f.StringVar(&s.role, "role", roleAll, "`role` of this replica: all, api (runs no jobs) or worker (serves only probes and metrics)")
	f.StringVar(&s.dataDir, "data-dir", "decompound-data", "`directory` of the embedded job store")
	f.StringVar(&s.databaseURL, "database-url", "", "postgres:// `URL` of a job store that replicas share, in place of --data-dir")
	f.IntVar(&s.workers, "workers", parallel.Cores, "long jobs that run at once, and short ones beside them; the default is the number of cores, and with 0 jobs only queue")
	f.IntVar(&s.queueSize, "queue-size", 256, "jobs that may wait")
	f.IntVar(&s.queueSizePerKey, "queue-size-per-key", 0, "jobs that one of several keys may have waiting; 0 means half of the queue")
	f.DurationVar(&s.jobTimeout, "job-timeout", time.Hour, "longest run of a job")
	f.DurationVar(&s.jobRetention, "job-retention", 7*24*time.Hour, "how long an ended job and its result are kept")

	d := engine.DefaultLimits
	f.IntVar(&s.limits.Rows, "max-rows", d.Rows, "most rows in a sample")
	f.IntVar(&s.limits.Cells, "max-cells", d.Cells, "most cells in a grid")
	f.IntVar(&s.limits.Dimension, "max-dimension", d.Dimension, "largest dimension of a cone")
	f.Int64Var(&s.limits.Draws, "max-draws", d.Draws, "most Monte Carlo draws")
	f.IntVar(&s.limits.Replicates, "max-replicates", d.Replicates, "most bootstrap replicates")
	f.IntVar(&s.maxRequests, "max-requests", 512, "most /v1 requests in flight; one of several keys may have half")
	s.maxBody, s.maxMemory, s.maxStored = 256<<20, 4<<30, 16<<30
	f.Var(&s.maxBody, "max-body", "largest `size` of a request body, also once unpacked")
	f.Var(&s.maxMemory, "max-memory", "`size` of the memory for work in flight: 2/8 for requests, 1/8 for work answered at once and short jobs, 5/8 for jobs")
	f.Var(&s.maxStored, "max-stored", "largest `size` of all stored inputs and results")

	f.TextVar(&s.logLevel, "log-level", zapcore.InfoLevel, "lowest `level` that is logged: debug, info, warn or error")
	f.DurationVar(&s.shutdownDelay, "shutdown-delay", 0, "how long to go on serving after a signal to stop, while load balancers turn away")
	f.DurationVar(&s.shutdownTimeout, "shutdown-timeout", 20*time.Second, "how long requests may take to finish once the listener has closed")
	f.BoolVar(&s.version, "version", false, "print the version and exit")
	f.BoolVar(&s.healthcheck, "healthcheck", false, "exit with 0 if the server with these settings is up")
	return f
}

// environmentName returns the variable for a flag, or "" if it is a command and has none.
func environmentName(flagName string) string {
	if flagName == "version" || flagName == "healthcheck" {
		return ""
	}
	return "DECOMPOUND_" + strings.ToUpper(strings.ReplaceAll(flagName, "-", "_"))
}

// readSettings lets a flag override its environment variable.
func readSettings(args []string, getenv func(string) string) (*settings, error) {
	s := new(settings)
	f := s.flags()
	var err error
	f.VisitAll(func(each *flag.Flag) {
		name := environmentName(each.Name)
		if value := getenv(name); value != "" {
			if cause := each.Value.Set(value); cause != nil {
				err = fmt.Errorf("%s has the invalid value %q: %w", name, value, cause)
			}
		}
	})
	if err != nil {
		return nil, err
	}
	if err := f.Parse(args); err != nil {
		return nil, err
	}
	if f.NArg() > 0 {
		return nil, errors.New("there is an argument that belongs to no flag; a switch is turned off as --flag=false")
	}
	if s.version || s.healthcheck {
		return s, nil
	}
	return s, s.check()
}

func (s *settings) check() error {
	for _, setting := range []struct {
		name  string
		value int64
	}{
		{"queue-size", int64(s.queueSize)}, {"job-timeout", int64(s.jobTimeout)}, {"job-retention", int64(s.jobRetention)},
		{"max-rows", int64(s.limits.Rows)}, {"max-cells", int64(s.limits.Cells)}, {"max-dimension", int64(s.limits.Dimension)},
		{"max-draws", s.limits.Draws}, {"max-replicates", int64(s.limits.Replicates)}, {"max-requests", int64(s.maxRequests)},
		{"max-body", int64(s.maxBody)}, {"max-memory", int64(s.maxMemory)}, {"max-stored", int64(s.maxStored)},
	} {
		if setting.value <= 0 {
			return fmt.Errorf("--%s must be positive", setting.name)
		}
	}
	host, _, err := net.SplitHostPort(s.addr)
	switch {
	case err != nil:
		return fmt.Errorf("--addr must be HOST:PORT: %w", err)
	case s.role != roleAll && s.role != roleAPI && s.role != roleWorker:
		return errors.New("--role must be all, api or worker")
	case s.workers < 0 || s.queueSizePerKey < 0 || s.shutdownDelay < 0 || s.shutdownTimeout < 0:
		return errors.New("--workers, --queue-size-per-key, --shutdown-delay and --shutdown-timeout must not be negative")
	case s.role != roleAll && s.databaseURL == "":
		return fmt.Errorf("--role %s needs --database-url, through which other replicas do the rest", s.role)
	case s.role == roleWorker && s.workers == 0:
		return errors.New("--role worker needs at least one worker")
	case (s.tlsCert == "") != (s.tlsKey == ""):
		return errors.New("--tls-cert and --tls-key go together")
	case !handlers.IsLoopback(host) && s.keysFile == "" && !s.allowAnonymous && s.role != roleWorker:
		return fmt.Errorf("other machines can reach %s; pass --api-keys-file, or --allow-anonymous to let anyone in", s.addr)
	}
	return nil
}

func printUsage(w io.Writer) {
	fmt.Fprint(w, `decompound prices next year's claims from past ones, and recovers their frequency and severity from totals.

Usage: server [flags]

With no flags it serves http://127.0.0.1:8080, with a page at / and the API at /docs.
A flag overrides the environment variable that is shown beside it.
A SIZE is written as 512MiB or 4GiB, and a DURATION as 30s, 10m or 168h.

`)
	new(settings).flags().VisitAll(func(f *flag.Flag) {
		placeholder, usage := flag.UnquoteUsage(f)
		heading := fmt.Sprintf("  %-34s %s", "--"+f.Name+" "+strings.ToUpper(placeholder), environmentName(f.Name))
		if f.DefValue != "" && f.DefValue != "false" && !strings.Contains(usage, "default") {
			usage += " (default " + f.DefValue + ")"
		}
		fmt.Fprintf(w, "%s\n      %s\n", strings.TrimRight(heading, " "), usage)
	})
}
