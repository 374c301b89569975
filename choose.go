package pnn2spice

import (
	"context"

	"github.com/pnn2spice/pnn2spice/compare"
	"github.com/pnn2spice/pnn2spice/network"
	"github.com/pnn2spice/pnn2spice/result"
)

// What auto may spend. A trial gets the work of trialSteps explicit steps, within bounds that suit
// small and large problems; the whole search gets that of searchTrials trials.
const (
	trialSteps, leastTrialSteps = 6000, 400
	leastTrialWork              = 2e7
	mostTrialWork               = 3e8
	searchTrials                = 6
	maxTrialStarts              = 4
)

// chooseNetwork builds the network that was asked for, or the one that auto finds best.
func (d *design) chooseNetwork(ctx context.Context) (err error) {
	first := d.instances[0]
	if model := d.modelAskedFor(); model != network.Auto {
		first.network, err = network.Build(first.problem, model)
	} else {
		err = d.settings.inSlot(ctx, func() (err error) {
			first.network, err = d.auto(ctx, first)
			return err
		})
	}
	if err != nil {
		return err
	}
	d.adopt(first.network)
	d.warnings = append(d.warnings, first.network.Warnings...)
	return d.planForInputs(ctx)
}

// adopt gives every instance the network that was built for the first.
func (d *design) adopt(n *network.Network) {
	for i, in := range d.instances {
		if in.network = n; i > 0 {
			in.network = n.For(in.problem)
		}
		in.judge = compare.NewJudge(in.problem, in.optimality, in.network, d.tolerance)
	}
}

func (d *design) auto(ctx context.Context, in *instance) (*network.Network, error) {
	spent, deadline := 0.0, d.horizonAskedFor()
	try := func(n *network.Network, timeLimit float64) (network.Trial, bool, error) {
		judge := compare.NewJudge(in.problem, in.optimality, n, d.tolerance).Frozen()
		allowance := max(min(max(trialSteps*judge.StepWork(), leastTrialWork), mostTrialWork), leastTrialSteps*judge.StepWork())
		trial := network.Trial{Settled: true}
		for _, start := range in.problem.Starts[:min(len(in.problem.Starts), maxTrialStarts)] {
			reference, err := judge.Begin(start, compare.Rough)
			if err != nil {
				return network.Trial{}, false, err
			}
			settling, err := reference.Settle(ctx, timeLimit, allowance)
			if spent += settling.Work / allowance; err != nil || !settling.Settled {
				return network.Trial{}, spent < searchTrials, err
			}
			trial.Time, trial.Steps = max(trial.Time, settling.Time), max(trial.Steps, settling.Steps)
		}
		return trial, spent < searchTrials, nil
	}
	if len(in.problem.Inputs) > 0 {
		deadline = 0
	}
	return network.Choose(in.problem, network.Search{Try: try, Deadline: deadline,
		RealParts: d.settings.Level == result.OpAmp, Unsolvable: func() bool { return d.certify(ctx) != nil }})
}
