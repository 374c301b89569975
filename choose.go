package pnn2spice

import (
	"context"

	"github.com/pnn2spice/pnn2spice/compare"
	"github.com/pnn2spice/pnn2spice/network"
)

// chooseNetwork builds the network that was asked for, or the one that auto finds best.
func (d *design) chooseNetwork(_ context.Context) (err error) {
	for _, in := range d.instances {
		if model := d.modelAskedFor(); model != network.Auto {
			in.network, err = network.Build(in.problem, model)
		} else {
			var candidates []*network.Network
			candidates, err = network.Candidates(in.problem)
			in.network = candidates[0]
		}
		if err != nil {
			return err
		}
		in.judge = compare.NewJudge(in.problem, in.optimality, in.network, d.tolerance)
	}
	d.warnings = append(d.warnings, d.instances[0].network.Warnings...)
	return nil
}
