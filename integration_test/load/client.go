package main

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"time"
)

// client plays the users, and keeps the tally.
type client struct {
	url  string
	http *http.Client

	mu       sync.Mutex
	statuses map[int]int
	answers  map[*request][sha256.Size]byte
	jobs     int
	err      error
}

func newClient(url string) *client {
	return &client{
		url:      url,
		http:     &http.Client{Timeout: 3 * time.Minute, Transport: &http.Transport{MaxIdleConnsPerHost: 16}},
		statuses: map[int]int{},
		answers:  map[*request][sha256.Size]byte{},
	}
}

func (c *client) fail(err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.err = errors.Join(c.err, err)
}

// exchange is a request to send, and the status that must answer it.
type exchange struct {
	method, path, body, accept, prefer string
	status                             int
}

// send returns the answer's body and Location.
func (c *client) send(x exchange) (body []byte, location string, err error) {
	r, err := http.NewRequest(x.method, c.url+x.path, strings.NewReader(x.body))
	if err != nil {
		return nil, "", err
	}
	r.Header.Set("Accept", x.accept)
	r.Header.Set("Prefer", x.prefer)
	response, err := c.http.Do(r)
	if err != nil {
		return nil, "", err
	}
	defer response.Body.Close()
	if body, err = io.ReadAll(response.Body); err == nil && response.StatusCode != x.status {
		err = fmt.Errorf("%s %s answered %d: %.300s", x.method, x.path, response.StatusCode, body)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.statuses[response.StatusCode]++
	return body, response.Header.Get("Location"), err
}

// checkSame holds every answer to a request to the first.
func (c *client) checkSame(r *request, answer []byte) error {
	sum := sha256.Sum256(answer)
	c.mu.Lock()
	defer c.mu.Unlock()
	if first, seen := c.answers[r]; seen && first != sum {
		return fmt.Errorf("the answer to %s changed", r.path)
	}
	c.answers[r] = sum
	return nil
}

const patience = "wait=120"

func (c *client) askNow(turn int) error {
	time.Sleep(5 * time.Millisecond)
	r := &small[turn%len(small)]
	answer, _, err := c.send(exchange{http.MethodPost, "/v1/" + r.path, r.body, r.accept, patience, r.status})
	if err != nil {
		return err
	}
	return c.checkSame(r, answer)
}

// askLater submits a job and fetches its result. It deletes every second job.
func (c *client) askLater(turn int) error {
	r := &large[turn%len(large)]
	job, err := c.submit(r.path, r.body)
	if err != nil {
		return err
	}
	answer, _, err := c.send(exchange{method: http.MethodGet, path: job + "/result", accept: r.accept, prefer: patience, status: r.status})
	if err == nil && turn%2 == 0 {
		_, _, err = c.send(exchange{method: http.MethodDelete, path: job, status: http.StatusNoContent})
	}
	if err != nil {
		return err
	}
	return c.checkSame(r, answer)
}

// abandon starts long work, lists the jobs and cancels it.
func (c *client) abandon(int) error {
	job, err := c.submit("cone-probabilities", endless)
	time.Sleep(300 * time.Millisecond)
	for _, x := range []exchange{
		{method: http.MethodGet, path: "/v1/jobs", status: http.StatusOK},
		{method: http.MethodPost, path: job + "/cancel", status: http.StatusOK},
		{method: http.MethodGet, path: job + "/result", prefer: patience, status: http.StatusConflict},
	} {
		if err == nil {
			_, _, err = c.send(x)
		}
	}
	time.Sleep(time.Second)
	return err
}

func (c *client) submit(path, body string) (job string, err error) {
	_, job, err = c.send(exchange{method: http.MethodPost, path: "/v1/" + path, body: body, prefer: "respond-async", status: http.StatusAccepted})
	c.mu.Lock()
	defer c.mu.Unlock()
	c.jobs++
	return job, err
}

func (c *client) usage() (u usage, err error) {
	metrics, _, err := c.send(exchange{method: http.MethodGet, path: "/metrics", status: http.StatusOK})
	read := func(name string, value *float64) error {
		_, rest, _ := bytes.Cut(metrics, []byte("\n"+name+" "))
		_, err := fmt.Sscan(string(rest), value)
		return err
	}
	return u, errors.Join(err, read("process_resident_memory_bytes", &u.memory), read("go_goroutines", &u.goroutines))
}
