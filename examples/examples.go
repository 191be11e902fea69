// Package examples holds small samples to try the service on.
package examples

import "embed"

//go:generate go run ./simulate

// Files are the samples, by file name.
//
//go:embed *.csv
var Files embed.FS
