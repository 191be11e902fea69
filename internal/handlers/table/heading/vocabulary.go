package heading

import (
	"slices"
	"strings"
)

// vocabulary is a list of words in lower case, without accents.
type vocabulary struct {
	whole []string
	// Written as stem*, *ending and *part*, for languages that inflect or join their words.
	stems, endings, parts []string
}

func words(list string) (v vocabulary) {
	for entry := range strings.FieldsSeq(list) {
		switch word := strings.Trim(entry, "*"); entry {
		case word:
			v.whole = append(v.whole, word)
		case word + "*":
			v.stems = append(v.stems, word)
		case "*" + word:
			v.endings = append(v.endings, word)
		default:
			v.parts = append(v.parts, word)
		}
	}
	return v
}

func (v vocabulary) has(word string) bool {
	some := func(list []string, match func(s, part string) bool) bool {
		return slices.ContainsFunc(list, func(part string) bool { return match(word, part) })
	}
	return slices.Contains(v.whole, word) || some(v.stems, strings.HasPrefix) || some(v.endings, strings.HasSuffix) || some(v.parts, strings.Contains)
}

func (v vocabulary) hasAny(words []string) bool { return slices.ContainsFunc(words, v.has) }

// usualNames are whole names, without spaces.
var usualNames = func() map[string]Kind {
	kinds := map[string]Kind{}
	for kind, names := range map[Kind]string{
		Amount:   "claimcst0 claimamount claimcost totalamount totalpaid totalloss totalclaims aggregate aggregateclaims gesamtschaden schadenaufwand schadensumme skadkost",
		Weight:   "weight weights wt periods nperiods numberofperiods gewicht poids",
		Exposure: "exposure exposures expo exposition exposureyears earnedexposure totalexposure yearsatrisk policyyears jahreseinheiten",
		ClaimCount: `claimcount claimcounts claimscount nclaims numclaims nbclaims claimnb numberofclaims noofclaims
			nevents numevents eventcount numberofevents schadenanzahl anzahlschaden nbsinistres nombredesinistres antskad`,
		SomeCount: "count counts n number claims events anzahl nombre frequency freq haufigkeit effectif",
	} {
		for name := range strings.FieldsSeq(names) {
			kinds[name] = kind
		}
	}
	return kinds
}()

// Words for money.
var (
	moneyWords = words(`total totals amount amounts paid loss losses incurred cost costs payment payments payout
		betrag summe gesamt schaden montant cout importe importo bedrag totaal totale belopp`)
	otherMoneyWords = words(`indemn* indenniz* indeniz* amt settlement settlements damages ultimate *betrag *aufwand zahlung* entschadigung* schadenhohe
		charge reglement* monto coste costo pagado pagato valor *bedrag schadelast uitkering* *belopp kwota wyplat* odszkodowani*`)
	sumWords      = words("total totals amount amounts cost costs cout betrag summe gesamt montant importe importo bedrag totaal totale belopp")
	notMoneyWords = words("count counts number n num nb exposure exposures policies")
	currencyWords = words("in en usd eur euro euros gbp chf dkk sek nok aud cad")
	qualifiers    = words("net gross after before less excl excluding incl including above over under below within xs capped limited to at nach apres hors")
	termsWords    = words(`premium premiums prem gwp nwp gep nep *pramie *praemie *beitrag prime primes cotisation* prima primas premio premi *premie skladka
		deductible deductibles retention selbstbeh* selbstbeteiligung franchise franquicia franchigia franquia eigenrisico sjalvrisk
		expected budget* forecast limit limits limite plafond massimale deckungssumme
		insured suminsured tiv tsi versicherungssumme assure assuree asegurad* assicurat* verzekerd* forsakringsbelopp`)
	runningWords = words("running cumul* cum kumul* acumul* ytd")
)

// Words for claims and their number.
var (
	claimWords = words(`claim claims clm clms loss losses event events accident accidents incident incidents schaden schadens schaeden schadenfalle
		sinistre* sinistr* siniestro* schade schades schaden* skade skader skada skador szkod*`)
	plainCountWords = words("count counts cnt nb nbr nbre nombre anzahl anz aantal antal antall liczba cantidad quantidade qtd num")
	countWords      = words("count counts cnt nb nbr nbre nombre anzahl anz aantal antal antall liczba cantidad quantidade qtd num n no nr number numero zahl")
	frequencyWords  = words("frequency freq haufigkeit effectif")
)

// Words for exposure.
var (
	exposureWords    = words("expos* expo espos* ekspo* expon* blootstelling ecy risikojahre jahreseinheit*")
	notExposureWords = words("id no nr number code type class group zone base basis amount value age old since licensed licence license free")
	spanWords        = words("years yrs days months weeks time jahre tage monate annees annee jours mois anos anni giorni mesi dias meses jaren dagen ar")
	atRiskWords      = words(`risk earned car vehicle house person member life cover covered force exposed policy
		risiko fahrzeug versicherung vertrag bestand risque police polices vehicule couverture riesgo poliza vehiculo rischio polizza veicolo
		risco apolice risico polis verzekering forsakring`)
	durationWords = words("duration term *dauer *laufzeit duree duracion durata duracao looptijd duur varaktighet yearfrac yearfraction")
	lengthWords   = words("years yrs days months jahre tage monate annees jours anos dias meses anni giorni mesi jaren dagen")
	insuredWords  = words("insured versichert* assure* asegurad* assicurat* verzekerd* active held")
	fractionWords = words("fraction frac part anteil")
	volumeWords   = words("payroll turnover headcount employees vehicles policies insureds members mileage lohnsumme")
	ratioWords    = words(`share ratio rate factor score discount bonus malus ncd prob* pct percent* quota quote coinsurance weight
		anteil faktor taux part coef* tasa cuota`)
)

// Words for what describes a row.
var (
	labelWords = words(`id idpol no *nr *nummer index row unnamed policy date datum time year month week day quarter period jahr monat annee mois
		ratio type code status age`)
	keyWords        = words("id no nr n number num numero ref reference key nummer")
	identifierWords = words("id idpol no nr ref reference key *nummer policy police vertrag poliza polizza contract customer client account vehicle shipment store branch site fleet")
	weightWords     = words("weight weights wt gewicht poids")
	massUnits       = words("kg kgs kilo* g gram* t ton tons tonne* lb lbs pound* oz cwt")
)

// Words for dates.
var (
	dateWords = words(`date dates dt dat *datum data fecha dato paiva* timestamp time times zeit* asof dol period periode periodo
		day tag jour dia giorno dag week woche semaine semana month monat mois mes mese maand manad maned miesiac kuukausi 月 месяц quarter quartal trimestre`)
	plainDateWords = words("date dt *datum fecha data dato timestamp asof dol")
	yearWords      = words("year yr ay uy uwy cy fy yoa *jahr annee exercice ejercicio esercizio yıl год 年 an ano anno anyo *jaar ar aar rok vuosi ev")
	monthWords     = words("month mon mth mm monat mois mes mese maand manad maned miesiac kuukausi 月 месяц")
	dayWords       = words("day dd tag jour dia giorno dag dzien")
	weekWords      = words("week wk woche kw kalenderwoche semaine semana settimana vecka uge")
	qtrWords       = words("quarter qtr q quartal trimestre kwartaal kvartal")

	lossWords = words(`loss dol ay accident occur* event incident injury damage schaden* unfall* ereignis* sinistr* survenance siniestro ocurrencia
		ocorrencia accadimento avvenimento schade* ongeval* skade* szkod* zdarzeni* vahinko* evento vznik* hasar событи* 事故*`)
	startWords = words("start* from begin* *beginn inception incept effective eff commence* von ab debut effet efecto entry renew* inicio desde inizio decorrenza dal ingang* van fra fran od")
	endWords   = words("end ends enddate ending to until till thru through expir* exp exit cancel* laps* terminat* *ende bis *ablauf fin echeance hasta vencimiento fim fine scadenza al eind* tot til slut* do")
	laterWords = words(`report* notif* open* clos* settle* paid pay* entered receiv* created updated valuation booked transaction
		meld* *meldung gemeldet anmal* zglosz* aviso zahlung* declaration ouverture cloture reglement paiement denuncia pago pagamento logged`)
	pastWords = words("birth* dob born built build construction model manufactur* licen* regist* vehicle car geburt* baujahr zulassung* naissance permis nacimiento nascita")
)
