//go:build !linux && !darwin && !freebsd

package jobs

import "errors"

// freeSpace is unknown here, so a full disk shows only when a write fails.
func freeSpace(string) (uint64, error) { return 0, errors.ErrUnsupported }
