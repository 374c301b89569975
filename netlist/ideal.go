package netlist

import (
	"iter"
	"math"
	"slices"

	"github.com/pnn2spice/pnn2spice/blocks"
	"github.com/pnn2spice/pnn2spice/result"
)

// The parts of an ideal circuit that are not blocks. Any other is a whole block: its kind is the
// block's, or a function generator's function, and its nodes are its inputs and then its output.
const (
	Weight PartKind = "weight" // drives Value amperes into Nodes[0] for each volt at Nodes[1]
	Bias   PartKind = "bias"   // drives Value amperes into Nodes[0]
)

// Param is a named constant of an ideal block.
type Param struct {
	Name  string
	Value float64
}

// Ideal builds a diagram from ideal parts. Summators and integrators have one node each, which
// takes their inputs as currents and gives their output as a voltage.
func Ideal(d *blocks.Diagram, s *blocks.Survey, secondsPerUnit float64) *Circuit {
	c := &Circuit{Level: result.Ideal, Title: d.Title, Model: d.Model, Equation: d.Equation,
		SecondsPerUnit: secondsPerUnit, Variables: d.Variables}
	var scale []float64
	scale, c.FullScaleVolts = d.PlainScales(s)
	c.diagram, c.scale = d, scale
	count := 0
	for i := range d.Blocks {
		b := &d.Blocks[i]
		if count++; isSumming(b) {
			count += len(b.In) + 1
		} else if b.Kind == blocks.Limiter {
			scale[i] = scale[b.In[0].From]
		}
	}
	c.Parts, c.States = make([]Part, 0, count), make([]Port, 0, d.States)
	for i := range d.Blocks {
		b := &d.Blocks[i]
		port := Port{Label: b.Label, Signal: b.Signal, Probe: result.Probe{Node: b.Name, VoltsPerUnit: scale[i]}}
		switch b.Kind {
		case blocks.Input:
			c.Inputs = append(c.Inputs, port)
			continue
		case blocks.Integrator:
			c.States = append(c.States, port)
		}
		c.Parts = append(c.Parts, idealBlock(d, i, scale))
	}
	c.Parts = appendConnections(c.Parts, d, scale)
	return c
}

// FirstGuess visits the nodes between an ideal circuit's integrators, with their voltages at the
// start. A simulator that began from zeros there would meet log(0) and 1/0. A circuit whose only
// bends are limiters needs no guess.
func (c *Circuit) FirstGuess(start []float64) iter.Seq2[string, float64] {
	return func(yield func(string, float64) bool) {
		d := c.diagram
		if !slices.ContainsFunc(d.Blocks, func(b blocks.Block) bool { return b.Kind > blocks.Limiter }) {
			return
		}
		outputs := blocks.NewEvaluator(d).Outputs(0, start)
		for i := d.States; i < len(outputs); i++ {
			if volts := outputs[i] * c.scale[i]; math.Abs(volts) < math.MaxFloat64 && !yield(d.Blocks[i].Name, volts) {
				return
			}
		}
	}
}

func isSumming(b *blocks.Block) bool { return b.Kind == blocks.Summator || b.Kind == blocks.Integrator }

func idealBlock(d *blocks.Diagram, i int, scale []float64) Part {
	b := &d.Blocks[i]
	part := Part{Kind: PartKind(b.Kind.String()), Name: b.Name, Block: b.Name}
	if isSumming(b) {
		part.Nodes = []string{b.Name}
		return part
	}
	for _, in := range b.In {
		part.Nodes = append(part.Nodes, d.Blocks[in.From].Name)
	}
	part.Nodes = append(part.Nodes, b.Name)
	first, last, out := scale[b.In[0].From], scale[b.In[len(b.In)-1].From], scale[i]
	set := func(name string, value, byDefault float64) {
		if value != byDefault {
			part.Params = append(part.Params, Param{name, value})
		}
	}
	switch b.Kind {
	case blocks.Limiter:
		set("lower", b.Lower*out, math.Inf(-1))
		set("upper", b.Upper*out, math.Inf(1))
	case blocks.Multiplier:
		set("gain", out/(first*last), 1)
	case blocks.Divider:
		set("gain", out*last/first, 1)
	case blocks.Root:
		set("gain", out/math.Sqrt(first), 1)
	case blocks.Generator:
		part.Kind = PartKind(b.Function)
		set("exponent", b.Exponent, 0)
		set("ingain", 1/first, 1)
		set("gain", out, 1)
	}
	return part
}

// appendConnections adds the biases, then the weights grouped by their source, which ngspice loads fastest.
func appendConnections(parts []Part, d *blocks.Diagram, scale []float64) []Part {
	next := make([]int, len(d.Blocks)+1)
	for i := range d.Blocks {
		b := &d.Blocks[i]
		if !isSumming(b) {
			continue
		}
		if b.Bias != 0 {
			parts = append(parts, Part{Kind: Bias, Name: b.Name, Block: b.Name, Nodes: []string{b.Name}, Value: b.Bias * scale[i]})
		}
		for _, in := range b.In {
			next[in.From+1]++
		}
	}
	for i := range d.Blocks {
		next[i+1] += next[i]
	}
	count := next[len(d.Blocks)]
	parts = slices.Grow(parts, count)[:len(parts)+count]
	weights := parts[len(parts)-count:]
	for i := range d.Blocks {
		if b := &d.Blocks[i]; isSumming(b) {
			for _, in := range b.In {
				from := d.Blocks[in.From].Name
				weights[next[in.From]] = Part{Kind: Weight, Name: b.Name + "_" + from, Block: b.Name,
					Nodes: []string{b.Name, from}, Value: in.Weight * (scale[i] / scale[in.From])}
				next[in.From]++
			}
		}
	}
	return parts
}
