package table

import (
	"slices"

	"decompound/internal/handlers/table/calendar"
)

// readSpans reads the start and end dates. If some cannot be read, none is used.
func (tl *timeline) readSpans(order calendar.Order, orderErr error) {
	d, o := tl.layout.dating, tl.options
	starts, _ := daysOf(d.start.stamps, order)
	ends, precision := daysOf(d.end.stamps, order)
	for i, end := range ends {
		if end != calendar.Unknown && precision > calendar.Daily {
			ends[i] = precision.End(precision.Index(end))
		}
		if starts[i] == calendar.Unknown || ends[i] < starts[i] {
			starts[i], ends[i] = calendar.Unknown, calendar.Unknown
		}
	}
	overlapping := overlap(starts, ends)
	wanted := overlapping && tl.layout.isOpen(exposures)
	switch broken := tl.unknown(starts); {
	case wanted && o.Use.NoExposures:
		tl.warnings.Doubt("exposure_unused", "columns %q and %q give exposures, which this method cannot use, so all rows count as equally long; "+
			"if they are not, use a method that takes exposures, or rows of one length", d.start.name, d.end.name)
		if orderErr != nil || broken.count > 0 {
			return
		}
	case wanted && orderErr != nil:
		tl.warnings.Doubt("exposure_unused", "the rows were read as equally long, since %v", orderErr)
		return
	case wanted && broken.count > 0 && o.Missing == dropRow:
		tl.drop(starts, isUnknown)
		tl.warnings.Note("rows_dropped", "%s has no span from %q to %q and was left out%s", tl.place(broken.line), d.start.name, d.end.name, broken.others())
	case wanted && broken.count > 0:
		tl.warnings.Doubt("exposure_unused", "the rows were read as equally long, since %s has no span from %q to %q%s; correct it, or set missing=drop to leave such rows out",
			tl.place(broken.line), d.start.name, d.end.name, broken.others())
		return
	case broken.count > 0:
		return
	}
	tl.starts, tl.ends, tl.policies = starts, ends, overlapping
}

const daysPerYear = 365.25

// overlap reports whether some spans share more than a day without being the same.
// Policies do, and periods do not, not even those of several branches.
func overlap(starts, ends []calendar.Day) bool {
	dates := calendar.Distinct(starts)
	if dates == nil {
		return false
	}
	endOf := slices.Repeat([]calendar.Day{calendar.Unknown}, dates.Span(calendar.Daily))
	for i, start := range starts {
		if start == calendar.Unknown || ends[i] == calendar.Unknown {
			continue
		}
		end := &endOf[start-dates.First()]
		if *end != calendar.Unknown && *end != ends[i] {
			return true
		}
		*end = ends[i]
	}
	for i, start := range dates[1:] {
		if endOf[dates[i]-dates.First()] > start {
			return true
		}
	}
	return false
}

// lengths returns the spans in years. Their last day counts, unless more of them
// end on the day of the month on which they began than on the day before it.
func lengths(starts, ends []calendar.Day) []float64 {
	const sample = 1000
	balance := 0
	for i, start := range starts[:min(len(starts), sample)] {
		balance += one(ends[i] > start && ends[i].OfMonth() == start.OfMonth()) - one((ends[i]+1).OfMonth() == start.OfMonth())
	}
	// By chance, one span in thirty ends on each of those days.
	lastDay := calendar.Day(one(10*balance <= min(len(starts), sample)))
	years := make([]float64, len(starts))
	for i, start := range starts {
		years[i] = float64(ends[i]-start+lastDay) / daysPerYear
	}
	return years
}
