package jobstest

import (
	"os"
	"syscall"
	"testing"
)

const nobody = 65534

// unprivilegedDir returns a directory and the account to work in it, since
// PostgreSQL refuses to run as root. The account's processes end with the test's.
func unprivilegedDir(t testing.TB) (string, *syscall.SysProcAttr) {
	t.Helper()
	account := &syscall.SysProcAttr{Pdeathsig: syscall.SIGQUIT}
	if os.Geteuid() != 0 {
		return tempDir(t, ""), account
	}
	dir := tempDir(t, "/tmp")
	if err := os.Chown(dir, nobody, nobody); err != nil {
		t.Fatal(err)
	}
	account.Credential = &syscall.Credential{Uid: nobody, Gid: nobody}
	return dir, account
}
