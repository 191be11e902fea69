package integration

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"decompound/api"
)

// smallDisk is a tmpfs in a mount namespace of the test's own, which needs no privilege.
type smallDisk struct {
	dir, program string // The data directory, and what starts the server there.
	filler       string // A file on the disk, as this process sees it.
}

func newSmallDisk(t *testing.T, size string) smallDisk {
	dir := t.TempDir()
	holder := exec.CommandContext(t.Context(), "unshare", "--map-root-user", "--mount",
		"sh", "-c", `mount -t tmpfs -o size=$1 tmpfs "$0" && echo && exec sleep 600`, dir, size)
	mounted, err := holder.StdoutPipe()
	if err == nil {
		err = holder.Start()
	}
	if err == nil {
		t.Cleanup(func() { _ = holder.Wait() })
		_, err = mounted.Read(make([]byte, 1))
	}
	if err != nil {
		t.Skipf("skipped: this kernel lets no user mount a tmpfs: %v", err)
	}
	pid := holder.Process.Pid
	d := smallDisk{dir + "/data", filepath.Join(t.TempDir(), "server"), fmt.Sprintf("/proc/%d/root%s/filler", pid, dir)}
	script := fmt.Sprintf("#!/bin/sh\nexec nsenter --target %d --user --mount --preserve-credentials '%s' \"$@\"\n", pid, binary)
	// A child writes it: a file that this process has had open for writing may be busy at exec.
	write := exec.Command("sh", "-c", `cat >"$0" && chmod 700 "$0"`, d.program)
	write.Stdin = strings.NewReader(script)
	if err := write.Run(); err != nil {
		t.Fatal(err)
	}
	return d
}

func (d smallDisk) start(t *testing.T, args ...string) *server {
	return startProgram(t, d.program, nil, append(args, "--data-dir", d.dir)...)
}

// fill takes every free byte.
func (d smallDisk) fill(t *testing.T) {
	f, err := os.OpenFile(d.filler, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err == nil {
		defer f.Close()
		_, err = io.CopyN(f, rand.NewChaCha8([32]byte{}), 1<<30)
	}
	if !errors.Is(err, syscall.ENOSPC) {
		t.Fatalf("the disk did not fill: %v", err)
	}
}

func simulation(rows int) string { return fmt.Sprintf(`%s, "n": %d}`, gammaModel, rows) }

func TestAFullDiskCanBeEmptied(t *testing.T) {
	t.Parallel()
	disk := newSmallDisk(t, "64m")
	s := disk.start(t, "--workers", "1")
	var ids []string
	var result []byte
	for range 3 { // of 7 MB each
		ids = append(ids, s.submit(t, "/v1/simulate", simulation(400_000)))
		result = s.get(t, "/v1/jobs/"+ids[len(ids)-1]+"/result", whenDone, "Accept: text/csv").expect(t, http.StatusOK).body
	}
	tooLarge := s.post(t, "/v1/simulate", simulation(1_000_000), asJob, whenDone)
	if p := decode[api.Problem](t, tooLarge, http.StatusInsufficientStorage); tooLarge.header.Get("Location") == "" {
		t.Errorf("the job was refused, not failed: %+v", p)
	}
	s.post(t, "/v1/decompound", smallFit, asJob, whenDone).expect(t, http.StatusOK)
	running := s.begin(t, endlessWork)

	for i, id := range ids {
		if i == 1 { // It must also start on a full disk.
			_ = s.Stop(syscall.SIGTERM)
			disk.fill(t)
			s = disk.start(t)
		}
		disk.fill(t)
		if p := decode[api.Problem](t, s.get(t, "/readyz"), http.StatusServiceUnavailable); p.Code != "storage_full" {
			t.Errorf("/readyz gave %+v", p)
		}
		s.get(t, "/servingz").expect(t, http.StatusOK)
		s.post(t, "/v1/decompound", smallFit, asJob).expect(t, http.StatusInsufficientStorage)
		if got := s.get(t, "/v1/jobs/"+id+"/result", "Accept: text/csv").expect(t, http.StatusOK).body; string(got) != string(result) {
			t.Error("a stored result changed")
		}
		if i == 0 {
			s.do(t, http.MethodDelete, "/v1/jobs/"+running, "").expect(t, http.StatusNoContent)
			disk.fill(t)
		}
		s.do(t, http.MethodDelete, "/v1/jobs/"+id, "").expect(t, http.StatusNoContent)
	}
	if err := os.Remove(disk.filler); err != nil {
		t.Fatal(err)
	}
	awaitReady(t, s)
	s.post(t, "/v1/decompound", smallFit, asJob, whenDone).expect(t, http.StatusOK)
}

func TestAResultWaitsWhileNothingCanBeWritten(t *testing.T) {
	t.Parallel()
	disk := newSmallDisk(t, "32m")
	s := disk.start(t)
	// On a busy machine the job may end before the disk is full, or be preempted for its slowness.
	logged := func(message string) int { return strings.Count(string(s.Log()), message) }
	for range 5 {
		preemptions := logged("job preempted")
		id := s.submit(t, conePath, monteCarlo(2*longWork, 0))
		waitUntil(t, "the job starts", func() bool { return s.job(t, id).StartedAt != nil })
		var waits bool
		waitUntil(t, "the result waits", func() bool {
			disk.fill(t) // Again, since the store empties its log now and then.
			waits = logged("waits for the store") > 0
			return waits || logged("job preempted") > preemptions || s.job(t, id).FinishedAt != nil
		})
		if err := os.Remove(disk.filler); err != nil {
			t.Fatal(err)
		}
		if s.get(t, "/v1/jobs/"+id+"/result", whenDone).expect(t, http.StatusOK); waits {
			return
		}
	}
	t.Error("no result waited")
}
