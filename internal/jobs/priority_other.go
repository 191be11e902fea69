//go:build !linux

package jobs

// lowerPriority does nothing: only Linux gives each thread a niceness of its own.
func lowerPriority() {}
