package pnn2spice

import (
	"context"
	"fmt"

	"github.com/pnn2spice/pnn2spice/compare"
	"github.com/pnn2spice/pnn2spice/internal/round"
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
	for _, in := range d.instances {
		if in != first {
			in.network = first.network.For(in.problem)
		}
		in.judge = compare.NewJudge(in.problem, in.optimality, in.network, d.tolerance)
	}
	d.choice, d.warnings = first.network.Choice, append(d.warnings, first.network.Warnings...)
	return nil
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
	n, err := network.Choose(in.problem, network.Search{Try: try, Deadline: deadline,
		RealParts: d.settings.Level == result.OpAmp, Unsolvable: func() bool { return d.certify(ctx) != nil }})
	if err != nil || len(in.problem.Inputs) == 0 || in.problem.Network.Lambda != 0 || d.horizonAskedFor() == 0 {
		return n, err
	}
	return d.fastEnough(ctx, in, n)
}

// fastEnough raises lambda until the network keeps up with its inputs, since the lag goes as 1/lambda.
func (d *design) fastEnough(ctx context.Context, in *instance, n *network.Network) (*network.Network, error) {
	const fastest = 1e7
	for lag := 0.0; n.Lambda < fastest; {
		r := run{instance: &instance{judge: compare.NewJudge(in.problem, in.optimality, n, d.tolerance)}, start: in.problem.Starts[0]}
		reference, err := r.follow(ctx, d.horizonAskedFor(), compare.Normal)
		if err != nil {
			return nil, err
		}
		excess := 100.0
		if reference.Failed() {
			break
		} else if tracking := reference.Summary().NetworkError; tracking != nil {
			excess = *tracking / (0.4 * d.tolerance.Solution)
		}
		if reference.Outcome.Verdict == result.Pass && excess <= 1 || n.Lambda >= 1e4 && excess > lag/2 && lag > 0 {
			break
		}
		lag, n = excess, n.AtSpeed(min(round.Up(n.Lambda*min(max(1.1*excess, 2), 100)), fastest))
	}
	if n.Lambda != 1 {
		n.Choice += fmt.Sprintf("; lambda is %g, to keep up with the inputs", n.Lambda)
	}
	return n, nil
}
