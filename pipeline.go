package pnn2spice

import (
	"context"

	"github.com/pnn2spice/pnn2spice/problem"
	"github.com/pnn2spice/pnn2spice/result"
)

// stage is one step of the pipeline. Each reads what the earlier ones left in the design.
type stage func(*design, context.Context) error

// Verify compiles p into a circuit, simulates it from every start, and compares the waveforms
// with the reference.
func Verify(ctx context.Context, p *problem.Problem, settings Settings) (*result.Result, error) {
	d, err := process(ctx, p, settings, append(verification(), (*design).writeOutput)...)
	return d.result, err
}

// verification lists the stages from a problem to its verdict.
func verification() []stage {
	return []stage{
		(*design).openOutput,
		(*design).findNgspice,
		(*design).chooseNetwork,
		(*design).integrate,
		(*design).assess,
		(*design).buildCircuit,
		(*design).simulate,
		(*design).diagnose,
		(*design).conclude,
		(*design).coverInterval,
	}
}

// Solve integrates the reference alone. It needs no ngspice, and its verdict is on the network only.
func Solve(ctx context.Context, p *problem.Problem, settings Settings) (*result.Result, error) {
	d, err := process(ctx, p, settings,
		(*design).openOutput,
		(*design).chooseNetwork,
		(*design).integrate,
		(*design).assess,
		(*design).conclude,
		(*design).coverInterval,
		(*design).writeOutput,
	)
	return d.result, err
}

// process takes a new design through the stages.
func process(ctx context.Context, p *problem.Problem, settings Settings, stages ...stage) (*design, error) {
	settings, err := settings.resolved()
	if err != nil {
		return &design{}, err
	}
	d := newDesign(p, settings)
	defer d.closeOutput()
	if err := d.pass(ctx, stages...); err != nil {
		return &design{}, err
	}
	return d, nil
}

func (d *design) pass(ctx context.Context, stages ...stage) error {
	for _, next := range stages {
		if err := next(d, ctx); err != nil {
			return err
		}
	}
	return nil
}
