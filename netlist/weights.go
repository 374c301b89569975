package netlist

import (
	"fmt"
	"math"

	"github.com/pnn2spice/pnn2spice/internal/analog"
	"github.com/pnn2spice/pnn2spice/internal/eseries"
	"github.com/pnn2spice/pnn2spice/internal/quantity"
)

// The smallest resistor that a stage is given when it has the choice. The larger it is, the
// closer a pair can come, since neither of the two may be under 1 kΩ.
const (
	summerOhms     = 40e3 // at a gain of 1 …
	highGainOhms   = 20e3 // … and at the least
	integratorOhms = 50e3 // the less current it takes, the less its output jumps as the reset ends
	ohmsPerLoad    = 1e3  // times the source's fan-out, so that it gives at most 10 mA at 10 V
	// vendorShare lowers a summer's resistors for a part whose bias current may be large.
	vendorShare = 0.5
)

// maxTeeOhms is the most that a T of three resistors can stand for.
const maxTeeOhms = eseries.MaxOhms * eseries.MaxOhms / eseries.MinOhms

// branch is one input of a summing junction.
type branch struct {
	node   string // empty for the bias, which takes a reference of the given sign
	sign   float64
	gain   float64 // feedback over input resistance, or 1/RC
	fanOut int
}

func (b branch) name() string {
	if b.node == "" {
		return "bias"
	}
	return b.node
}

func (a *assembler) branches(i int) []branch {
	s := &a.plan.Stages[i]
	branches := make([]branch, 0, len(s.Terms)+1)
	for _, t := range s.Terms {
		branches = append(branches, branch{node: a.plan.Stages[t.From].Node, gain: a.plan.Gain(i, t), fanOut: a.fanOut[t.From]})
	}
	if volts := -a.plan.SumScale(i) * s.Bias; volts != 0 {
		branches = append(branches, branch{sign: volts, gain: math.Abs(volts) / a.references.volts})
	}
	return branches
}

// chooseFeedback returns a stage's feedback resistance or capacitance. It sets the level of
// impedance, and within that picks the value for which the fewest weights need two resistors.
func (a *assembler) chooseFeedback(i int, branches []branch) (float64, error) {
	s := &a.plan.Stages[i]
	strongest, unitOhms := branch{}, 0.0 // unitOhms is the resistor that would give a gain of 1
	for _, b := range branches {
		if b.gain > strongest.gain {
			strongest = b
		}
		unitOhms = max(unitOhms, b.gain*ohmsPerLoad*float64(b.fanOut))
	}
	gain := strongest.gain
	if s.Kind == analog.Integrator {
		if gain == 0 {
			return eseries.MaxFarads / 100, nil
		}
		farads := min(1/max(unitOhms, gain*integratorOhms), eseries.MaxFarads)
		farads = a.fewestPairs(eseries.Capacitors.Between(farads/5, farads), branches, func(c float64) float64 { return 1 / c })
		return farads, a.checkIntegrator(strongest, 1/(farads*gain))
	}
	preferred := max(summerOhms*math.Sqrt(max(gain, 1)), gain*highGainOhms)
	if s.Kind == analog.Divider || s.Kind == analog.Root {
		preferred = max(loopOhms, gain*highGainOhms)
	}
	if a.circuit.Board.Amplifier.Vendor.Library != "" {
		preferred *= vendorShare
	}
	unitOhms = max(unitOhms, preferred)
	series := a.series
	if series == nil {
		series = eseries.E24
	}
	unitOhms = min(unitOhms, eseries.MaxOhms)
	ohms := a.fewestPairs(series.Between(unitOhms, 2*unitOhms), branches, func(r float64) float64 { return r })
	if !(ohms/gain >= eseries.MinOhms) {
		return 0, fmt.Errorf("block %s: the weight from %s cannot be built: it needs a gain of %.3g, and resistors from 1 kΩ to 10 MΩ give at most 10,000",
			a.block, strongest.name(), gain)
	}
	return ohms, nil
}

func (a *assembler) checkIntegrator(strongest branch, ohms float64) error {
	if ohms >= eseries.MinOhms*(1-1e-9) && ohms <= maxTeeOhms {
		return nil
	}
	cause := "too slow for 10 MΩ and 10 µF"
	if ohms < eseries.MinOhms {
		cause = "too fast for 1 kΩ and 100 pF, and for the op-amp's bandwidth"
	}
	return fmt.Errorf("block %s: the weight from %s cannot be built: it needs RC = %s, so a time scale of %s is %s; try --time-scale %g",
		a.block, strongest.name(), quantity.Format(1/strongest.gain, "s"), quantity.Format(a.plan.SecondsPerUnit, "s"),
		cause, a.circuit.Board.SuggestedSecondsPerUnit)
}

// missWorthAPair is the relative error of a weight that is worth a second resistor to avoid.
const missWorthAPair = 5e-5

// maxWeighedStages bounds the circuits in which the error of every possible pair is weighed too.
const maxWeighedStages = 1000

// fewestPairs picks among feedback values, by the number of pairs and the errors that they give.
// A resistor that only just stands alone is far worse than a pair.
func (a *assembler) fewestPairs(candidates eseries.Series, branches []branch, unitOhms func(float64) float64) float64 {
	best, leastCost := candidates[0], math.Inf(1)
	for _, candidate := range candidates {
		cost := 0.0
		for _, b := range branches {
			ohms := unitOhms(candidate) / b.gain
			miss := a.series.Miss(ohms)
			if miss > eseries.CloseEnough {
				cost, miss = cost+1, 0
				if len(a.plan.Stages) <= maxWeighedStages && ohms <= eseries.MaxOhms {
					first, second := a.series.Split(ohms)
					miss = (first+second)/ohms - 1
				}
			}
			cost += miss * miss / (missWorthAPair * missWorthAPair)
		}
		if cost < leastCost-1e-6 {
			best, leastCost = candidate, cost
		}
	}
	return best
}

// connect joins a branch to a junction by the given resistance. Above the largest resistor it
// takes a T, whose leg to ground leaves the junction only a share of the current.
func (a *assembler) connect(stage string, b branch, junction string, ohms float64) {
	name, from := stage+"_"+b.name(), b.node
	if ohms > maxTeeOhms {
		a.circuit.Board.Warnings = append(a.circuit.Board.Warnings, fmt.Sprintf(
			"block %s: the weight from %s cannot be built and is left out: it needs %.3g Ω", a.block, b.name(), ohms))
		return
	}
	if from == "" {
		from = a.references.take(b.sign, ohms)
	}
	if ohms <= eseries.MaxOhms*(1+1e-9) {
		a.resistor(name, from, junction, ohms)
		return
	}
	last, ratio := 1e6, math.Pow10(int(min(math.Ceil(math.Log10(ohms/eseries.MaxOhms)), 4)))
	if last/ratio < eseries.MinOhms {
		last = eseries.MaxOhms
	}
	tee := name + "_tee"
	a.resistor(name, from, tee, (ohms-last)/(1+ratio))
	a.add(Resistor, name+"_leg", last/ratio, tee, Ground)
	a.add(Resistor, tee, last, tee, junction)
}

// resistor adds one resistor, or two in series where one is not close enough.
func (a *assembler) resistor(name, from, to string, ohms float64) {
	first, second := a.series.Split(min(max(ohms, eseries.MinOhms), eseries.MaxOhms))
	if second == 0 {
		a.add(Resistor, name, first, from, to)
		return
	}
	between := name + "_trim"
	a.add(Resistor, name, first, from, between)
	a.add(Resistor, between, second, between, to)
}
