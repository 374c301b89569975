package pnn2spice

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
	"time"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/pnn2spice/pnn2spice/internal/opampmodel"
	"github.com/pnn2spice/pnn2spice/netlist"
	"github.com/pnn2spice/pnn2spice/result"
	"github.com/pnn2spice/pnn2spice/sim"
	"github.com/pnn2spice/pnn2spice/templates"
)

// trial holds what a vendor's model does as a plain amplifier.
type trial struct{ offsetVolts, biasAmps, swingVolts float64 }

const (
	trialTimeout     = 20 * time.Second
	pinSearchTimeout = 20 * time.Second
	trialVolts       = 0.2
	trialSeconds     = 0.01 // for each level of the input
)

// unfit says how a model fails its trial.
type unfit string

func (u unfit) Error() string { return string(u) }

const errOscillates unfit = "it oscillates at unity gain, at which the integrators work"

// tryVendorModel makes a broken model or a wrong pin order fail here, with a message about the
// model, rather than deep in the solver's simulation.
func (d *design) tryVendorModel(ctx context.Context) (*trial, error) {
	amplifier := d.board.options.Amplifier
	// An oscillation is looked for first, because it would make the longer trial endless.
	err := d.tryFollower(ctx, amplifier)
	var t *trial
	if !errors.Is(err, errOscillates) {
		t, err = d.tryAmplifier(ctx, amplifier, trialTimeout)
	}
	if failure, ok := errors.AsType[*sim.Error](err); ok {
		// A simulator that fails on a built-in model too is no fault of this one.
		if _, err := d.tryAmplifier(ctx, netlist.Amplifiers()[0], trialTimeout); err != nil {
			return nil, err
		}
		if err = unfit("ngspice cannot simulate it as a plain amplifier"); failure.Cause == sim.Failed && failure.LogLine != "" {
			err = unfit(fmt.Sprintf("%v, and says %q", err, failure.LogLine))
		}
	}
	fault, ok := errors.AsType[unfit](err)
	if !ok {
		return t, err
	}
	vendor := amplifier.Vendor
	advice := fmt.Sprintf("Check the model, --supply and --opamp-pins (taken as %s).", opampmodel.SpellPins(vendor.Pins))
	if fault != errOscillates {
		if pins := d.findPinOrder(ctx, amplifier); pins != nil {
			advice = fmt.Sprintf("Its pins are not in the order %s: it works with --opamp-pins %s.", opampmodel.SpellPins(vendor.Pins), opampmodel.SpellPins(pins))
		}
	}
	return nil, fmt.Errorf("%s: the model %s does not work as an op-amp on ±%g V: %s. %s",
		vendor.File, amplifier.Name, d.board.options.SupplyVolts, fault, advice)
}

// findPinOrder looks for an order in which the model works, the nearest to the present one first.
func (d *design) findPinOrder(ctx context.Context, amplifier netlist.Amplifier) []string {
	pins := amplifier.Vendor.Pins
	if len(pins) != 5 {
		return nil
	}
	moved := func(order []int) (count int) {
		for k, from := range order {
			if k != from {
				count++
			}
		}
		return count
	}
	orders := combin.Permutations(5, 5)
	slices.SortStableFunc(orders, func(a, b []int) int { return moved(a) - moved(b) })
	ctx, cancel := context.WithTimeout(ctx, pinSearchTimeout)
	defer cancel()
	for _, order := range orders[1:] {
		amplifier.Vendor.Pins = nil
		for _, from := range order {
			amplifier.Vendor.Pins = append(amplifier.Vendor.Pins, pins[from])
		}
		if _, err := d.tryAmplifier(ctx, amplifier, time.Second); err == nil {
			return amplifier.Vendor.Pins
		}
		if ctx.Err() != nil {
			break
		}
	}
	return nil
}

// bench is a few op-amps with one input, whose outputs are its states.
type bench struct{ *netlist.Circuit }

func (d *design) newBench(amplifier netlist.Amplifier, input ...netlist.DrivePoint) bench {
	return bench{&netlist.Circuit{Level: result.OpAmp, Title: "the op-amp alone", SecondsPerUnit: 1,
		Inputs: []netlist.Port{{Probe: result.Probe{Node: "in", VoltsPerUnit: 1}}},
		Board: &netlist.Board{Amplifier: amplifier, SupplyVolts: d.board.options.SupplyVolts, Celsius: 27,
			Drives: [][]netlist.DrivePoint{input}}}}
}

func (b bench) amplifier(plus, minus, out string) {
	b.Parts = append(b.Parts, netlist.Part{Kind: netlist.OperationalAmplifier, Name: out,
		Nodes: []string{plus, minus, netlist.PositiveSupply, netlist.NegativeSupply, out}})
	b.States = append(b.States, netlist.Port{Probe: result.Probe{Node: out, VoltsPerUnit: 1}})
	b.Variables++
}

func (b bench) resistor(from, to string, ohms float64) {
	b.Parts = append(b.Parts, netlist.Part{Kind: netlist.Resistor, Name: from + "_" + to, Nodes: []string{from, to}, Value: ohms})
}

func (d *design) runBench(ctx context.Context, b bench, seconds, steps float64, timeout time.Duration) (*sim.Waveform, error) {
	deck, err := render(templates.Deck{Circuit: b.Circuit, Analysis: templates.Analysis{EndSeconds: seconds,
		FirstStepSeconds: seconds / steps, MaxStepSeconds: seconds / steps, RelativeTolerance: 1e-3}})
	if err != nil {
		return nil, err
	}
	_, nodes := probes(b.Circuit)
	outcome, err := d.ngspice.Run(ctx, sim.Job{Deck: deck, EndSeconds: seconds, Nodes: nodes, Timeout: min(timeout, d.settings.Timeout)})
	return outcome.Waveform, err
}

// tryAmplifier runs the model as an inverter and, to tell its inputs apart, with no feedback.
func (d *design) tryAmplifier(ctx context.Context, amplifier netlist.Amplifier, timeout time.Duration) (*trial, error) {
	const ohms, biasOhms = 10e3, 1e6
	var input []netlist.DrivePoint
	for k, volts := range []float64{0, trialVolts, -trialVolts} {
		input = append(input, netlist.DrivePoint{Seconds: (float64(k) + 0.2) * trialSeconds, Volts: volts},
			netlist.DrivePoint{Seconds: float64(k+1) * trialSeconds, Volts: volts})
	}
	b := d.newBench(amplifier, input...)
	b.amplifier(netlist.Ground, "a", "inverted")
	b.resistor("in", "a", ohms)
	b.resistor("inverted", "a", ohms)
	b.amplifier(netlist.Ground, "b", "biased")
	b.resistor("biased", "b", biasOhms)
	b.amplifier("in", netlist.Ground, "open")
	b.resistor("open", netlist.Ground, ohms)
	w, err := d.runBench(ctx, b, 3*trialSeconds, 150, timeout)
	if err != nil {
		return nil, err
	}
	at := func(node, level int) float64 {
		return w.Values[node][sort.SearchFloat64s(w.Seconds, (float64(level)+0.95)*trialSeconds)]
	}
	high, low, gain := at(2, 1), at(2, 2), (at(0, 1)-at(0, 2))/(2*trialVolts)
	switch {
	case high < -trialVolts && low > trialVolts:
		return nil, unfit("its output falls as its + input rises, so its inputs are swapped")
	case math.Abs(gain+1) > 0.02 || math.Abs(at(0, 0)) > trialVolts/2:
		return nil, unfit(fmt.Sprintf("as an inverter it turns ±%g V into %.3g V and %.3g V", trialVolts, at(0, 1), at(0, 2)))
	case high < 2*trialVolts || low > -2*trialVolts:
		return nil, unfit(fmt.Sprintf("without feedback its output only goes from %.3g V to %.3g V", low, high))
	}
	// At rest the inverter gives 2·offset + ohms·bias, and the other offset + biasOhms·bias.
	bias := (2*at(1, 0) - at(0, 0)) / (2*biasOhms - ohms)
	return &trial{offsetVolts: at(1, 0) - biasOhms*bias, biasAmps: bias, swingVolts: min(high, -low)}, nil
}

// tryFollower looks for an oscillation at unity gain, which is how an integrator uses an op-amp.
// The solver's simulation takes steps far too long to show it.
func (d *design) tryFollower(ctx context.Context, amplifier netlist.Amplifier) error {
	const seconds, stepVolts = 100e-6, 0.05
	b := d.newBench(amplifier, netlist.DrivePoint{}, netlist.DrivePoint{Seconds: 10e-9, Volts: stepVolts})
	b.amplifier("in", "out", "out")
	b.resistor("out", netlist.Ground, 10e3)
	w, err := d.runBench(ctx, b, seconds, 4000, trialTimeout)
	if err != nil {
		return err
	}
	late, travel := w.Values[0][sort.SearchFloat64s(w.Seconds, seconds/2):], 0.0
	for k := 1; k < len(late); k++ {
		travel += math.Abs(late[k] - late[k-1])
	}
	if swing := slices.Max(late) - slices.Min(late); swing > stepVolts/2 && travel > 3*swing {
		return errOscillates
	}
	return nil
}
