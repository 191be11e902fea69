// Package heading tells what a column's name suggests that it holds. The values
// have the last word: this package only says what to look for in them.
package heading

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"decompound/internal/handlers/table/spelling"
)

// Kind is what a name suggests.
type Kind uint8

const (
	Unknown Kind = iota

	Amount      // Claims in money, by a usual word: paid, total, Betrag.
	OtherAmount // Likewise, by a rarer word: indemnity, szkoda.
	Weight
	Exposure   // By a usual name.
	ClaimCount // By a usual name.
	SomeCount  // Weights or claim counts: only the values can tell.

	OtherExposure   // Car years, days on risk.
	OtherClaimCount // A word for counts and one for claims.
	Duration        // Perhaps the time on risk.
	Volume          // Payroll or vehicles: perhaps a measure of exposure.

	Terms // Money that is not claims: a premium, a limit, a deductible.
	Label // Dates, identifiers and other figures that are never the totals.
)

// Heading is a column's name, taken apart.
type Heading struct {
	Kind  Kind
	Name  string
	words []string // Those that say what the column is, without those that qualify it.
	whole string   // The same without spaces.
	units []string // The words in brackets.
}

// Read takes a name apart.
func Read(name string) Heading {
	h := Heading{Name: name}
	h.words, h.units = split(name)
	if per := slices.Index(h.words, "per"); per > 0 {
		h.words = h.words[:per]
	}
	const mostWords = 16
	h.words = h.words[:min(len(h.words), mostWords)]
	h.whole = strings.Join(h.words, "")
	h.Kind = h.classify()
	return h
}

func (h Heading) classify() Kind {
	if kind, usual := usualNames[h.whole]; usual {
		if kind == Weight && massUnits.hasAny(h.units) {
			return Label
		}
		return kind
	}
	// "Paid net of deductible" is paid.
	core := h
	if at := slices.IndexFunc(h.words, qualifiers.has); at > 0 && (moneyWords.hasAny(h.words[:at]) || otherMoneyWords.hasAny(h.words[:at]) || claimWords.hasAny(h.words[:at])) {
		core.words = h.words[:at]
	}
	switch {
	case h.isExposure():
		return OtherExposure
	case h.has(durationWords) || slices.Contains(h.words, "period") && h.has(atRiskWords) || lengthWords.has(h.whole) || h.has(lengthWords) && h.has(insuredWords) || h.has(yearWords) && h.has(fractionWords):
		return Duration
	case core.has(termsWords):
		return Terms
	case h.has(countWords) && h.has(claimWords) && !h.has(moneyWords) || h.has(plainCountWords) && h.has(claimWords) || h.isCompoundCount():
		return OtherClaimCount
	case strings.HasSuffix(h.whole, "todate") && h.has(moneyWords):
		return OtherAmount
	case h.has(labelWords) || h.has(massUnits) && h.has(weightWords):
		return Label
	case h.has(moneyWords) && !h.has(notMoneyWords):
		return Amount
	case h.has(otherMoneyWords) && !h.has(notMoneyWords):
		return OtherAmount
	case h.has(volumeWords):
		return Volume
	}
	return Unknown
}

func (h Heading) has(list vocabulary) bool { return list.has(h.whole) || list.hasAny(h.words) }

// isExposure recognizes a word for exposure, or a unit of time with what was at risk.
func (h Heading) isExposure() bool {
	if h.has(exposureWords) {
		return !h.has(notExposureWords) && !h.has(termsWords) && !h.has(dateWords)
	}
	if h.has(spanWords) && h.has(atRiskWords) && !h.has(notExposureWords) {
		return true
	}
	// Compounds: caryears, Versicherungsjahre.
	return slices.ContainsFunc(spanWords.whole, func(unit string) bool {
		first, ok := strings.CutSuffix(h.whole, unit)
		return ok && (atRiskWords.has(first) || atRiskWords.has(strings.TrimSuffix(first, "s")))
	})
}

// isCompoundCount recognizes one word such as Schadenzahl or numclaim.
func (h Heading) isCompoundCount() bool {
	return slices.ContainsFunc(slices.Concat(plainCountWords.whole, []string{"zahl", "n"}), func(count string) bool {
		first, ends := strings.CutSuffix(h.whole, count)
		last, starts := strings.CutPrefix(h.whole, count)
		return ends && len(count) > 1 && claimWords.has(first) || starts && claimWords.has(last)
	})
}

// IsFrequency reports whether the name is that of a frequency table's second column.
func (h Heading) IsFrequency() bool { return frequencyWords.has(h.whole) }

// IsPhysical reports whether a Weight may as well be one in kilograms.
func (h Heading) IsPhysical() bool { return h.Kind == Weight && weightWords.has(h.whole) }

// NamesClaims reports whether the name speaks of claims or losses.
func (h Heading) NamesClaims() bool { return h.has(claimWords) }

// SaysCount reports whether the name has a word for counts that no identifier has.
func (h Heading) SaysCount() bool {
	return h.has(plainCountWords) || h.has(countWords) && slices.Contains(h.words, "of") || h.isCompoundCount()
}

// NamesMoney reports whether the name has a usual word for an amount.
func (h Heading) NamesMoney() bool { return h.has(moneyWords) }

// IsGeneric reports whether an Amount's name does not say that it is one of claims: "Total", "Cost".
func (h Heading) IsGeneric() bool {
	return h.Kind == Amount && !h.NamesClaims() && !h.has(otherMoneyWords) && h.has(sumWords) &&
		!slices.ContainsFunc(h.words, func(w string) bool { return moneyWords.has(w) && !sumWords.has(w) })
}

// IsVague reports whether such a name says that it is the amount of something else: "Total sales".
func (h Heading) IsVague() bool {
	return h.IsGeneric() && slices.ContainsFunc(h.words, func(w string) bool { return !sumWords.has(w) && !qualifiers.has(w) })
}

// IsIdentifier reports whether the name is that of a key, such as a policy's number.
func (h Heading) IsIdentifier() bool { return h.has(identifierWords) }

// IdentifiesClaims reports whether the name is that of a claim's key: "Claim no".
func (h Heading) IdentifiesClaims() bool {
	if h.whole == "claim" || h.has(keyWords) && h.NamesClaims() && !h.SaysCount() {
		return true
	}
	// Compounds: claimid, Schadennummer.
	return slices.ContainsFunc(keyWords.whole, func(key string) bool {
		first, ok := strings.CutSuffix(h.whole, key)
		return ok && len(key) > 1 && claimWords.has(first) && !h.SaysCount()
	})
}

// IsRatio reports whether the name is that of a share or a factor, which lies
// between 0 and 1 as an exposure does.
func (h Heading) IsRatio() bool { return h.has(ratioWords) || strings.Contains(h.Name, "%") }

// IsRunning reports whether the name is that of a running total.
func (h Heading) IsRunning() bool { return h.has(runningWords) || strings.HasSuffix(h.whole, "todate") }

// NamesCurrency reports whether the name has a currency's code or sign.
func (h Heading) NamesCurrency() bool {
	return strings.ContainsAny(h.Name, "$€£") || slices.ContainsFunc(strings.FieldsFunc(h.Name, func(r rune) bool { return !unicode.IsLetter(r) }), func(word string) bool {
		return spelling.IsCurrency(strings.ToUpper(word))
	})
}

// IsEarned reports whether an exposure is the earned one, as against the written.
func (h Heading) IsEarned() bool { return slices.Contains(h.words, "earned") }

// Normalize reduces a name to what its spellings have in common.
func Normalize(name string) string {
	words, _ := split(name)
	return strings.Join(words, "")
}

// split cuts a name into lower-case words, also at the humps of ClaimAmount.
// It leaves out accents and currencies, and sets apart what stands in brackets.
func split(name string) (words, bracketed []string) {
	var (
		outside, inside strings.Builder
		to              = &outside
		previous        rune
	)
	for _, r := range norm.NFKD.String(spelling.Shorten(name)) {
		switch {
		case unicode.Is(unicode.Mn, r):
			continue
		case r == '(' || r == '[':
			to = &inside
			to.WriteByte(' ')
		case r == ')' || r == ']':
			to = &outside
			to.WriteByte(' ')
		case !unicode.IsLetter(r) && !unicode.IsDigit(r):
			to.WriteByte(' ')
		case unicode.IsLower(previous) && unicode.IsUpper(r):
			to.WriteByte(' ')
			fallthrough
		default:
			to.WriteRune(unicode.ToLower(r))
		}
		previous = r
	}
	return slices.DeleteFunc(strings.Fields(outside.String()), currencyWords.has), strings.Fields(inside.String())
}

// OneLine puts a header's cell on one line.
func OneLine(cell []byte) string {
	return strings.Join(strings.Fields(strings.ReplaceAll(spelling.Shorten(cell), `""`, `"`)), " ")
}
