package pnn2spice

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/pnn2spice/pnn2spice/blocks"
	"github.com/pnn2spice/pnn2spice/compare"
	"github.com/pnn2spice/pnn2spice/netlist"
	"github.com/pnn2spice/pnn2spice/result"
)

// diagnose finds why the worst op-amp run is a mismatch, by running it again without each
// imperfection of the parts in turn.
func (d *design) diagnose(ctx context.Context) error {
	var worst *run
	for _, r := range d.runs {
		if r.activity != nil && r.comparison.Verdict == result.Mismatch && (worst == nil || d.excess(r.comparison) > d.excess(worst.comparison)) {
			worst = r
		}
	}
	if worst == nil {
		return nil
	}
	if worst.idealVerdict == result.Mismatch {
		d.diagnosis = &result.Diagnosis{Cause: "simulation", Detail: "the ideal circuit fails too, so the parts are not the cause",
			Advice: "look at --level ideal first, or try another --network"}
		return nil
	}
	return d.settings.inSlot(ctx, func() (err error) {
		d.diagnosis, err = d.findCause(ctx, worst)
		return err
	})
}

// excess is a run's larger error, in units of its tolerance.
func (d *design) excess(c compare.Comparison) float64 {
	excess := *c.WaveformError / d.tolerance.Waveform
	if c.SolutionError != nil {
		excess = max(excess, *c.SolutionError/d.tolerance.Solution)
	}
	return excess
}

// experiment is a run without some imperfections.
type experiment struct {
	without []imperfection
	outcome *compare.Comparison // nil if ngspice could not finish it
}

func (e experiment) passes() bool { return e.outcome != nil && e.outcome.Verdict == result.Pass }

// findCause removes the imperfection that helps most, then the next, until the circuit passes.
func (d *design) findCause(ctx context.Context, r *run) (*result.Diagnosis, error) {
	left, best := d.imperfections(r), experiment{outcome: &r.comparison}
	for len(left) > 0 && !best.passes() {
		next, chosen := experiment{}, -1
		for k, candidate := range left {
			e, err := d.runWithout(ctx, r, append(slices.Clone(best.without), candidate))
			if err != nil {
				return nil, err
			}
			if e.outcome != nil && (chosen < 0 || d.excess(*e.outcome) < d.excess(*next.outcome)) {
				next, chosen = e, k
			}
			if e.passes() && d.excess(*e.outcome) < d.excess(r.comparison)/4 {
				break // it accounts for most of the error, so no other can
			}
		}
		if chosen < 0 {
			break
		}
		best, left = next, slices.Delete(left, chosen, chosen+1)
	}
	if !best.passes() {
		return d.remainingCause(r, best, len(left) == 0), nil
	}
	return d.explain(ctx, r, best)
}

// explain drops the removals that the pass does not need, and words the rest.
func (d *design) explain(ctx context.Context, r *run, e experiment) (*result.Diagnosis, error) {
	for k := len(e.without) - 2; k >= 0 && len(e.without) > 2; k-- {
		fewer, err := d.runWithout(ctx, r, slices.Delete(slices.Clone(e.without), k, k+1))
		if err != nil {
			return nil, err
		}
		if fewer.passes() {
			e = fewer
		}
	}
	var facts, changes, advice []string
	for _, removed := range e.without {
		facts, changes, advice = append(facts, removed.fact), append(changes, removed.change), append(advice, removed.advice)
	}
	return &result.Diagnosis{Cause: e.without[0].cause, Advice: strings.Join(slices.Compact(advice), "; and "),
		Detail: fmt.Sprintf("%s: with %s, run %d passes, and %s", strings.Join(facts, ", and "), strings.Join(changes, " and "),
			r.number, d.improvement(r.comparison, *e.outcome))}, nil
}

// improvement words the change in the error that was furthest past its tolerance.
func (d *design) improvement(before, after compare.Comparison) string {
	name, from, to := "waveform", before.WaveformError, after.WaveformError
	if d.excess(before) > *from/d.tolerance.Waveform && after.SolutionError != nil {
		name, from, to = "solution", before.SolutionError, after.SolutionError
	}
	return fmt.Sprintf("its %s error goes from %.2g to %.2g", name, *from, *to)
}

// remainingCause names what is left when no better part helps enough.
func (d *design) remainingCause(r *run, best experiment, triedAll bool) *result.Diagnosis {
	var approximate []string
	for _, b := range r.diagram.Blocks {
		if b.Kind == blocks.Generator || b.Kind == blocks.Comparator {
			approximate = append(approximate, b.Name)
		}
	}
	evidence := fmt.Sprintf("with every other imperfection removed, run %d still fails, and %s", r.number, d.improvement(r.comparison, *best.outcome))
	switch {
	case !triedAll:
		evidence = "ngspice could not finish the runs that would tell"
	case len(approximate) > 0:
		return &result.Diagnosis{Cause: "approximation", Advice: "start nearer the solution, so that the breakpoints cover a narrower range, or try --network auto",
			Detail: fmt.Sprintf("straight segments stand for the functions of %s: %s", strings.Join(approximate[:min(len(approximate), 5)], ", "), evidence)}
	}
	return &result.Diagnosis{Cause: "unknown", Detail: evidence, Advice: "try --network auto, or a shorter --horizon"}
}

func (d *design) runWithout(ctx context.Context, r *run, without []imperfection) (experiment, error) {
	e, c := experiment{without: without}, r.circuit
	if slices.ContainsFunc(without, func(i imperfection) bool { return i.cause == causeRounding }) {
		options := d.board.options
		options.Resistors, options.Like = netlist.Exact, c
		var err error
		if c, err = netlist.OpAmp(r.diagram, r.survey, options); err != nil {
			return e, nil
		}
	}
	c = c.Clone()
	for _, i := range without {
		i.remove(c)
	}
	s, err := d.runPersistently(ctx, r, c, d.analysis(r, c))
	if isSimulatorFailure(err) {
		return e, nil
	}
	e.outcome = &s.comparison
	return e, err
}
