package calendar

import (
	"bytes"
	"math"

	"decompound/internal/handlers/table/spelling"
)

// Notation is the way in which a column writes its dates.
type Notation uint8

const (
	Written      Notation = iota + 1 // As [Parse] reads them.
	Serial                           // A spreadsheet's days from 30 December 1899.
	Serial1904                       // Those from 1 January 1904, as old Macs count.
	UnixSeconds                      // From 1970, in UTC.
	UnixMillis                       // As pandas writes dates in JSON.
	DecimalYears                     // 2019.5
)

// counts gives, for each notation that counts time, its unit in days, the day of its 0, and
// the counts that are taken for dates.
var counts = [...]struct{ perDay, origin, least, most float64 }{
	Serial:      {1, -25569, 10959, 73050}, // 1930 to 2099.
	Serial1904:  {1, -24107, 9497, 71588},
	UnixSeconds: {secondsPerDay, 0, 3e8, 4.1e9}, // 1979 to 2099.
	UnixMillis:  {1000 * secondsPerDay, 0, 1e11, 4.1e12},
}

// Read returns a cell's date. A column that counts time may still hold written ones.
func (n Notation) Read(cell []byte) Stamp {
	if n == Written {
		return Parse(cell)
	}
	number, ok := spelling.ParseNumber(cell)
	switch x := number.Value; {
	case !ok:
		return Parse(cell)
	case n == DecimalYears && x >= firstYear && x < lastYear:
		first, next := Yearly.Start(int(x)), Yearly.Start(int(x)+1)
		return stampOf(first + Day((x-math.Floor(x))*float64(next-first)))
	case n != DecimalYears && x >= counts[n].least && x <= counts[n].most:
		return stampOf(Day(x/counts[n].perDay) + Day(counts[n].origin))
	}
	return Stamp{}
}

// Reader reads the dates of one column. It remembers those that are slow to parse, since they repeat.
type Reader struct {
	Notation Notation
	known    map[string]Stamp
}

// A Reader holds up to Remembered dates, and allocates at most BytesPerDate for each.
const Remembered, BytesPerDate = 1 << 15, 256

// Read returns a cell's date.
func (r *Reader) Read(cell []byte) Stamp {
	if r.Notation != Written {
		return r.Notation.Read(cell)
	}
	if s, ok := parseDigits(cell); ok {
		return s
	}
	// The time of day would make each cell a new one.
	if colon := bytes.IndexByte(cell, ':'); colon >= 0 {
		if s := r.recall(cell[:max(bytes.LastIndexByte(cell[:colon], ' '), 0)]); s.Precision() == Daily {
			return s
		}
	}
	return r.recall(cell)
}

func (r *Reader) recall(cell []byte) Stamp {
	s, ok := r.known[string(cell)]
	if ok {
		return s
	}
	if s = Parse(cell); len(r.known) < Remembered && len(cell) <= longestDate {
		if r.known == nil {
			r.known = map[string]Stamp{}
		}
		r.known[string(cell)] = s
	}
	return s
}
