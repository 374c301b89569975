package templates

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pnn2spice/pnn2spice/netlist"
)

type opAmpDeck struct{ frame }

// spelling is how a kind of part is written: the start of its name, and its model if it has one.
var spelling = map[netlist.PartKind]struct{ prefix, model string }{
	netlist.Resistor:             {"R", ""},
	netlist.Capacitor:            {"C", ""},
	netlist.Diode:                {"D", "diode"},
	netlist.OperationalAmplifier: {"XA", "opamp"},
	netlist.AnalogMultiplier:     {"XM", "multiplier"},
	netlist.ResetSwitch:          {"XS", "changeover"},
	netlist.VoltageReference:     {"XV", "reference"},
}

// Instances writes the parts under a heading for each block, and a comment for each stage.
func (d opAmpDeck) Instances() string {
	signals := map[string]netlist.Signal{}
	for _, s := range d.Circuit.Board.Signals {
		signals[s.Node] = s
	}
	var lines []byte
	block := ""
	for i := range d.Circuit.Parts {
		part := &d.Circuit.Parts[i]
		if part.Block != block {
			block = part.Block
			lines = appendWords(lines, "\n* ---- ", block, "\n")
		}
		if s, ok := signals[part.Name]; ok && (part.Kind == netlist.OperationalAmplifier || part.Kind == netlist.AnalogMultiplier) {
			lines = fmt.Appendf(lines, "* %s: %s; %.6g V per unit, up to %.3g V\n", s.Node, s.Purpose, s.VoltsPerUnit, s.PeakVolts)
		}
		lines = append(appendBoardPart(lines, part), '\n')
	}
	return string(lines)
}

func appendBoardPart(line []byte, part *netlist.Part) []byte {
	how := spelling[part.Kind]
	line = appendWords(line, how.prefix, part.Name, " ", strings.Join(part.Nodes, " "), " ", how.model)
	switch {
	case how.model == "":
		return appendWithPrefix(line, part.Value)
	case part.Kind == netlist.VoltageReference:
		return appendNumber(append(line, " volts="...), part.Value)
	case part.Deviation == nil:
		return line
	}
	d := part.Deviation
	line = appendWords(line, " dvos=", number(d.OffsetVolts), " dbw=", number(d.Bandwidth))
	if part.Kind == netlist.AnalogMultiplier {
		return appendWords(line, " dgain=", number(d.Gain))
	}
	return appendWords(line, " dib=", number(d.BiasAmps))
}

// appendWithPrefix writes a value as a designer would: 49.9k, 1Meg, 22n.
func appendWithPrefix(line []byte, v float64) []byte {
	prefixes := []string{"p", "n", "u", "m", "", "k", "Meg"}
	k := int(math.Floor(math.Log10(v*(1+1e-10))/3)) + 4
	if !(v > 0) || k < 0 || k >= len(prefixes) {
		return appendNumber(line, v)
	}
	return append(strconv.AppendFloat(line, v/math.Pow10(3*(k-4)), 'g', 10, 64), prefixes[k]...)
}

// Sources drives the input ports from independent sources.
func (d opAmpDeck) Sources() string {
	var lines []byte
	for i, port := range d.Circuit.Inputs {
		lines = appendWords(lines, "V", port.Node, " ", port.Node, " 0 pwl(")
		for points := range slices.Chunk(d.Circuit.Board.Drives[i], 4) {
			lines = append(lines, "\n+"...)
			for _, p := range points {
				lines = fmt.Appendf(lines, "  %s %.7g", number(p.Seconds), p.Volts)
			}
		}
		lines = append(lines, ")\n"...)
	}
	return string(lines)
}

// SignalSaves keeps what the headroom and the power are measured from.
func (d opAmpDeck) SignalSaves() string {
	var lines []byte
	for signals := range slices.Chunk(d.Circuit.Board.Signals[min(d.Circuit.Variables, len(d.Circuit.Board.Signals)):], 10) {
		lines = append(lines, ".save"...)
		for _, s := range signals {
			lines = appendWords(lines, " v(", s.Node, ")")
		}
		lines = append(lines, '\n')
	}
	return string(lines) + ".save i(vcc) i(vee)\n"
}

// LeastCharge is the charge of the smallest integrator's capacitor at 1 V.
func (d opAmpDeck) LeastCharge() float64 {
	states := map[string]bool{}
	for _, port := range d.Circuit.States {
		states[port.Node] = true
	}
	least := math.Inf(1)
	for i := range d.Circuit.Parts {
		if part := &d.Circuit.Parts[i]; part.Kind == netlist.Capacitor && states[part.Name] {
			least = min(least, part.Value)
		}
	}
	if math.IsInf(least, 1) {
		return 1e-14 // ngspice's default
	}
	return least
}

// Floors sets the currents below which ngspice need not iterate further.
func (d opAmpDeck) Floors() string { return "abstol=1e-9" }
