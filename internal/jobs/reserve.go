package jobs

import (
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"sync"
)

const (
	reserveFile = databaseFile + "-reserve"
	// reserveSize holds the write-ahead log up to its automatic checkpoint at 4 MB,
	// and one more transaction that erases a chunk.
	reserveSize = 8 << 20
	// headroom is the free space that new jobs and large results leave for small results.
	headroom = 8 << 20
)

// reserve is a file that holds disk space. SQLite must write in order to delete, so
// without it a full disk could not be emptied.
type reserve struct {
	dir string
	mu  sync.Mutex // Held while the space is lent.
}

func (r *reserve) path() string { return filepath.Join(r.dir, reserveFile) }

// missing returns the bytes that the file lacks.
func (r *reserve) missing() int64 {
	info, err := os.Stat(r.path())
	if err != nil {
		return reserveSize
	}
	return reserveSize - info.Size()
}

// room returns the free bytes that do not belong to the reserve.
func (r *reserve) room() int64 {
	free, err := freeSpace(r.dir)
	if err != nil {
		return math.MaxInt64
	}
	return int64(min(free, math.MaxInt64)) - r.missing()
}

// lend frees the space while f runs.
func (r *reserve) lend(f func() error) error {
	defer r.fill()
	r.mu.Lock()
	defer r.mu.Unlock()
	_ = os.Truncate(r.path(), 0) // If there is no file, f may still find room.
	return f()
}

// fill takes as much of the space as the disk has. The bytes are random, since a
// file system may compress zeros to nothing.
func (r *reserve) fill() {
	r.mu.Lock()
	defer r.mu.Unlock()
	missing := r.missing()
	if missing <= 0 {
		return
	}
	if f, err := os.OpenFile(r.path(), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600); err == nil {
		defer f.Close()
		_, _ = io.CopyN(f, rand.NewChaCha8([32]byte{}), missing)
	}
}
