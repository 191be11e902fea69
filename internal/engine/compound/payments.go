package compound

import (
	"slices"

	"decompound/internal/engine/law"
)

// Payment is a loss of the form OnTotal(Σ OnClaim(claim)).
type Payment struct{ OnClaim, OnTotal law.Payoff }

// Payment returns the layer's loss, and its reinstatement premiums in first premiums as a
// payoff of the same sum.
func (l Layer) Payment() (loss Payment, reinstatements law.Payoff) {
	onTotal := l.onTotal()
	reinstatements = onTotal.Payoff().Then(l.reinstatementPremiums())
	onTotal.Share = l.Share()
	return Payment{l.onClaim().Payoff(), onTotal.Payoff()}, reinstatements
}

// Net returns the gross loss less all layers, unless that depends both on single claims and on their total.
func (p Programme) Net() (net Payment, ok bool) {
	paying := slices.DeleteFunc(slices.Clone(p.Layers), func(l Layer) bool { return l.Share() == 0 })
	switch {
	case !slices.ContainsFunc(paying, Layer.cutsClaims):
		return Payment{law.Proportional(1), netOf(paying, Layer.onTotal)}, true
	case !slices.ContainsFunc(paying, Layer.cutsTotal):
		return Payment{netOf(paying, Layer.onClaim), law.Proportional(1)}, true
	}
	return Payment{}, false
}
