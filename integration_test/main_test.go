// Package integration drives the real binary over HTTP.
package integration

import (
	"log"
	"os"
	"testing"

	"decompound/integration_test/process"
)

// binary is the server under test.
var binary string

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "decompound-")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	if binary, err = process.Build(dir); err != nil {
		log.Fatal(err)
	}
	m.Run()
}
