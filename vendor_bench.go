package pnn2spice

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sort"
	"time"

	"github.com/pnn2spice/pnn2spice/netlist"
	"github.com/pnn2spice/pnn2spice/result"
	"github.com/pnn2spice/pnn2spice/sim"
	"github.com/pnn2spice/pnn2spice/templates"
)

const benchOhms = 10e3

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

// inverter adds an amplifier with the given gain from a node.
func (b bench) inverter(from, out string, gain float64) {
	b.amplifier(netlist.Ground, out+"_in", out)
	b.resistor(from, out+"_in", benchOhms)
	b.resistor(out, out+"_in", gain*benchOhms)
}

func (d *design) runBench(ctx context.Context, b bench, seconds, steps float64) (*sim.Waveform, error) {
	deck := templates.Deck{Circuit: b.Circuit, Analysis: templates.Analysis{EndSeconds: seconds,
		FirstStepSeconds: seconds / steps, MaxStepSeconds: seconds / steps, RelativeTolerance: 1e-3}}
	_, nodes := probes(b.Circuit)
	for {
		text, err := render(deck)
		if err != nil {
			return nil, err
		}
		outcome, err := d.ngspice.Run(ctx, sim.Job{Deck: text, EndSeconds: seconds, Nodes: nodes, Timeout: min(20*time.Second, d.settings.Timeout)})
		if !isTooStiff(err) || deck.Analysis.Gear {
			return outcome.Waveform, err
		}
		deck.Analysis.Gear = true
	}
}

// tryFollower steps a follower, in steps of time short enough to show that it latches or
// oscillates. The solver's own simulation could stride over either.
func (d *design) tryFollower(ctx context.Context, amplifier netlist.Amplifier) error {
	const seconds, stepVolts = 100e-6, 0.05
	b := d.newBench(amplifier, netlist.DrivePoint{}, netlist.DrivePoint{Seconds: seconds / 1000, Volts: stepVolts})
	b.amplifier("in", "out", "out")
	b.resistor("out", netlist.Ground, benchOhms)
	w, err := d.runBench(ctx, b, seconds, 2500)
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
	if end := late[len(late)-1]; math.Abs(end) > 4*stepVolts || end <= w.Values[0][0] {
		return unfit(fmt.Sprintf("as a follower it turns %g V into %.3g V", stepVolts, end))
	}
	return nil
}

// tryInverter checks the model at a gain of −1, and measures its offset and bias current.
func (d *design) tryInverter(ctx context.Context, amplifier netlist.Amplifier) (*trial, error) {
	const volts, seconds, biasOhms = 0.2, 0.01, 1e6
	var input []netlist.DrivePoint
	for k, level := range []float64{0, volts, -volts} {
		input = append(input, netlist.DrivePoint{Seconds: (float64(k) + 0.2) * seconds, Volts: level},
			netlist.DrivePoint{Seconds: float64(k+1) * seconds, Volts: level})
	}
	b := d.newBench(amplifier, input...)
	b.inverter("in", "inverted", 1)
	b.amplifier(netlist.Ground, "open", "biased")
	b.resistor("biased", "open", biasOhms)
	w, err := d.runBench(ctx, b, 3*seconds, 150)
	if err != nil {
		return nil, err
	}
	at := func(node, level int) float64 {
		return w.Values[node][sort.SearchFloat64s(w.Seconds, (float64(level)+0.95)*seconds)]
	}
	if gain := (at(0, 1) - at(0, 2)) / (2 * volts); math.Abs(gain+1) > 0.02 || math.Abs(at(0, 0)) > volts/2 {
		return nil, unfit(fmt.Sprintf("as an inverter it turns ±%g V into %.3g V and %.3g V", volts, at(0, 1), at(0, 2)))
	}
	// At rest the inverter gives 2·offset + benchOhms·bias, and the other offset + biasOhms·bias.
	bias := (2*at(1, 0) - at(0, 0)) / (2*biasOhms - benchOhms)
	return &trial{offsetVolts: at(1, 0) - biasOhms*bias, biasAmps: bias}, nil
}

// measureSwing drives the model into each rail. It returns 0 if ngspice cannot follow it there,
// which is no fault in a model that the solver keeps off the rails.
func (d *design) measureSwing(ctx context.Context, amplifier netlist.Amplifier) float64 {
	b := d.newBench(amplifier, netlist.DrivePoint{})
	b.inverter(netlist.NegativeSupply, "high", 1.02)
	b.inverter(netlist.PositiveSupply, "low", 1.02)
	w, err := d.runBench(ctx, b, 1e-3, 10)
	if err != nil {
		return 0
	}
	last := len(w.Seconds) - 1
	return max(min(w.Values[0][last], -w.Values[1][last]), 0)
}
