package expr

// Tape evaluates a vector of expressions quickly. It keeps its working values, so each
// goroutine needs its own Clone.
type Tape struct {
	vars     int
	code     []instruction
	operands []operand
	outputs  []int32
	values   []float64 // the variables, then t, then one for each instruction
}

type instruction struct {
	function
	begin, end int32 // its operands
}

type operand struct {
	slot   int32
	weight float64
}

// Compile prepares outputs, which are expressions in vars variables, for evaluation.
// signals[i] gives input i as an expression in t.
func Compile(outputs Vector, vars int, signals Vector) *Tape {
	tape := &Tape{vars: vars, outputs: make([]int32, len(outputs)), code: make([]instruction, 0, len(outputs))}
	slots := make(map[*Node]int32, len(outputs))
	var pending []operand
	var slotOf func(*Node) int32
	slotOf = func(n *Node) int32 {
		switch n.Op {
		case OpVar:
			return int32(n.Index)
		case OpTime:
			return int32(vars)
		case OpInput:
			return slotOf(signals[n.Index])
		}
		if slot, ok := slots[n]; ok {
			return slot
		}
		mark := len(pending)
		for k, arg := range n.Args {
			o := operand{slot: slotOf(arg)}
			if n.Op == OpSum {
				o.weight = n.Weights[k]
			}
			pending = append(pending, o)
		}
		slots[n] = tape.emit(n.parameters(), pending[mark:])
		pending = pending[:mark]
		return slots[n]
	}
	for i, output := range outputs {
		tape.outputs[i] = slotOf(output)
	}
	tape.foldSums()
	return tape
}

// foldSums merges each sum that only one other sum uses into it, and renumbers what is left.
func (t *Tape) foldSums() {
	first := int32(t.vars + 1)
	const shared = -1
	// user is the instruction that alone uses a slot, counted from 1.
	user := make([]int32, len(t.code))
	note := func(slot, by int32) {
		if slot >= first {
			if user[slot-first] != 0 {
				by = shared
			}
			user[slot-first] = by
		}
	}
	for k, in := range t.code {
		for _, o := range t.operands[in.begin:in.end] {
			note(o.slot, int32(k+1))
		}
	}
	for _, slot := range t.outputs {
		note(slot, shared)
	}
	isFolded := func(k int32) bool { return t.code[k].op == OpSum && user[k] > 0 && t.code[user[k]-1].op == OpSum }

	folded := Tape{vars: t.vars, outputs: t.outputs, operands: make([]operand, 0, len(t.operands))}
	moved := make([]int32, len(t.code))
	var expand func(in instruction, weight float64) (constant float64)
	expand = func(in instruction, weight float64) float64 {
		constant := weight * in.value
		for _, o := range t.operands[in.begin:in.end] {
			switch k := o.slot - first; {
			case k < 0:
			case isFolded(k):
				constant += expand(t.code[k], weight*o.weight)
				continue
			default:
				o.slot = moved[k]
			}
			folded.operands = append(folded.operands, operand{o.slot, weight * o.weight})
		}
		return constant
	}
	for k, in := range t.code {
		if !isFolded(int32(k)) {
			begin := int32(len(folded.operands))
			in.value = expand(in, 1)
			in.begin, in.end, moved[k] = begin, int32(len(folded.operands)), first+int32(len(folded.code))
			folded.code = append(folded.code, in)
		}
	}
	for i, slot := range t.outputs {
		if slot >= first {
			t.outputs[i] = moved[slot-first]
		}
	}
	*t = folded
}

func (t *Tape) emit(f function, operands []operand) int32 {
	if f.op == OpConst {
		f.op = OpSum
	}
	begin := int32(len(t.operands))
	t.operands = append(t.operands, operands...)
	t.code = append(t.code, instruction{f, begin, int32(len(t.operands))})
	return int32(t.vars + len(t.code))
}

// Clone returns a tape for another goroutine.
func (t *Tape) Clone() *Tape {
	clone := *t
	clone.values = nil
	return &clone
}

// Cost is the number of arithmetic operations in one evaluation.
func (t *Tape) Cost() int { return len(t.code) + len(t.operands) + t.vars }

// Eval writes the outputs at (time, x) to out.
func (t *Tape) Eval(time float64, x, out []float64) {
	t.run(time, x)
	for i, slot := range t.outputs {
		out[i] = t.values[slot]
	}
}

// At returns the outputs at (time, x).
func (t *Tape) At(time float64, x []float64) []float64 {
	out := make([]float64, len(t.outputs))
	t.Eval(time, x, out)
	return out
}

func (t *Tape) run(time float64, x []float64) {
	if t.values == nil {
		t.values = make([]float64, t.vars+1+len(t.code))
	}
	values := t.values
	copy(values[:t.vars], x)
	values[t.vars] = time
	code, all := t.code, t.operands
	results := values[t.vars+1:][:len(code)]
	for k := range code {
		in := &code[k]
		operands := all[in.begin:in.end]
		switch in.op {
		case OpSum:
			sum := in.value
			for _, o := range operands {
				sum += o.weight * values[o.slot]
			}
			results[k] = sum
		case OpClamp:
			results[k] = clamp(values[operands[0].slot], in.lower, in.upper)
		default:
			results[k] = in.apply(values[operands[0].slot], values[operands[len(operands)-1].slot])
		}
	}
}
