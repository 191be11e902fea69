//go:build linux || darwin || freebsd

package jobs

import "golang.org/x/sys/unix"

// freeSpace returns the bytes that this user may still write under dir.
func freeSpace(dir string) (uint64, error) {
	var fs unix.Statfs_t
	err := unix.Statfs(dir, &fs)
	return uint64(fs.Bavail) * uint64(fs.Bsize), err
}
