// Load starts the server on loopback and keeps it under a mixed load. It fails on
// a 5xx, a lost job, an answer that changes, or memory or goroutines that grow.
//
//	go run ./integration_test/load [-for 10m] [-- server flags]
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"slices"
	"sync"
	"syscall"
	"time"

	"decompound/integration_test/process"
)

func main() {
	duration := flag.Duration("for", 10*time.Minute, "how long the load lasts")
	flag.Parse()
	if err := run(*duration, flag.Args()); err != nil {
		log.Fatal(err)
	}
}

func run(duration time.Duration, serverArgs []string) error {
	dir, err := os.MkdirTemp("", "decompound-load-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	binary, err := process.Build(dir)
	if err != nil {
		return err
	}
	server, err := process.Start(binary, dir, nil, serverArgs...)
	if err != nil {
		return err
	}
	defer server.Stop(syscall.SIGTERM)

	ctx, cancel := context.WithTimeout(context.Background(), duration)
	defer cancel()
	c := newClient(server.URL)
	var users sync.WaitGroup
	for i, act := range []func(int) error{c.askNow, c.askNow, c.askNow, c.askNow, c.askLater, c.askLater, c.askLater, c.abandon} {
		users.Go(func() {
			for turn := i; ctx.Err() == nil; turn++ {
				if err := act(turn); err != nil {
					c.fail(err)
					cancel()
				}
			}
		})
	}
	periods, err := watch(ctx, c, duration)
	users.Wait()
	fmt.Printf("\nAnswers by status: %v. Jobs followed to their end: %d.\n", c.statuses, c.jobs)
	if err := errors.Join(c.err, err); err != nil {
		return err
	}
	return checkFlat(periods)
}

// usage is the server's resident memory in bytes, and its goroutines.
type usage struct{ memory, goroutines float64 }

// watch prints and returns the median usage in each tenth of the run.
func watch(ctx context.Context, c *client, duration time.Duration) ([]usage, error) {
	const periodCount, samplesEach = 10, 20
	fmt.Println("| Until | Resident MiB | Goroutines |\n|---|---|---|")
	tick := time.NewTicker(duration / (periodCount*samplesEach + 1))
	defer tick.Stop()
	var periods []usage
	for len(periods) < periodCount && ctx.Err() == nil {
		var memory, goroutines []float64
		for range samplesEach {
			<-tick.C
			u, err := c.usage()
			if err != nil {
				return nil, err
			}
			memory, goroutines = append(memory, u.memory), append(goroutines, u.goroutines)
		}
		u := usage{median(memory), median(goroutines)}
		periods = append(periods, u)
		fmt.Printf("| %v | %.0f | %.0f |\n", duration/periodCount*time.Duration(len(periods)), u.memory/(1<<20), u.goroutines)
	}
	return periods, nil
}

func median(xs []float64) float64 {
	slices.Sort(xs)
	return xs[len(xs)/2]
}

// checkFlat compares the last period with the second, when caches are warm.
func checkFlat(periods []usage) error {
	const slack = 1.25
	if len(periods) < 3 {
		return errors.New("the run was too short to judge")
	}
	if early, late := periods[1], periods[len(periods)-1]; late.memory > slack*early.memory || late.goroutines > slack*early.goroutines {
		return fmt.Errorf("usage grew from %+v to %+v", early, late)
	}
	return nil
}
