package heading

import (
	"slices"

	"decompound/internal/handlers/table/calendar"
)

// Event is what a column of dates is the date of.
type Event uint8

const (
	SomeEvent Event = iota
	Loss
	Start // Of a policy or a period.
	End
	Later // The report, the payment or the closing of a claim.
	Past  // A birth or the like, which says nothing of when the row was at risk.
)

// Event tells what the column would be the date of, if it held dates.
func (h Heading) Event() Event {
	switch {
	case h.has(pastWords):
		return Past
	case h.has(laterWords):
		return Later
	case h.has(lossWords) && !h.has(endWords) || h.has(lossWords) && slices.Contains(h.words, "do"):
		return Loss
	case h.has(startWords):
		return Start
	case h.has(endWords):
		return End
	}
	return SomeEvent
}

// NamesTime reports whether the name speaks of a date or a period.
func (h Heading) NamesTime() bool {
	event := h.Event()
	return h.has(dateWords) || h.has(yearWords) || event == Start || event == End ||
		len(h.words) > 1 && (h.words[len(h.words)-1] == "at" || h.words[len(h.words)-1] == "on")
}

// NamesDate reports whether the name leaves no doubt that the column holds dates,
// though they may look like any other numbers.
func (h Heading) NamesDate() bool {
	return h.has(plainDateWords) && !h.IsRunning() || h.NamesTime() && (len(h.words) == 1 || slices.Contains([]string{"at", "on"}, h.words[len(h.words)-1]))
}

// IsPlainDate reports whether the name says no more than "Date" or "Claim date".
func (h Heading) IsPlainDate() bool {
	return h.has(plainDateWords) && !slices.ContainsFunc(h.words, func(w string) bool { return w != "of" && w != "claim" && !plainDateWords.has(w) })
}

// IsBare reports whether the name is one word.
func (h Heading) IsBare() bool { return len(h.words) == 1 }

// Period returns the one unit of the calendar that the name speaks of, or 0.
func (h Heading) Period() (named calendar.Period) {
	for p, list := range [...]vocabulary{calendar.Daily: dayWords, calendar.Weekly: weekWords, calendar.Monthly: monthWords, calendar.Quarterly: qtrWords, calendar.Yearly: yearWords} {
		if !h.has(list) {
			continue
		}
		if named != 0 {
			return 0
		}
		named = calendar.Period(p)
	}
	return named
}
