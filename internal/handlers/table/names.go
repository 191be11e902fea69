package table

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// role is what a column holds.
type role int

const (
	totals role = iota
	weights
	exposures
	claimCounts
	roles // The number of roles above.

	someCount // Weights or claim counts: only the values can tell.
	label     // Dates, identifiers and other figures that are never the totals.
	unknown
)

// fields names each role as the API does.
var fields = [roles]string{"totals", "weights", "exposures", "claim_counts"}

func (r role) pointer() string { return "/" + fields[r] }
func (r role) option() string  { return fields[r] + "_column" }

// usualNames are whole names, normalized and without spaces.
var usualNames = map[role][]string{
	totals:    strings.Fields("claimcst0 claimamount claimcost totalamount totalpaid totalloss totalclaims aggregate aggregateclaims gesamtschaden schadenaufwand schadensumme skadkost"),
	weights:   strings.Fields("weight weights wt periods nperiods numberofperiods gewicht poids"),
	exposures: strings.Fields("exposure exposures expo exposition exposureyears earnedexposure totalexposure yearsatrisk policyyears jahreseinheiten"),
	claimCounts: strings.Fields(`claimcount claimcounts claimscount nclaims numclaims nbclaims claimnb numberofclaims noofclaims
		nevents numevents eventcount numberofevents schadenanzahl anzahlschaden nbsinistres nombredesinistres antskad`),
	someCount: append(strings.Fields("count counts n number claims events anzahl nombre"), frequencyNames...),
}

var frequencyNames = strings.Fields("frequency freq haufigkeit effectif")

// Words that mark a name, wherever in it they stand.
var (
	moneyWords = strings.Fields(`total totals amount amounts paid loss losses incurred cost costs payment payments payout
		betrag summe gesamt schaden montant cout importe importo bedrag totaal totale belopp`)
	labelWords = strings.Fields(`id idpol no nr index row unnamed policy date datum time year month week day quarter period jahr monat annee mois
		premium premiums insured ratio type code status age`)
	countWords = strings.Fields("count counts number n num nb exposure exposures policies")
	unitWords  = strings.Fields("in en usd eur euro euros gbp chf dkk sek nok aud cad")
)

// words splits a name into lower-case words, also at the humps of ClaimAmount.
// It leaves out accents, currencies and whatever stands in brackets.
func words(name string) []string {
	var (
		spaced    strings.Builder
		previous  rune
		bracketed bool
	)
	for _, r := range norm.NFKD.String(shorten(name)) {
		switch {
		case unicode.Is(unicode.Mn, r):
			continue
		case strings.ContainsRune("([])", r):
			bracketed = r == '(' || r == '['
			spaced.WriteByte(' ')
		case bracketed || !unicode.IsLetter(r) && !unicode.IsDigit(r):
			spaced.WriteByte(' ')
		case unicode.IsLower(previous) && unicode.IsUpper(r):
			spaced.WriteByte(' ')
			fallthrough
		default:
			spaced.WriteRune(unicode.ToLower(r))
		}
		previous = r
	}
	all := strings.Fields(spaced.String())
	return slices.DeleteFunc(all, func(w string) bool { return slices.Contains(unitWords, w) })
}

func normalize(name string) string { return strings.Join(words(name), "") }

// recognize tells a column's role from its name.
func recognize(name string) role {
	parts := words(name)
	if per := slices.Index(parts, "per"); per > 0 {
		parts = parts[:per]
	}
	whole := strings.Join(parts, "")
	for r, names := range usualNames {
		if slices.Contains(names, whole) {
			return r
		}
	}
	has := func(list []string) bool {
		return slices.Contains(list, whole) || slices.ContainsFunc(parts, func(w string) bool { return slices.Contains(list, w) })
	}
	switch {
	case has(labelWords):
		return label
	case has(moneyWords) && !has(countWords):
		return totals
	}
	return unknown
}

// columnName puts a header's cell on one line.
func columnName(cell []byte) string {
	return strings.Join(strings.Fields(strings.ReplaceAll(shorten(cell), `""`, `"`)), " ")
}

// shorten cuts a user's text to a length that a message can repeat.
func shorten[T string | []byte](text T) string {
	const longest = 120
	if len(text) <= longest {
		return string(text)
	}
	return strings.ToValidUTF8(string(text[:longest]), "") + "…"
}

// quoteAll lists the first few names.
func quoteAll(names []string) string {
	const most = 30
	quoted := make([]string, min(len(names), most))
	for i := range quoted {
		quoted[i] = fmt.Sprintf("%q", shorten(names[i]))
	}
	if len(names) > most {
		quoted = append(quoted, fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(quoted, ", ")
}
