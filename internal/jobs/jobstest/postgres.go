package jobstest

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
)

// Postgres is a throwaway PostgreSQL server on loopback.
type Postgres struct {
	bin, dir  string
	addr      *net.TCPAddr
	account   *syscall.SysProcAttr
	server    *exec.Cmd
	exited    chan struct{}
	databases atomic.Int64
}

// StartPostgres starts a server that lasts as long as the test.
func StartPostgres(t testing.TB) *Postgres {
	t.Helper()
	p := &Postgres{bin: findPostgres()}
	Need(t, p.bin != "", "PostgreSQL")
	p.dir, p.account = unprivilegedDir(t)
	if out, err := p.command("initdb", "--username=postgres", "--auth=trust", "--no-sync", "--no-locale", "--encoding=UTF8").CombinedOutput(); err != nil {
		t.Fatalf("initdb: %v\n%s", err, out)
	}
	p.addr = FreeAddress(t)
	t.Cleanup(p.Crash)
	p.Start(t)
	return p
}

// findPostgres returns the directory of the server's programs. Debian keeps it off the PATH.
func findPostgres() string {
	if found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb"); len(found) > 0 {
		return filepath.Dir(found[len(found)-1])
	}
	if path, err := exec.LookPath("initdb"); err == nil {
		return filepath.Dir(path)
	}
	return ""
}

func (p *Postgres) command(program string, args ...string) *exec.Cmd {
	cmd := exec.Command(filepath.Join(p.bin, program), append([]string{"-D", p.dir}, args...)...)
	cmd.Dir, cmd.SysProcAttr = p.dir, p.account
	return cmd
}

// Start starts the server again after Crash, and waits until it answers.
func (p *Postgres) Start(t testing.TB) {
	t.Helper()
	p.server = p.command("postgres", "-h", p.addr.IP.String(), "-p", strconv.Itoa(p.addr.Port), "-k", "",
		"-c", "fsync=off", "-c", "shared_buffers=16MB", "-c", "max_connections=200")
	p.exited = make(chan struct{})
	started := make(chan error)
	go func() {
		// Linux sends the parent's death signal when the thread that started a child ends.
		runtime.LockOSThread()
		defer close(p.exited)
		started <- p.server.Start()
		_ = p.server.Wait()
	}()
	if err := <-started; err != nil {
		t.Fatal(err)
	}
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(20 * time.Millisecond) {
		if err := execute(p.url("postgres"), "SELECT 1"); err == nil {
			return
		} else if time.Now().After(deadline) {
			t.Fatalf("PostgreSQL did not start: %v", err)
		}
	}
}

// Crash stops the server at once, so that the next start must replay its log.
func (p *Postgres) Crash() {
	if p.server == nil || p.server.Process == nil {
		return
	}
	if p.server.Process.Signal(syscall.SIGQUIT) != nil {
		p.server.Process.Kill()
	}
	<-p.exited
	p.server = nil
}

// NewDatabase creates an empty database and returns its URL.
func (p *Postgres) NewDatabase(t testing.TB) string {
	t.Helper()
	name := fmt.Sprint("test", p.databases.Add(1))
	if err := execute(p.url("postgres"), "CREATE DATABASE "+name); err != nil {
		t.Fatal(err)
	}
	return p.url(name)
}

// Restore creates a database from a file written by Dump, and returns its URL.
func (p *Postgres) Restore(t testing.TB, file string) string {
	t.Helper()
	url := p.NewDatabase(t)
	p.client(t, "pg_restore", "--exit-on-error", "--no-owner", "--dbname", url, file)
	return url
}

// Dump writes the database at url to a file.
func (p *Postgres) Dump(t testing.TB, url, file string) {
	t.Helper()
	p.client(t, "pg_dump", "--format=custom", "--file", file, url)
}

func (p *Postgres) client(t testing.TB, program string, args ...string) {
	t.Helper()
	if out, err := exec.Command(filepath.Join(p.bin, program), args...).CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", program, err, out)
	}
}

func (p *Postgres) url(database string) string {
	return fmt.Sprintf("postgres://postgres@%s/%s?sslmode=disable", p.addr, database)
}

func execute(url, statement string) error {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	conn, err := pgx.Connect(ctx, url)
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	_, err = conn.Exec(ctx, statement)
	return err
}

// tempDir is t.TempDir under a parent of choice; others cannot enter the parent of t.TempDir.
func tempDir(t testing.TB, parent string) string {
	t.Helper()
	dir, err := os.MkdirTemp(parent, "decompound-postgres-")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { os.RemoveAll(dir) })
	return dir
}
