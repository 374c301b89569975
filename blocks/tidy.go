package blocks

import (
	"cmp"
	"math"
	"slices"
	"strconv"
)

// foldSummators merges a summator into the summators and integrators that it feeds, wherever
// that adds no connections.
func (d *Diagram) foldSummators() {
	uses := make([]int, len(d.Blocks))
	for i := range d.Blocks {
		for _, in := range d.Blocks[i].In {
			uses[in.From]++
		}
	}
	var scratch []Connection
	fold := func(b *Block) {
		scratch = scratch[:0]
		for _, in := range b.In {
			source := &d.Blocks[in.From]
			if source.Kind != Summator || uses[in.From] > 1 && len(source.In) > 1 {
				scratch = append(scratch, in)
				continue
			}
			b.Bias += in.Weight * source.Bias
			for _, inner := range source.In {
				scratch = append(scratch, Connection{inner.From, in.Weight * inner.Weight})
				if uses[in.From] > 1 {
					uses[inner.From]++
				}
			}
		}
		b.In = merged(scratch)
	}
	for i := d.States; i < len(d.Blocks); i++ {
		if b := &d.Blocks[i]; b.Kind == Summator {
			fold(b)
		} else {
			d.bypassWires(b)
		}
	}
	for i := range d.States {
		fold(&d.Blocks[i])
	}
}

// bypassWires connects b past any summator that folding has left as a plain wire.
func (d *Diagram) bypassWires(b *Block) {
	for k, in := range b.In {
		if s := &d.Blocks[in.From]; s.Kind == Summator && s.Bias == 0 && len(s.In) == 1 && s.In[0].Weight == 1 {
			b.In[k].From = s.In[0].From
		}
	}
}

// merged sorts connections, adds those from one block, and drops what cancels to round-off.
func merged(in []Connection) []Connection {
	slices.SortStableFunc(in, func(a, b Connection) int { return cmp.Compare(a.From, b.From) })
	out := make([]Connection, 0, len(in))
	for k := 0; k < len(in); {
		total, size := Connection{From: in[k].From}, 0.0
		for ; k < len(in) && in[k].From == total.From; k++ {
			total.Weight += in[k].Weight
			size += math.Abs(in[k].Weight)
		}
		if !(math.Abs(total.Weight) <= 1e-15*size) {
			out = append(out, total)
		}
	}
	return out
}

// dropUnused removes the blocks that no integrator depends on.
func (d *Diagram) dropUnused() {
	used := make([]bool, len(d.Blocks))
	keep := func(i int) {
		used[i] = true
		for _, in := range d.Blocks[i].In {
			used[in.From] = true
		}
	}
	for i := range d.States + d.Inputs {
		keep(i)
	}
	for i := len(d.Blocks) - 1; i >= d.States; i-- {
		if used[i] {
			keep(i)
		}
	}
	moved := make([]int, len(d.Blocks))
	kept := d.Blocks[:0]
	for i := range d.Blocks {
		if used[i] {
			moved[i] = len(kept)
			kept = append(kept, d.Blocks[i])
		}
	}
	d.Blocks = slices.Clone(kept)
	for i := range d.Blocks {
		for k, in := range d.Blocks[i].In {
			d.Blocks[i].In[k].From = moved[in.From]
		}
	}
}

var namePrefixes = [...]string{Summator: "sum", Limiter: "lim", Multiplier: "mul", Divider: "div",
	Root: "root", Generator: "fun", Comparator: "cmp"}

func (d *Diagram) name() {
	var count [len(namePrefixes)]int
	for i := d.States + d.Inputs; i < len(d.Blocks); i++ {
		b := &d.Blocks[i]
		count[b.Kind]++
		b.Name = namePrefixes[b.Kind] + strconv.Itoa(count[b.Kind])
	}
}
