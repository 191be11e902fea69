package jobs

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gofrs/flock"
	"go.uber.org/zap"
)

const (
	databaseFile = "jobs.db"
	lockFile     = "jobs.lock"
)

// claimDirectory makes dir private and locks it against other processes.
func claimDirectory(dir string, log *zap.Logger) (*flock.Flock, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, fmt.Errorf("create the data directory: %w", err)
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, fmt.Errorf("read the data directory: %w", err)
	}
	// Closing a directory that others use, such as /tmp, would break them.
	if slices.ContainsFunc(entries, isForeign) {
		log.Warn("the data directory holds other files, so only the store's own are made private", zap.String("dir", dir))
	} else if err := os.Chmod(dir, 0o700); err != nil {
		log.Warn("the data directory is another user's, so only the store's files are made private", zap.Error(err))
	}

	lock := flock.New(filepath.Join(dir, lockFile), flock.SetPermissions(0o600))
	switch locked, err := lock.TryLock(); {
	case err != nil:
		return nil, fmt.Errorf("lock the data directory: %w", err)
	case !locked:
		return nil, fmt.Errorf("the data directory %s is in use by another server; stop that one, or choose another directory", dir)
	}
	// SQLite gives its log files the mode of the database.
	if err := touchPrivate(filepath.Join(dir, databaseFile)); err != nil {
		lock.Close()
		return nil, fmt.Errorf("open the job store: %w", err)
	}
	return lock, nil
}

func isForeign(e os.DirEntry) bool {
	return !strings.HasPrefix(e.Name(), databaseFile) && e.Name() != lockFile && e.Name() != "lost+found"
}

func touchPrivate(path string) error {
	f, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	defer f.Close()
	return f.Chmod(0o600)
}
