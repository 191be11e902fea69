package table

import (
	"cmp"
	"math"
	"strings"

	"decompound/internal/engine/diag"
	"decompound/internal/handlers/table/calendar"
)

// Options settle what a file leaves open. The zero value recognizes what it
// can and has no limits to speak of.
type Options struct {
	// Columns, by name or by position from 1. All but Totals may be "none".
	Totals      string `json:"totals_column"`
	Weights     string `json:"weights_column"`
	Exposures   string `json:"exposures_column"`
	ClaimCounts string `json:"claim_counts_column"`
	Times       string `json:"times_column"`

	Sheet     string `json:"sheet"`
	Decimal   string `json:"decimal"`    // "point" or "comma".
	Missing   string `json:"missing"`    // "zero" or "drop".
	Negative  string `json:"negative"`   // Likewise.
	DateOrder string `json:"date_order"` // "dmy" or "mdy".
	Rows      string `json:"rows"`       // "periods" or "claims".
	Period    string `json:"period"`     // From "day" to "year".
	From      string `json:"from"`
	To        string `json:"to"`

	Use Use `json:"-"`

	MaxRows     int   `json:"-"`
	MaxUnpacked int64 `json:"-"` // Bytes in an archive, once unpacked.
	// Reserve, if set, is told of memory before it is allocated, and may refuse it.
	Reserve func(bytes int64) error `json:"-"`
}

// Use says what the computation can take. A column with a usual name is read
// regardless, so that the computation refuses it; what was only inferred is withheld.
type Use struct {
	// Counts is set where the totals are numbers of events. A listing's are then its claims in each period.
	Counts                     bool
	NoExposures, NoClaimCounts bool
	Negatives                  bool
	// NegativesAdvice ends the refusal of a negative amount, where another request would take it.
	NegativesAdvice string
	// Times is set where the answer rests on the rows' times, so that dates which cannot be read refuse the file.
	Times bool
	// FixedRows is set where the request speaks of the rows as they stand, as a count law
	// that gives each a claim does. They are then not summed unasked, and no zeros are filled in.
	FixedRows bool
}

// The values of options.
const (
	noColumn  = "none"
	asZero    = "zero"
	dropRow   = "drop"
	asPeriods = "periods"
	asClaims  = "claims"
)

// settings is Options that were checked and parsed.
type settings struct {
	Options
	mark     byte // The decimal mark, or 0.
	period   calendar.Period
	from, to calendar.Day // Unknown if left out.
}

func (o Options) settle() (*settings, error) {
	for _, choice := range [...]struct{ name, given, one, other string }{
		{"decimal", o.Decimal, "point", "comma"},
		{"missing", o.Missing, asZero, dropRow},
		{"negative", o.Negative, asZero, dropRow},
		{"date_order", o.DateOrder, "dmy", "mdy"},
		{"rows", o.Rows, asPeriods, asClaims},
	} {
		if choice.given != "" && choice.given != choice.one && choice.given != choice.other {
			return nil, diag.Invalid("/"+choice.name, "%s must be %s or %s", choice.name, choice.one, choice.other)
		}
	}
	s := &settings{Options: o, mark: map[string]byte{"point": '.', "comma": ','}[o.Decimal]}
	var known bool
	if s.period, known = calendar.PeriodNamed(o.Period); !known {
		return nil, diag.Invalid("/period", "period must be day, week, month, quarter or year")
	}
	var fromErr, toErr error
	s.from, fromErr = parseBound("from", o.From, calendar.Period.Start)
	s.to, toErr = parseBound("to", o.To, calendar.Period.End)
	if s.to != calendar.Unknown && s.from > s.to {
		return nil, diag.Invalid("/to", "to, %s, is before from, %s; exchange them", s.to, s.from)
	}
	return s, cmp.Or(fromErr, toErr)
}

// parseBound reads a date, or takes one end of a year or a month.
func parseBound(name, text string, end func(calendar.Period, int) calendar.Day) (calendar.Day, error) {
	if text == "" {
		return calendar.Unknown, nil
	}
	s := calendar.Parse([]byte(text))
	if !s.IsDate() || s.IsOpen() {
		return calendar.Unknown, diag.Invalid("/"+name, "%s must be a date such as 2019-01-31, a month such as 2019-01, or a year", name)
	}
	return end(s.Precision(), s.Precision().Index(s.Day(calendar.DayFirst))), nil
}

// needsDates reports whether the caller asked for something that only dates can give.
func (o *settings) needsDates() bool {
	return o.Rows == asClaims || o.period != 0 || o.From != "" || o.To != ""
}

func isNone(column string) bool { return strings.EqualFold(column, noColumn) }

func (o *settings) maxRows() int       { return cmp.Or(o.MaxRows, math.MaxInt32) }
func (o *settings) maxUnpacked() int64 { return cmp.Or(o.MaxUnpacked, math.MaxInt32) }

func (o *settings) reserve(bytes int64) error {
	if o.Reserve == nil {
		return nil
	}
	return o.Reserve(bytes)
}
