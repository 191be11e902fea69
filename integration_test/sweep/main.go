// Sweep posts the operations over the range of every family's parameters, and of the size
// and spread of a sample. It prints the slowest of three times for each operation: planning,
// stopping once cancelled, and the wait for a 200 or 202 over HTTP. It fails if a wait exceeds a second.
//
//	go run ./integration_test/sweep [-match TEXT] [-v]
package main

import (
	"bytes"
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"iter"
	"log"
	"net/http"
	"os"
	"slices"
	"strings"
	"time"

	"decompound/integration_test/process"
	"decompound/internal/engine"
	"decompound/internal/engine/diag"
)

var (
	match   = flag.String("match", "", "sweep only the requests whose name has this text")
	verbose = flag.Bool("v", false, "print each request that takes over a tenth of the limit")
	address = flag.String("addr", "127.0.0.1:0", "the loopback address of the server that is started")
)

const (
	limit = time.Second
	// headStart is how long work runs before it is cancelled.
	headStart = 30 * time.Millisecond
)

// request is one of the sweep. engine plans it without HTTP, and cancels its work.
type request struct {
	group, name, route string
	body               []byte
	engine             func() (planning, stopping time.Duration, err error)
}

func newRequest[Q, R any](group, name, route string, plan func(*Q, engine.Limits) (engine.Task[R], error), body *Q) request {
	text, err := json.Marshal(body)
	if err != nil {
		log.Fatal(err)
	}
	return request{group, name, route, text, func() (planning, stopping time.Duration, err error) {
		start := time.Now()
		task, err := plan(body, engine.DefaultLimits)
		if planning = time.Since(start); err != nil {
			return planning, 0, err
		}
		ctx, cancel := context.WithTimeout(context.Background(), headStart)
		defer cancel()
		_, _ = task.Run(ctx, nil) // Only its time counts here.
		return planning, max(0, time.Since(start)-planning-headStart), nil
	}}
}

// requests yields the whole sweep, and keeps only a few requests in memory.
func requests(yield func(request) bool) {
	for _, part := range []iter.Seq[request]{modelRequests, sampleRequests} {
		for r := range part {
			if !yield(r) {
				return
			}
		}
	}
}

func yieldAll(yield func(request) bool, all []request) bool {
	return !slices.ContainsFunc(all, func(r request) bool { return !yield(r) })
}

// slowest is the longest of some times, and the request that took it.
type slowest struct {
	time time.Duration
	name string
}

func (s *slowest) see(d time.Duration, name string) {
	if d > s.time {
		*s = slowest{d, name}
	}
}

func (s slowest) String() string { return fmt.Sprintf("%d ms (%s)", s.time.Milliseconds(), s.name) }

type tally struct {
	requests, refused         int
	planning, stopping, reply slowest
}

func main() {
	flag.Parse()
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	dir, err := os.MkdirTemp("", "decompound-sweep-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	binary, err := process.Build(dir)
	if err != nil {
		return err
	}
	server, err := process.Start(binary, dir, nil, "--addr", *address)
	if err != nil {
		return err
	}
	defer server.Stop(os.Kill)

	var groups []string
	tallies, late := map[string]*tally{}, 0
	for r := range requests {
		if !strings.Contains(r.group+" "+r.name, *match) {
			continue
		}
		if tallies[r.group] == nil {
			groups, tallies[r.group] = append(groups, r.group), &tally{}
		}
		t := tallies[r.group]
		planning, stopping, err := r.engine()
		if t.requests++; diag.Code(err) != "" {
			t.refused++
		} else if err != nil {
			return fmt.Errorf("%s, %s: %w", r.group, r.name, err)
		}
		reply, err := post(server.URL, r)
		if err != nil {
			return fmt.Errorf("%s, %s: %w", r.group, r.name, err)
		}
		t.planning.see(planning, r.name)
		t.stopping.see(stopping, r.name)
		if t.reply.see(reply, r.name); reply > limit {
			late++
		}
		if *verbose && max(planning, stopping, reply/8) > limit/10 {
			log.Printf("%s, %s: planning %v, stopping %v, reply %v", r.group, r.name, planning, stopping, reply)
		}
	}
	fmt.Println("| Operation | Requests | Refused | Planning | Stopping | Reply |\n|---|---|---|---|---|---|")
	for _, group := range groups {
		t := tallies[group]
		fmt.Printf("| %s | %d | %d | %v | %v | %v |\n", group, t.requests, t.refused, t.planning, t.stopping, t.reply)
	}
	if late > 0 {
		return fmt.Errorf("%d replies took over %v", late, limit)
	}
	return nil
}

// post returns the time to the status of the reply, and deletes any job that it made.
func post(url string, r request) (time.Duration, error) {
	start := time.Now()
	response, err := http.Post(url+r.route, "application/json", bytes.NewReader(r.body))
	if err != nil {
		return 0, err
	}
	elapsed := time.Since(start)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	switch {
	case err != nil:
		return 0, err
	case response.StatusCode >= http.StatusTooManyRequests || response.StatusCode == http.StatusNotFound:
		return 0, fmt.Errorf("%s: %s", response.Status, body)
	case response.StatusCode != http.StatusAccepted:
		return elapsed, nil
	}
	remove, err := http.NewRequest(http.MethodDelete, url+response.Header.Get("Location"), nil)
	if err == nil {
		if response, err = http.DefaultClient.Do(remove); err == nil {
			response.Body.Close()
		}
	}
	return elapsed, err
}
