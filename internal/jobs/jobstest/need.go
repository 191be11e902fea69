// Package jobstest runs the servers that tests of jobs depend on.
package jobstest

import (
	"net"
	"os"
	"testing"
)

// Need skips the test unless a program was found. With CI=true it fails instead.
func Need(t testing.TB, found bool, program string) {
	t.Helper()
	switch {
	case found:
	case os.Getenv("CI") == "true":
		t.Fatalf("%s is not installed, and with CI=true no test may be skipped", program)
	default:
		t.Skipf("skipped: %s is not installed", program)
	}
}

// FreeAddress returns a loopback address that nothing listens on.
func FreeAddress(t testing.TB) *net.TCPAddr {
	t.Helper()
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer l.Close()
	return l.Addr().(*net.TCPAddr)
}
