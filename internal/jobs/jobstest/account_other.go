//go:build !linux

package jobstest

import (
	"syscall"
	"testing"
)

// unprivilegedDir returns a directory for the current user, who is taken not to be root.
func unprivilegedDir(t testing.TB) (string, *syscall.SysProcAttr) { return tempDir(t, ""), nil }
