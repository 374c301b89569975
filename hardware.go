package pnn2spice

import (
	"fmt"
	"math"
	"os"
	"sort"

	"github.com/pnn2spice/pnn2spice/compare"
	"github.com/pnn2spice/pnn2spice/netlist"
	"github.com/pnn2spice/pnn2spice/result"
	"github.com/pnn2spice/pnn2spice/sim"
)

// overloadVolts is the headroom below which a signal counts as saturated: a loaded output stops
// a little short of its limit.
const overloadVolts = 0.2

// activity is what an op-amp circuit's signals and supplies did in one run.
type activity struct {
	peakVolts []float64 // one for each of Board.Signals
	watts     float64   // the mean
}

// monitors lists what is read from a run besides the variables, which are a board's first signals.
func monitors(c *netlist.Circuit) []string {
	if c.Board == nil {
		return nil
	}
	var nodes []string
	for _, s := range c.Board.Signals[c.Variables:] {
		nodes = append(nodes, s.Node)
	}
	return append(nodes, "i(vcc)", "i(vee)")
}

// measureActivity reads a waveform of the variables followed by the monitors.
func measureActivity(c *netlist.Circuit, w *sim.Waveform) *activity {
	if c.Board == nil {
		return nil
	}
	signals := len(c.Board.Signals)
	a := &activity{peakVolts: make([]float64, signals)}
	for i, values := range w.Values[:signals] {
		for _, volts := range values {
			a.peakVolts[i] = max(a.peakVolts[i], math.Abs(volts))
		}
	}
	// A source's current is counted into its positive terminal.
	amps := func(k int) float64 { return w.Values[signals+1][k] - w.Values[signals][k] }
	for k := 1; k < len(w.Seconds); k++ {
		a.watts += (amps(k-1) + amps(k)) / 2 * (w.Seconds[k] - w.Seconds[k-1])
	}
	a.watts *= c.Board.SupplyVolts / (w.Seconds[len(w.Seconds)-1] - w.Seconds[0])
	clear(w.Values[c.Variables:]) // let the monitors' memory go, since the trace keeps the slice
	return a
}

// readActivity measures a user's own raw file, or returns nil if that lacks the monitors.
func readActivity(path string, c *netlist.Circuit) *activity {
	if c.Board == nil {
		return nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer func() { _ = file.Close() }()
	_, nodes := probes(c)
	w, err := sim.ReadRaw(file, append(nodes, monitors(c)...))
	if err != nil || w.Complete(0) != nil {
		return nil
	}
	return measureActivity(c, w)
}

// headroom compares one run's peaks with their limits. A vendor's model has the swing that its trial found.
func (d *design) headroom(c *netlist.Circuit, a *activity) []result.Headroom {
	rows := make([]result.Headroom, len(a.peakVolts))
	for i, s := range c.Board.Signals {
		limit := s.LimitVolts
		if t := d.board.trial; t != nil && t.swingVolts > 0 && !s.MultiplierLimited {
			limit += t.swingVolts - (c.Board.SupplyVolts - c.Board.Amplifier.DropVolts)
		}
		rows[i] = result.Headroom{Block: s.Block, Node: s.Node, PeakVolts: a.peakVolts[i], LimitVolts: limit, HeadroomVolts: limit - a.peakVolts[i]}
	}
	return rows
}

func overloads(rows []result.Headroom) (descriptions []string) {
	for _, row := range rows {
		if row.HeadroomVolts < overloadVolts {
			descriptions = append(descriptions, fmt.Sprintf("block %s: overload: node %s reaches %.3g V, and its limit is %.3g V",
				row.Block, row.Node, row.PeakVolts, row.LimitVolts))
		}
	}
	return descriptions
}

// describeBoard adds the parts, the headroom over all runs, the power and the diagnosis to a result.
func (d *design) describeBoard(res *result.Result) {
	c := d.instances[0].circuit
	if c == nil || c.Board == nil {
		return
	}
	h := &result.Hardware{OpAmp: c.Board.Amplifier.Name, OpAmpPart: c.Board.Amplifier.Part, Resistors: string(c.Board.Resistors),
		SupplyVolts: c.Board.SupplyVolts, Headroom: []result.Headroom{}}
	index := map[string]int{}
	for _, r := range d.runs {
		if r.activity == nil {
			continue
		}
		if h.PowerWatts == nil || r.activity.watts > *h.PowerWatts {
			h.PowerWatts = &r.activity.watts
		}
		for _, row := range d.headroom(r.circuit, r.activity) {
			if i, seen := index[row.Node]; !seen {
				index[row.Node], h.Headroom = len(h.Headroom), append(h.Headroom, row)
			} else if row.HeadroomVolts < h.Headroom[i].HeadroomVolts {
				h.Headroom[i] = row
			}
		}
	}
	res.Parts, res.Hardware, res.Diagnosis = c.Count(), h, d.diagnosis
	res.Warnings = withWarnings(res.Warnings, overloads(h.Headroom))
}

// partsError is the largest difference between two circuits, measured as a waveform error is. They
// have different time points, so the ideal circuit's small departure from the reference is what is
// interpolated.
func partsError(reference *compare.Reference, parts, ideal *compare.Trace) *float64 {
	n := len(parts.Values)
	departure := func(trace *compare.Trace, k int, out []float64) {
		reference.At(trace.Times[k], out)
		for i := range out {
			out[i] = trace.Values[i][k] - out[i]
		}
	}
	own, before, after, loaded, worst := make([]float64, n), make([]float64, n), make([]float64, n), 0, 0.0
	for k, t := range parts.Times {
		if next := min(max(sort.SearchFloat64s(ideal.Times, t), 1), len(ideal.Times)-1); next != loaded {
			loaded = next
			departure(ideal, next-1, before)
			departure(ideal, next, after)
		}
		share := 0.0
		if from, to := ideal.Times[loaded-1], ideal.Times[loaded]; to > from {
			share = min(max((t-from)/(to-from), 0), 1)
		}
		departure(parts, k, own)
		for i := range own {
			worst = max(worst, math.Abs(own[i]-before[i]-share*(after[i]-before[i])))
		}
	}
	worst /= reference.Peak()
	return &worst
}
