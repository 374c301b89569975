package pnn2spice

import (
	"context"
	"fmt"
	"slices"

	"github.com/pnn2spice/pnn2spice/result"
)

// severity orders the verdicts that runs can have; the result takes the worst.
var severity = []result.Verdict{result.Pass, result.Mismatch, result.NotConverged, result.Diverged}

// conclude gathers the runs into the result.
func (d *design) conclude(_ context.Context) error {
	p, first := d.problem, d.instances[0]
	res := &result.Result{Schema: result.Schema, Problem: p.Name, Description: p.Description, Kind: string(p.Kind),
		Network: first.network.Model, Equation: first.network.Equation, Choice: first.network.Choice, Level: d.settings.Level,
		Variables: p.Variables, Horizon: d.horizon, Tolerance: d.tolerance, Probes: []result.Probe{},
		Certificate: d.certificate, Warnings: d.warnings,
		Provenance: result.Provenance{Command: d.settings.Command, Version: Version(),
			Input: p.Source.File, InputSHA256: p.Source.SHA256, Options: d.options()}}
	if first.circuit != nil {
		res.SecondsPerUnit = first.circuit.SecondsPerUnit
		res.Probes, _ = probes(first.circuit)
	}
	if d.ngspice != nil {
		res.Provenance.Ngspice = d.ngspice.Version
	}
	var worst result.Run
	for _, r := range d.runs {
		outcome, reason := d.outcome(r)
		if res.Runs = append(res.Runs, outcome); isWorse(outcome, worst) {
			if worst, res.Verdict, res.Reason = outcome, outcome.Verdict, reason; len(d.runs) > 1 && outcome.Verdict != result.Pass {
				res.Reason = fmt.Sprintf("in run %d, %s", r.number, reason)
			}
		}
	}
	if d.certificate != nil {
		res.Verdict, res.Reason = d.certificate.Verdict, d.certificate.Detail
	}
	d.checkConditions(res)
	d.describeBoard(res)
	d.result = res
	return nil
}

// isWorse compares runs by verdict, then by the error that the verdict rests on.
func isWorse(a, b result.Run) bool {
	if a.Verdict != b.Verdict {
		return slices.Index(severity, a.Verdict) > slices.Index(severity, b.Verdict)
	}
	errA, errB := a.NetworkError, b.NetworkError
	if a.Verdict == result.Mismatch {
		errA, errB = a.WaveformError, b.WaveformError
	}
	return errA != nil && errB != nil && *errA > *errB
}

func (d *design) outcome(r *run) (outcome result.Run, reason string) {
	if outcome, reason = r.comparison.Run, r.comparison.Reason; r.trace == nil {
		outcome, reason = r.reference.Summary(), r.reference.Outcome.Reason
	} else if d.settings.Level == result.Ideal {
		outcome.IdealError = outcome.WaveformError
	}
	if r.circuit == nil {
		outcome.Objective = r.reference.Objective(outcome.Reference)
	}
	if d.certificate != nil {
		outcome.Verdict = d.certificate.Verdict
	}
	outcome.Case, outcome.Waveforms = r.label, r.file("csv")
	if r.deck != nil {
		outcome.Netlist = r.file("cir")
	}
	if r.log != nil {
		outcome.Log = r.file("log")
	}
	return outcome, reason
}
