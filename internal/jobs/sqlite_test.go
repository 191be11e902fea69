package jobs

import (
	"bytes"
	"context"
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

var sqliteTests = []storeTest{
	{"the directory is private and locked", testDirectory},
	{"a shared directory keeps its mode", testSharedDirectory},
	{"a full disk harms no job", testFullDisk},
	{"a result that does not fit frees its worker", testNoRoomForAResult},
	{"a large blob lets other writers in", testStaging},
	{"a crash leaves no part of a blob", testOrphans},
	{"erased data leaves the disk", testScrub},
	{"a damaged file is left alone", testDamagedFile},
}

func wantMode(t *testing.T, path string, want os.FileMode) {
	t.Helper()
	info, err := os.Stat(path)
	check(t, err)
	if got := info.Mode().Perm(); got != want && runtime.GOOS != "windows" {
		t.Errorf("%s has mode %v, want %v", path, got, want)
	}
}

func storeFiles(t *testing.T, dir string) (paths []string) {
	t.Helper()
	entries, err := os.ReadDir(dir)
	check(t, err)
	for _, e := range entries {
		paths = append(paths, filepath.Join(dir, e.Name()))
	}
	return paths
}

func testDirectory(t *testing.T, c Config) {
	c.DataDir = filepath.Join(c.DataDir, "odd #name%20é")
	check(t, os.Mkdir(c.DataDir, 0o755))
	p := open(t, c, script)
	wantResult(t, p, submit(t, p, "echo", "x"), "x")
	wantMode(t, c.DataDir, 0o700)
	wantMode(t, filepath.Join(c.DataDir, databaseFile+"-wal"), 0o600)
	for _, path := range storeFiles(t, c.DataDir) {
		wantMode(t, path, 0o600)
	}
	if _, err := Open(t.Context(), c, script); err == nil || !strings.Contains(err.Error(), "in use") {
		t.Errorf("a second Open gave %v", err)
	}
}

func testSharedDirectory(t *testing.T, c Config) {
	check(t, os.Chmod(c.DataDir, 0o755))
	check(t, os.WriteFile(filepath.Join(c.DataDir, "notes.txt"), nil, 0o644))
	open(t, c, script)
	wantMode(t, c.DataDir, 0o755)
	wantMode(t, filepath.Join(c.DataDir, databaseFile), 0o600)
}

// fillDisk caps the pages of the database, which SQLite reports as a full disk.
func fillDisk(t *testing.T, p *Pool) {
	execute(t, p, fmt.Sprint("PRAGMA max_page_count = ", number(t, p, "PRAGMA page_count")+8))
}

func testNoRoomForAResult(t *testing.T, c Config) {
	p := open(t, c, script)
	fillDisk(t, p)
	large, small := submit(t, p, "inflate", ""), submit(t, p, "echo", "x")
	if f := awaitEnd(t, p, large, Failed).Failure; f.Code != "storage_full" {
		t.Errorf("it failed with %v", f)
	}
	wantResult(t, p, small, "x")
}

func testFullDisk(t *testing.T, c Config) {
	p := open(t, c, script)
	stored := submit(t, p, "echo", "kept")
	awaitEnd(t, p, stored, Succeeded)
	fillDisk(t, p)

	_, err := p.Submit(context.Background(), Submission{Operation: "echo", Input: make([]byte, 1<<20)})
	wantError(t, err, ErrStorageFull)
	wantResult(t, p, stored, "kept")

	execute(t, p, "PRAGMA max_page_count = 100000")
	wantResult(t, p, submit(t, p, "inflate", ""), string(make([]byte, 1<<20)))
}

func testStaging(t *testing.T, c Config) {
	p := open(t, withWorkers(c, 0), nil)
	id := submit(t, p, "echo", "x")
	const chunks = "SELECT count(*) FROM decompound_chunk"
	err := p.transactWithBlob(t.Context(), blob{id, 1}, make([]byte, stageSize+1), func(context.Context, *sql.Tx) error {
		if n := number(t, p, chunks); n != 1+stageSize/chunkSize {
			t.Errorf("%d chunks were committed before the last transaction", n)
		}
		return ErrQueueFull
	})
	wantError(t, err, ErrQueueFull)
	if n := number(t, p, chunks); n != 1 {
		t.Errorf("%d chunks are left, want only the input", n)
	}
}

func testOrphans(t *testing.T, c Config) {
	p := open(t, c, script)
	done, running := submit(t, p, "echo", "result"), submit(t, p, "block", "input")
	awaitRunning(t, p, running)
	for _, job := range []string{done, running} {
		execute(t, p, "INSERT INTO decompound_chunk VALUES ($1, 1000, 0, 'a lost attempt')", job)
	}
	execute(t, p, "INSERT INTO decompound_chunk VALUES ('neveraccepted', 0, 0, 'half an input')")
	check(t, p.Close(t.Context()))
	p = open(t, c, func(_ context.Context, _ string, input []byte, _ func(float64)) ([]byte, error) { return input, nil })
	wantResult(t, p, done, "result")
	wantResult(t, p, running, "input")
	if n := number(t, p, "SELECT count(*) FROM decompound_chunk"); n != 2 {
		t.Errorf("%d chunks are left, want the 2 results", n)
	}
}

func testScrub(t *testing.T, c Config) {
	p := open(t, c, script)
	const secret = "a confidential claim"
	onDisk := func() bool {
		for _, name := range []string{databaseFile + "-wal", databaseFile} {
			data, err := os.ReadFile(filepath.Join(c.DataDir, name))
			check(t, err)
			if bytes.Contains(data, []byte(secret)) {
				return true
			}
		}
		return false
	}
	id := submit(t, p, "echo", strings.Repeat(secret, 1000))
	awaitEnd(t, p, id, Succeeded)
	eventually(t, "the result shows on the disk", onDisk)
	check(t, p.Delete(t.Context(), owner, id))
	eventually(t, "no copy is left", func() bool { return !onDisk() })
	if n := number(t, p, "PRAGMA freelist_count"); n != 0 {
		t.Errorf("%d free pages were not given back to the disk", n)
	}
}

func testDamagedFile(t *testing.T, c Config) {
	path, content := filepath.Join(c.DataDir, databaseFile), bytes.Repeat([]byte("not SQLite "), 1000)
	check(t, os.WriteFile(path, content, 0o600))
	if _, err := Open(t.Context(), c, script); err == nil || !strings.Contains(err.Error(), "not a database") {
		t.Errorf("Open gave %v", err)
	}
	if after, err := os.ReadFile(path); err != nil || !bytes.Equal(after, content) {
		t.Errorf("the file was changed: %v", err)
	}
}
