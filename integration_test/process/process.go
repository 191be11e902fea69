// Package process builds the server and runs it as a child on loopback, for the
// integration tests, the benchmarks and the load test.
package process

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"
)

// Build compiles the server into dir and returns the binary's path.
func Build(dir string) (string, error) {
	binary := filepath.Join(dir, "server")
	if runtime.GOOS == "windows" {
		binary += ".exe"
	}
	if out, err := exec.Command("go", "build", "-o", binary, "decompound/cmd/server").CombinedOutput(); err != nil {
		return "", fmt.Errorf("build the server: %w\n%s", err, out)
	}
	return binary, nil
}

// Server is a running server.
type Server struct {
	URL string

	command *exec.Cmd
	logFile string
	exited  chan struct{}
	err     error // Of the exit.
}

// Start runs binary in dir, which takes its log and its default data directory,
// and returns once it listens. The port is a free one unless args name an address.
func Start(binary, dir string, env []string, args ...string) (*Server, error) {
	log, err := os.CreateTemp(dir, "server-*.log")
	if err != nil {
		return nil, err
	}
	defer log.Close()
	command := exec.Command(binary, append([]string{"--addr", "127.0.0.1:0"}, args...)...)
	inherited := slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "DECOMPOUND_") })
	command.Dir, command.Env, command.Stdout, command.Stderr = dir, append(inherited, env...), log, log
	if err := command.Start(); err != nil {
		return nil, err
	}
	s := &Server{command: command, logFile: log.Name(), exited: make(chan struct{})}
	go func() {
		s.err = command.Wait()
		close(s.exited)
	}()
	for deadline := time.After(time.Minute); s.URL == ""; s.URL = listeningURL(s.Log()) {
		select {
		case <-s.exited:
			return nil, fmt.Errorf("the server ended (%v):\n%s", s.err, s.Log())
		case <-deadline:
			_ = s.Stop(os.Kill)
			return nil, fmt.Errorf("the server did not start to listen:\n%s", s.Log())
		case <-time.After(5 * time.Millisecond):
		}
	}
	return s, nil
}

func listeningURL(log []byte) string {
	for line := range bytes.Lines(log) {
		var entry struct{ Msg, URL string }
		if json.Unmarshal(line, &entry) == nil && entry.Msg == "listening" {
			return entry.URL
		}
	}
	return ""
}

// Log returns what the server has written so far.
func (s *Server) Log() []byte {
	log, _ := os.ReadFile(s.logFile) // Its directory may be gone.
	return log
}

// Process is for signals other than those that stop the server.
func (s *Server) Process() *os.Process { return s.command.Process }

// Stop sends a signal, waits for the server to end, and returns how it did.
// It may be called again.
func (s *Server) Stop(signal os.Signal) error {
	_ = s.command.Process.Signal(signal) // It may have ended already.
	select {
	case <-s.exited:
	case <-time.After(time.Minute):
		_ = s.command.Process.Kill()
		<-s.exited
	}
	return s.err
}

// PeakMemory returns the largest resident size so far in bytes, on Linux only.
func (s *Server) PeakMemory() (int64, error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.command.Process.Pid))
	if err != nil {
		return 0, err
	}
	_, rest, _ := bytes.Cut(status, []byte("VmHWM:"))
	var kibibytes int64
	_, err = fmt.Sscan(string(rest), &kibibytes)
	return kibibytes << 10, err
}
