package main

import (
	"errors"
	"strconv"
	"strings"
)

// byteSize is a flag such as 256MiB.
type byteSize int64

var byteUnits = []struct {
	suffix string
	size   byteSize
}{
	{"TiB", 1 << 40}, {"GiB", 1 << 30}, {"MiB", 1 << 20}, {"KiB", 1 << 10},
	{"TB", 1e12}, {"GB", 1e9}, {"MB", 1e6}, {"kB", 1e3}, {"B", 1}, {"", 1},
}

func (b *byteSize) Set(text string) error {
	for _, unit := range byteUnits {
		number, ok := strings.CutSuffix(strings.ToLower(text), strings.ToLower(unit.suffix))
		count, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
		if size := count * float64(unit.size); ok && err == nil && size >= 0 && size < 1<<60 {
			*b = byteSize(size)
			return nil
		}
	}
	return errors.New("want a size such as 1048576, 512MiB or 4GiB")
}

func (b *byteSize) String() string {
	for _, unit := range byteUnits {
		if *b%unit.size == 0 {
			return strconv.FormatInt(int64(*b/unit.size), 10) + unit.suffix
		}
	}
	return ""
}
